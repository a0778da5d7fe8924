"""A fishery that effort drives: against the right values for shrimp, and against forward simulation."""

import logging

import numpy as np
import pandas as pd
import pytest
from calibration_grid import CELLS, held, one_stock
from numpy.testing import assert_allclose
from production_stocks import Stock, run
from scipy import stats

import bayes_fish
from bayes_fish import InputError, Study
from bayes_fish.inference.fitting import StockFit
from bayes_fish.inference.model.design import design_of
from bayes_fish.inference.model.predictive import stock_predictions
from bayes_fish.inference.sample import Sample

# r, K, MSY, and B/Bmsy and F/Fmsy in 1997. The first row is from a separate PyMC model.
SHRIMP = {"effort": (1.90, 7930, 3835, 0.59, 0.93), "catch": (2.65, 7320, 4810, 1.18, 0.35)}
Q, SD = 1e-4, 0.3
EFFORT = np.array([9000.0, 14_000, 6000])
FORMS = {
    "Schaefer": ({"shape": 2.0}, "continuous", None),
    "Fox with schooling": ({"shape": 1.0, "schooling": 0.8}, "continuous", None),
    "continuous, in mid-year": ({"shape": 2.0}, "continuous", 0.5),
    "annual, in mid-year": ({"shape": 2.0}, "annual", 0.5),
}


def medians(summary, pick):
    rows = [pick(summary, name) for name in ("r", "K", "msy")]
    return [
        row["median"] for row in rows + [pick(summary, n, year=1997) for n in ("b_over_bmsy", "f_over_fmsy")]
    ]


@pytest.mark.parametrize("seed", range(1, 6))
def test_shrimp_gives_the_right_values(seed, pick):
    result = bayes_fish.fit("shrimp", seed=seed, progress=False)
    assert result.converged
    assert result.study.settings.model.driven_by == "effort"
    assert_allclose(medians(result.summary, pick), SHRIMP["effort"], rtol=0.05)


def test_shrimp_with_its_catch_given_is_as_it_was(pick):
    result = bayes_fish.fit("shrimp", model={"driven_by": "catch"}, sampler={"draws": 2000}, progress=False)
    assert_allclose(medians(result.summary, pick), SHRIMP["catch"], rtol=0.05)


def known(form, pressure, draws=1):
    """The simulator's history under these q E, and the prediction of a fit that knows the truth."""
    given, dynamics, timing = FORMS[form]
    stock = Stock(r=1.5, K=10_000.0, dynamics=dynamics, initial_depletion=0.7, **given)
    q = Q * 5000 ** (1 - stock.schooling) / (2 if dynamics == "annual" else 1)
    history = run(stock, np.random.default_rng(0), pressure=q * EFFORT * pressure, timing=timing)
    data = pd.DataFrame({"year": [2000, 2001, 2002], "catch": history.catch, "effort": EFFORT})
    values = {"r": 1.5, "K": 10_000.0, "shape": stock.shape, "schooling": stock.schooling, "q": q}
    values |= {"observation_sd": SD}
    index = {"cpue": {"timing": timing}} if timing else {}
    study = Study.load(data, model={"dynamics": dynamics}, priors=values, index=index)
    paths = {"biomass": history.biomass, "fished_biomass": np.append(history.fished, np.nan)}
    drawn = {name: np.repeat(np.array(v)[..., None], draws, axis=-1) for name, v in (values | paths).items()}
    return np.log(history.catch / EFFORT), stock_predictions(design_of(study), Sample(drawn))[0]


@pytest.mark.parametrize("form", FORMS)
def test_the_pointwise_likelihood_is_the_density_of_the_simulated_catch(form):
    """The simulator turns an error into a catch, so the catch's density is the error's over that slope."""
    error, step = 0.2, 1e-4
    (low, _), (_, prediction), (high, _) = (known(form, np.exp([error + d, 0, 0])) for d in (-step, 0, step))
    exact = stats.norm.logpdf(error, 0, SD) - np.log((high[0] - low[0]) / (2 * step))
    assert abs(exact - stats.norm.logpdf(error, 0, SD)) > 0.1
    assert prediction.log_likelihood()[0, 0] == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_predictive_draws_have_the_quantiles_of_the_simulated_catch(form):
    shares = [0.1, 0.5, 0.9]
    exact = [known(form, np.exp([SD * stats.norm.ppf(share), 0, 0]))[0][0] for share in shares]
    replicated = known(form, np.ones(3), draws=8000)[1].replicated(np.random.default_rng(0))
    assert_allclose(np.quantile(replicated[0], shares), exact, atol=0.02)


