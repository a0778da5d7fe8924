"""A heavily fished stock with no process error, whose posterior is a thin ridge, against quadrature."""

import numpy as np
import pandas as pd

from bayes_fish import Study
from bayes_fish.inference.fitting import fit_stock
from bayes_fish.inputs.defaults import resolved

YEARS, SD, LOG_SD = 25, 0.1, 0.3


def run_back(r, last, catch):
    """Biomass by year from the last, as a share of K. Backward, the annual step is stable below Bmsy."""
    path = [last]
    for taken in catch[-2::-1]:
        path.append(((1 + r) - np.sqrt((1 + r) ** 2 - 4 * r * (path[-1] + taken))) / (2 * r))
    return np.array(path[::-1])


def test_the_ridge_is_followed():
    """The quadrature is over r and the last biomass, in which the posterior is broad. K follows from them."""
    biomass, rate = [0.45], np.linspace(0.55, 0.65, YEARS)
    for F in rate[:-1]:
        biomass.append(biomass[-1] * (1 + 0.8 * (1 - biomass[-1]) - F))
    catch = 1000 * rate * biomass
    index = biomass * np.random.default_rng(0).lognormal(0, SD, YEARS) * 1000
    priors = {"r": {"median": 0.8, "log_sd": LOG_SD}, "K": {"median": 1000, "log_sd": LOG_SD}}
    priors |= {"initial_depletion": 0.45, "observation_sd": SD, "q": {"median": 1, "log_sd": 1}}
    frame = pd.DataFrame({"year": 2000 + np.arange(YEARS), "catch": catch, "index": index})
    sample = fit_stock(resolved(Study.load(frame, priors=priors, model={"process_error": False})))
    assert sample.converged
    assert sample.convergence.attempts > 1

    r, last = np.meshgrid(np.geomspace(0.15, 2.5, 400), np.geomspace(0.01, 0.45, 300), indexing="ij")
    low, high = np.full_like(r, 100.0), np.full_like(r, 20_000.0)
    with np.errstate(invalid="ignore"):
        for _ in range(60):
            K = np.sqrt(low * high)
            path = run_back(r, last, catch[:, None, None] / K)
            low, high = np.where(path[0] < 0.45, (low, K), (K, high))
        residuals = np.log(index[:, None, None] / (K * path))
    spread = np.linalg.inv(SD**2 * np.eye(YEARS) + 1)  # with q integrated out
    squares = np.einsum("tij,tu,uij->ij", residuals, spread, residuals)
    squares += (np.log(r / 0.8) ** 2 + np.log(K / 1000) ** 2) / LOG_SD**2
    weight = np.nan_to_num(np.exp(-0.5 * (squares - np.nanmin(squares))) * np.gradient(np.log(K), axis=1))
    shares = np.array([0.1, 0.5, 0.9])
    for exact, draws in ((r, sample.values["r"]), (last * K, sample.values["biomass"][-2])):
        below = [weight[exact < edge].sum() / weight.sum() for edge in np.quantile(draws, shares)]
        assert (abs(below - shares) < 3 * np.sqrt(shares * (1 - shares) / 400)).all()


def test_a_collapse_is_not_taken_for_a_huge_stock_with_a_poor_index():
    """The index falls fortyfold. A stock too large to feel the catch is a broad mode that fits far worse."""
    biomass, rate = [0.8], np.interp(np.linspace(0, 19, 26), [0, 10, 14, 19], [0.2, 1.45, 0.9, 1.1])
    for F in rate[:-1]:
        biomass.append(biomass[-1] * (1 + 1.1 * (1 - biomass[-1]) - F))
    index = biomass * np.random.default_rng(0).lognormal(0, SD, 26)
    frame = pd.DataFrame({"year": 2000 + np.arange(26), "catch": 1000 * rate * biomass, "index": index})
    priors = {"r": {"median": 1.1, "log_sd": LOG_SD}, "K": {"median": 1000, "log_sd": 1}}
    sample = fit_stock(resolved(Study.load(frame, priors=priors, model={"process_error": False})))
    low, high = np.quantile(sample.values["biomass"][-2] / sample.values["K"], [0.005, 0.995])
    assert sample.converged
    assert low < biomass[-1] < high < 0.1
