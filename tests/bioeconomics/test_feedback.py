import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from bayes_fish.bioeconomics.feedback import feedback_rule
from bayes_fish.fishery.demand import Demand


def saddle_path(draw, d, rest, side):
    """Pontryagin's equations in x and h, run backward in time from beside the steady state."""

    def slope(function, v):
        return function(v + 1e-20j * v).imag / (1e-20 * v)

    def margin(x, h):
        return slope(lambda v: draw.benefit(v, x), h)

    def motion(_, state):
        x, h = np.exp(state)
        speed = draw.growth(x) - h
        rise = margin(x, h) * (d - slope(draw.growth, x)) - slope(lambda v: draw.benefit(h, v), x)
        by_x = (margin(x * 1.00001, h) - margin(x * 0.99999, h)) / (2e-5 * x)
        by_h = (margin(x, h * 1.00001) - margin(x, h * 0.99999)) / (2e-5 * h)
        return [-speed / x, -(rise - by_x * speed) / (by_h * h)]

    def far_enough(_, state):
        return min(0.6 - abs(state[0] - start[0]), 2.5 - abs(state[1] - start[1]))

    far_enough.terminal = True
    start = np.log([rest, draw.growth(rest)]) + np.array([0, side * 1e-6])
    run = solve_ivp(
        motion, (0, 1e4), start, "DOP853", events=far_enough, dense_output=True, rtol=1e-9, atol=1e-11
    )
    times = np.linspace(0, run.t[-1], 4000)
    return times, *np.exp(run.sol(times))


@pytest.mark.quick
def test_shrimp_rule(thesis_shrimp):
    rule = feedback_rule(
        thesis_shrimp(), [0, 0.05, 0.10], [2000, 2500, 4000, 5500, 6500, 7000], 3338.9
    ).squeeze()
    right = [
        [0, 167.12, 1139.28, 2144.53, 3063.11, 4043],
        [0, 233.18, 1217.86, 2255.94, 3266.16, np.nan],
        [0, 296.96, 1294.97, 2369.41, 3506.56, np.nan],
    ]
    assert_allclose(rule.harvest_rate, right, rtol=1e-4)
    assert_allclose(rule.minimum_biomass, [2260.05, 2169.94, 2085.59], rtol=2e-5)
    assert (rule.only_local == (rule.harvest_rate > 1 / 0.0004682)).all()


def test_the_branch_ends_where_revenue_turns_convex(thesis_shrimp):
    end = feedback_rule(thesis_shrimp(), [0.10], [], 3000).branch_end.item()
    rule = feedback_rule(thesis_shrimp(), [0.10], [end * (1 - 1e-9), end * 1.001], 11000).squeeze()
    assert_allclose(rule.harvest_rate, [2 / 0.0004682, np.nan], rtol=1e-3)
    assert np.isnan(rule.recovery_time)


@pytest.mark.parametrize(
    ("form", "objective"),
    [("linear", "profit"), ("inverse", "profit"), ("isoelastic", "profit"), ("exponential", "welfare")],
)
def test_the_rule_is_the_saddle_path(form, objective, random_fisheries, longhand):
    fishery, d = random_fisheries(form, 8, objective), 0.06
    fishery = fishery.take(slice(4 if objective == "welfare" else 8))  # its reference path is slow to solve
    rests = feedback_rule(fishery, [d], [], fishery.K).steady_biomass.values[0]
    for j in np.flatnonzero(rests < fishery.K):
        for side in (-1, 1):
            time, x, h = saddle_path(longhand(fishery, j), d, rests[j], side)
            gap = np.abs(x / rests[j] - 1)
            rule = feedback_rule(fishery.take([j]), [d], x[-800::40], x[-1], within=gap[-400]).squeeze()
            assert_allclose(rule.harvest_rate, h[-800::40], rtol=5e-4, atol=2e-4 * h[0])
            assert_allclose(rule.recovery_time, time[-1] - time[-400], rtol=1e-3)
            assert not rule.only_local.any()


def test_recovery_through_a_closure(thesis_shrimp, longhand):
    fishery, x = thesis_shrimp(), np.geomspace(50, 0.95 * 6592.8127, 4000)
    rule = feedback_rule(fishery, [0.10], x, 50).squeeze()
    slowness = 1 / (longhand(fishery).growth(x) - rule.harvest_rate.values)
    assert_allclose(rule.recovery_time, np.trapezoid(slowness, x), rtol=1e-5)


def test_a_constant_price_gives_the_most_rapid_approach(thesis_shrimp):
    fishery = thesis_shrimp(demand=Demand("constant", 8226.30, 0, 0), continuous=[False, True, False])
    rule = feedback_rule(fishery, [0.10], [3000, 6000, 7000], np.array([2000, 6000, 9000])).squeeze()
    assert_allclose([rule.minimum_biomass, rule.branch_end], 6092.24, rtol=1e-6)
    assert_allclose(rule.harvest_rate.T, [[0, 0, np.nan]] * 3)
    goal = 0.95 * 6092.238
    logistic = np.log(goal / (11400 - goal) * 9400 / 2000) / 1.330818
    assert_allclose(rule.recovery_time, [logistic, 0, 0], rtol=1e-6)


def test_fisheries_with_no_ordinary_rule(thesis_shrimp):
    """Revenue convex at the optimum; costs too high to fish; a stock worth less than its interest."""
    fishery = thesis_shrimp(r=[3, 1.3, 0.05], effort_cost=[1156.76, 1e5, 0])
    rule = feedback_rule(fishery, [0.10], [3000, 9000], 3000).squeeze()
    assert list(rule.no_rule) == [True, False, False]
    assert_allclose(rule.minimum_biomass, [np.nan, 11400, 0])
    assert_allclose(rule.harvest_rate[:, :2], [[np.nan, 0]] * 2)
    assert rule.harvest_rate[0, 2] > fishery.growth(3000)[2]