def test_the_prior_predictive_catch_follows_the_effort(fishery):
    priors = {
        "r": 0.5,
        "K": 10_000,
        "q": 1e-4,
        "initial_depletion": 1,
        "process_sd": 1e-6,
        "observation_sd": 1e-6,
    }
    study = Study.load(fishery, priors=priors, model={"dynamics": "continuous"})
    fit = StockFit(study, Sample({"r": np.ones(1)}))
    stock = Stock(0.5, 10_000, 2, "continuous", 1.0)
    history = run(stock, np.random.default_rng(0), pressure=1e-4 * fishery["effort"].to_numpy())
    rates = stock_predictions(fit.design, fit.prior_predictive)[0].replicated(np.random.default_rng(0))
    assert_allclose(rates[:, 0], np.log(history.catch / fishery["effort"]), atol=1e-4)


def test_years_without_their_catch_per_effort_stay_conditioned_on_their_catch(fishery):
    fishery.loc[:4, "effort"] = np.nan
    fishery["survey index"] = np.random.default_rng(0).lognormal(0, 0.3, len(fishery))
    study = Study.load(fishery, model={"dynamics": "continuous", "driven_by": "effort"})
    assert design_of(study).calendar["follows_mean"].tolist() == [0] * 5 + [1] * 21
    assert not design_of(study.replace(model={"indices": ["survey index"]})).has_feedback
    assert not design_of(study.up_to(1994)).has_feedback


def test_catch_per_effort_alone_is_driven_by_effort_only_if_the_study_says_so(fishery):
    data = fishery[["year", "catch"]].assign(cpue=fishery["catch"] / fishery["effort"])
    study = Study.load(data, model={"dynamics": "continuous"})
    assert not design_of(study).has_feedback
    assert design_of(study.replace(model={"driven_by": "effort"})).calendar["follows_mean"].all()
    data["survey index"] = np.random.default_rng(0).lognormal(0, 0.3, len(data))
    with pytest.raises(InputError, match=r"name that index with \[economics\] index"):
        design_of(Study.load(data, model={"driven_by": "effort"}))


def test_a_study_that_presumed_its_driver_warns_until_it_is_refitted(fishery, brief, tmp_path, caplog):
    model = {"dynamics": "continuous", "driven_by": "catch", "driver_presumed": True}
    bayes_fish.fit(fishery, model=model, sampler=brief, out=tmp_path / "old", progress=False)
    with caplog.at_level(logging.WARNING):
        result = bayes_fish.load(tmp_path / "old")
    assert "should be refitted" in caplog.text
    assert "should be refitted" in " ".join(repr(result).split())
    assert "be refitted" not in " ".join(repr(result.update(model={"driven_by": "effort"})).split())


def test_effort_driven_stocks_are_recovered_and_are_not_if_their_catch_is_taken_as_given():
    def fishing(fitted_as):
        rows = [row for n in range(24) for row in one_stock("continuous", "effort", 1000 + n, fitted_as, 100)]
        return pd.DataFrame(rows).query("quantity == 'F/Fmsy'").reset_index()

    right, wrong = fishing("effort"), fishing("catch")
    assert abs(right["error"].mean()) < 3 * right["error"].sem()
    assert held(right, 0.8) >= stats.binom.ppf(0.005, 24, 0.8) / 24
    assert stats.ttest_rel(wrong["error"], right["error"], alternative="less").pvalue < 0.001


def test_every_cell_of_the_grid_is_calibrated_on_a_few_stocks():
    """All ranks together would be uniform, if those of one stock were not related."""
    cells = [(name, driver) for name in CELLS for driver in ("effort", "catch") if "continuous" not in name]
    table = pd.DataFrame([row for cell in cells for row in one_stock(*cell, 1000, None, 100)])
    for quantity, rows in table.groupby("quantity"):
        assert stats.kstest(rows["rank"], "uniform").pvalue > 0.002, quantity
