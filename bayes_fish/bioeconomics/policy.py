"""The annual policy h(x) that maximises the sum of benefit / (1 + d)^t, and its value V(x)."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_fish.bioeconomics import bellman
from bayes_fish.bioeconomics.benefit import pack, unpack
from bayes_fish.bioeconomics.decision import LADDER_SHAPE, best_pressure, fill_ladder, open_year
from bayes_fish.bioeconomics.kinds import Kind
from bayes_fish.bioeconomics.steady import steady_state
from bayes_fish.bioeconomics.value_curve import MOST_NODES
from bayes_fish.fishery.compiled import compiled, over_draws
from bayes_fish.fishery.draws import Fishery, Year
from bayes_fish.fishery.dynamics import REMNANT
from bayes_fish.fishery.maths import Array, Number

_LEAST_RATE = 1e-8  # stands for 0, where a policy with two resting points has no value
_WORTH_PULSING = 1e-6  # the share of the steady benefit that a cycle must add


def _discount(rate: float) -> float:
    return 1 / (1 + max(rate, _LEAST_RATE))


@compiled
def _decide(
    table: Array, discount: float, curves: Array, nodes: NDArray[np.int64], z: Array, out: Array
) -> None:
    """For each draw and each of its stocks z: the fishing rate, and benefit plus discounted W."""
    ladder = np.empty(LADDER_SHAPE)
    for j in range(len(table)):
        draw, curve = unpack(table, j), curves[j, : nodes[j]]
        for i in range(z.shape[1]):
            if nodes[j] > 0 and math.isfinite(z[j, i]):
                opening = open_year(draw, z[j, i])
                rungs = fill_ladder(draw, opening, ladder)
                f, year, value, _ = best_pressure(draw, opening, curve, discount, ladder, rungs, 1e-8)
                out[j, i, 0] = f if draw.continuous else year.catch / (draw.K * opening.depletion)
                out[j, i, 1] = year.benefit + discount * value


@dataclass(frozen=True)
class Policy:
    """The optimal annual policy of every draw, at one discount rate.

    Biomass broadcasts with the draw as last axis. Results are NaN where it is NaN, and for draws
    that have no optimum.

    `kind` is the steady state's `Kind`, except where the policy does better by leaving it: then
    it is `PULSE`, or `EXTINCTION` if the policy takes the whole stock. `annuity` is the level
    yearly benefit that the policy is worth from the steady biomass, and at rate 0 its long-run
    average. `error` is the larger of the Bellman residual and the estimated interpolation error,
    as a share of a good year's benefit.
    """

    fishery: Fishery
    rate: float
    kind: NDArray[np.int8]
    annuity: Array
    error: Array
    _table: Array = field(repr=False)
    _curves: Array = field(repr=False)
    _nodes: NDArray[np.int64] = field(repr=False)

    @property
    def pulses(self) -> NDArray[np.bool_]:
        """Where a cycle of pulses beats the steady state."""
        return self.kind == Kind.PULSE

    @property
    def unconverged(self) -> NDArray[np.bool_]:
        """Where an optimum exists, but the policy is only an approximation to it."""
        return (self._nodes > 0) & ~(self.error < bellman.CONVERGED_BELOW)

    def take(self, draws: Number) -> "Policy":
        """The policy of the chosen draws."""
        arrays: dict[str, Any] = {
            name: value[draws] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, fishery=self.fishery.take(draws), **arrays)

    def _decisions(self, x: Number) -> Array:
        depletion = np.maximum(x / self.fishery.K, REMNANT)
        z = np.ascontiguousarray(np.log(depletion).reshape(-1, len(self.fishery)).T)
        out = np.full((*z.shape, 2), np.nan)
        discount = _discount(self.rate)

        def decide(start: int, stop: int) -> None:
            part = slice(start, stop)
            _decide(self._table[part], discount, self._curves[part], self._nodes[part], z[part], out[part])

        over_draws(decide, len(z))
        return out.T.reshape(2, *depletion.shape)

    def step(self, x: Number) -> Year:
        """The optimal year from biomass x, with no process error."""
        rate = self._decisions(x)[0]
        return Year(*np.where(np.isnan(rate), np.nan, self.fishery.step(x, "rate", rate)))

    def catch(self, x: Number) -> Array:
        """The optimal catch of a year that opens with biomass x."""
        return self.step(x).catch

    def value(self, x: Number) -> Array:
        """V(x), the net present value of the policy from biomass x.

        At rate 0 it is the sum of benefit less `annuity`, which is 0 from the steady biomass.
        Differences in it still value a stock, but it is no net present value.
        """
        return self._decisions(x)[1] + (self.annuity / self.rate if self.rate > 0 else -self.annuity)

    def path(self, start: Number, years: int, deviations: Number = 1.0) -> Year:
        """The policy followed from a biomass, by year and draw.

        `biomass` is that at the start of each year, and has one more row for the year after the
        last. Each step is multiplied by its element of `deviations`.
        """
        shape = (years, len(self.fishery))
        path = Year(np.empty((years + 1, shape[1])), *np.empty((3, *shape)))
        path.biomass[0] = start
        for t, deviation in enumerate(np.broadcast_to(deviations, shape)):
            following, path.catch[t], path.rate[t], path.fished[t] = self.step(path.biomass[t])
            path.biomass[t + 1] = following * deviation
        return path


def annual_policy(fishery: Fishery, rate: float) -> Policy:
    """Solve every draw's infinite-horizon problem, over all biomasses and all catches."""
    steady = steady_state(fishery, [rate]).isel(discount_rate=0)
    resting = np.maximum(steady.optimal_biomass.values, REMNANT * fishery.K)
    table, z = pack(fishery), np.log(resting / fishery.K)
    curves, found = np.empty((len(z), MOST_NODES, 3)), np.tile([0, np.nan, np.nan], (len(z), 1))

    def solve(start: int, stop: int) -> None:
        part = slice(start, stop)
        bellman.solve(table[part], _discount(rate), z[part], curves[part], found[part])

    over_draws(solve, len(z))
    nodes, annuity, error = found.T
    kept = curves[:, : int(nodes.max(initial=0))].copy()
    policy = Policy(fishery, rate, steady.kind.values, annuity, error, table, kept, nodes.astype(np.int64))
    following = policy.step(resting).biomass
    leaves = (annuity > steady.benefit.values * (1 + _WORTH_PULSING)) & (abs(following / resting - 1) > 1e-3)
    leaving = np.where(following < 2 * REMNANT * fishery.K, Kind.EXTINCTION, Kind.PULSE)
    return replace(policy, kind=np.where(leaves, leaving, policy.kind).astype(np.int8))
