"""Ordinary least squares on one regressor, in whatever units the data have."""

from dataclasses import dataclass

import numpy as np
from statsmodels.regression.linear_model import OLS

from bayes_fish.classical.estimates import Estimate, varies
from bayes_fish.fishery.maths import Array


@dataclass(frozen=True)
class Line:
    """y = intercept + slope x. Through the origin, `intercept` is None and R² is uncentred.

    `t` and the two-sided `p_value` test the slope against zero. `covariance` is that of
    (intercept, slope), or of the slope alone.
    """

    intercept: Estimate | None
    slope: Estimate
    t: float
    p_value: float
    r_squared: float
    df: int
    covariance: Array
    x: Array
    y: Array


def fit_line(x: Array, y: Array, level: float, *, through_origin: bool = False) -> Line:
    """The caller sees to it that x can tell a slope, and that a degree of freedom is left."""
    unit = np.max(np.abs(x))  # a column far from 1 would pass for singular beside the constant
    columns = [x / unit] if through_origin else [np.ones_like(x), x / unit]
    back = np.array([1.0, 1.0 / unit])[-len(columns) :]
    with np.errstate(divide="ignore", invalid="ignore"):
        fit = OLS(y, np.column_stack(columns)).fit()
        t, p_value, r_squared = float(fit.tvalues[-1]), float(fit.pvalues[-1]), float(fit.rsquared)
    values, covariance, df = fit.params * back, fit.cov_params() * np.outer(back, back), int(fit.df_resid)
    if not through_origin and not varies(y):  # rounding over rounding is no test
        values[-1], t, p_value, r_squared = 0.0, 0.0, 1.0, 0.0
    terms = [
        Estimate.from_t(v, se, df, level) for v, se in zip(values, np.diag(covariance) ** 0.5, strict=True)
    ]
    return Line(None if through_origin else terms[0], terms[-1], t, p_value, r_squared, df, covariance, x, y)
