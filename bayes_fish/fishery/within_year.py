"""The exact solution of dx/dt = G(x) - F x over one year, in depletion P = x/K.

With n = m - 1, z = (P^-n - 1)/n obeys the linear equation dz/dt = F - (r - n F) z, so the
path is known in closed form for every shape. Its mean over the year is closed for Schaefer
growth, and otherwise a Gauss-Legendre sum over that path.
"""

from functools import singledispatch

import numpy as np

from bayes_fish.fishery.maths import Number, exp, exprel, log, log1prel, log_exprel_slope

_nodes, _weights = np.polynomial.legendre.leggauss(8)
NODES = tuple(float(node + 1) / 2 for node in _nodes)
WEIGHTS = tuple(float(weight) / 2 for weight in _weights)


def path(log_start: Number, F: Number, r: Number, m: Number, t: Number) -> tuple[Number, Number, Number]:
    """ln P at time t, with its derivatives in ln P(0) and in F."""
    n = m - 1.0
    decay = (n * F - r) * t
    relative = exprel(decay)
    kept = 1.0 + decay * relative
    z_start = -log_start * exprel(-n * log_start)
    z = z_start * kept + F * t * relative
    y = 1.0 + n * z
    z_by_rate = t * (n * z_start * kept + relative * (1.0 + n * F * t * log_exprel_slope(decay)))
    return -z * log1prel(n * z), (1.0 + n * z_start) * kept / y, -z_by_rate / y


@singledispatch
def mean(log_start: Number, F: Number, r: Number, m: Number) -> tuple[Number, Number, Number]:
    """ln of the year's mean P, with its derivatives in ln P(0) and in F."""
    return mean_node_by_node(log_start, F, r, m)


def mean_node_by_node(log_start: Number, F: Number, r: Number, m: Number) -> tuple[Number, Number, Number]:
    total = by_start = by_rate = 0.0 * (log_start + F + r + m)
    for i in range(len(NODES)):
        log_p, start_slope, rate_slope = path(log_start, F, r, m, NODES[i])
        share = WEIGHTS[i] * exp(log_p)
        total = total + share
        by_start = by_start + share * start_slope
        by_rate = by_rate + share * rate_slope
    return log(total), by_start / total, by_rate / total


def schaefer_year(start: Number, F: Number, r: Number) -> tuple[Number, Number]:
    """P at the end of the year and its mean over the year, for m = 2."""
    relative = exprel(r - F)
    crowding = r * start * relative
    return start * (1.0 + (r - F) * relative) / (1.0 + crowding), start * relative * log1prel(crowding)


def schaefer_start(log_mean: Number, F: Number, r: Number) -> tuple[Number, Number]:
    """ln P(0) that gives this mean, and its derivative in ln mean at a constant catch, for m = 2."""
    crowding = r * exp(log_mean)
    log_start = log_mean + log(exprel(crowding) / exprel(r - F))
    return log_start, 1.0 + crowding * log_exprel_slope(crowding) - F * log_exprel_slope(r - F)
