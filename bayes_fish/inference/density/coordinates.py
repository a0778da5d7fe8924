"""From the sampler's unbounded coordinates to parameters, with their prior density.

A coordinate u gives l = u + w softplus((low - u)/w) - w softplus((u - high)/w), where l is the
log of a positive parameter, or a signed one itself. This is the identity well inside the prior's
bounds, so a bounded prior leaves the posterior's straight ridges straight.
"""

import math
from collections.abc import Mapping

import numpy as np

from bayes_fish.fishery.compiled import inner
from bayes_fish.fishery.maths import Array, softplus
from bayes_fish.inputs.priors import FAMILIES, Prior

FIXED, LOGNORMAL, NORMAL, UNIFORM, LOGUNIFORM, BETA, GAMMA, INVERSE_GAMMA = range(len(FAMILIES))

# u = centre + spread z. `lower` and `upper` bound l. `coordinate` is the place in z, or -1.
PARAMETER = np.dtype(
    [(name, "i8") for name in ("family", "coordinate", "signed")]
    + [(name, "f8") for name in ("a", "b", "low", "high", "lower", "upper", "width", "centre", "spread")]
)
# What `enter` leaves for the way back. `gradient` gathers the derivative of the density in the value.
ENTRY = np.dtype(
    [(name, "f8") for name in ("value", "by_u", "by_lower", "jacobian_by_u", "jacobian_by_lower", "gradient")]
)


def tabulate(priors: Mapping[str, Prior], starts: Mapping[str, float]) -> Array:
    """One row for each parameter. z = 0 is the start given, if the prior allows it, or else the median."""
    table = np.zeros(len(priors), PARAMETER)
    free = 0
    for row, (name, prior) in zip(table, priors.items(), strict=True):
        row["family"], row["coordinate"] = FAMILIES.index(prior.family), -1
        row["a"], row["b"], row["low"], row["high"] = prior.a, prior.b, prior.low, prior.high
        if prior.is_fixed:
            continue
        row["coordinate"], row["signed"], free = free, prior.low < 0, free + 1
        least, below, median, above, most = prior.quantile([0.002, 0.16, 0.5, 0.84, 0.998])
        start = min(max(starts.get(name, median), least), most)
        with np.errstate(divide="ignore"):
            points = np.array([prior.low, prior.high, start, below, above])
            lower, upper, level, below, above = points if row["signed"] else np.log(points)
        row["lower"], row["upper"], row["spread"] = (
            lower,
            upper,
            min(np.nan_to_num((above - below) / 2, nan=1), 1.0),
        )
        row["width"] = width = min(1.0, 2 * row["spread"])
        row["centre"] = level + width * np.log(
            np.expm1((lower - level) / width) / np.expm1((level - upper) / width)
        )
    return table


@inner
def _log_prior(row: np.void, value: float) -> tuple[float, float]:
    """Up to a constant, with its derivative."""
    family, a, b = row["family"], row["a"], row["b"]
    if family == LOGNORMAL:
        z = math.log(value / a) / b
        return -0.5 * z * z - math.log(value), -(z / b + 1.0) / value
    if family == NORMAL:
        return -0.5 * ((value - a) / b) ** 2, (a - value) / (b * b)
    if family == LOGUNIFORM:
        return -math.log(value), -1.0 / value
    if family == BETA:
        over, under = value - row["low"], row["high"] - value
        return (a - 1.0) * math.log(over) + (b - 1.0) * math.log(under), (a - 1.0) / over - (b - 1.0) / under
    if family == GAMMA:
        return (a - 1.0) * math.log(value) - b * value, (a - 1.0) / value - b
    if family == INVERSE_GAMMA:
        return -(a + 1.0) * math.log(value) - b / value, (b / value - a - 1.0) / value
    return 0.0, 0.0


@inner
def enter(row: np.void, z: Array, shift: float, lower: float, entry: np.void) -> float:
    """Sets the parameter's value at u = centre + spread z - shift. Returns its log prior and log Jacobian."""
    entry["gradient"] = 0.0
    if row["family"] == FIXED:
        entry["value"] = row["a"]
        return 0.0
    level = u = row["centre"] + row["spread"] * z[row["coordinate"]] - shift
    width, upper = row["width"], row["upper"]
    log_jacobian = under = over = by_gap = 0.0
    if lower > -math.inf:
        excess = softplus((lower - u) / width)
        level, log_jacobian, under = level + width * excess, -excess, -math.expm1(-excess)
    if upper < math.inf:
        excess = softplus((u - upper) / width)
        level, log_jacobian, over = level - width * excess, log_jacobian - excess, -math.expm1(-excess)
        if lower > -math.inf:
            gap = -math.expm1((lower - upper) / width)
            log_jacobian, by_gap = log_jacobian + math.log(gap), (1.0 - gap) / gap
    value = level if row["signed"] else math.exp(level)
    stretch, logged = (1.0, 0.0) if row["signed"] else (value, 1.0)
    slope = math.exp(log_jacobian)
    entry["value"], entry["by_u"], entry["by_lower"] = value, stretch * slope, stretch * under
    entry["jacobian_by_u"] = (under - over) / width + logged * slope
    entry["jacobian_by_lower"] = -(under + by_gap) / width + logged * under
    log_prior, entry["gradient"] = _log_prior(row, value)
    return log_prior + log_jacobian + logged * level


@inner
def leave(row: np.void, entry: np.void, gradient: Array) -> float:
    """Adds the parameter's part to the gradient in z, and returns the derivative in u."""
    if row["family"] == FIXED:
        return 0.0
    by_u = entry["gradient"] * entry["by_u"] + entry["jacobian_by_u"]
    gradient[row["coordinate"]] += by_u * row["spread"]
    return by_u
