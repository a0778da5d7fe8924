import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_fish.classical.estimates import NotEstimated
from bayes_fish.classical.observation_error import fit_observation_error
from bayes_fish.fishery.draws import Fishery

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def simulate(fishery, depletion=1.0):
    """Fished down and let recover: the catch, and the biomass that an index follows."""
    x, years = fishery.K * depletion, []
    for share in np.interp(np.arange(30), [0, 14, 18, 29], [0.2, 1.8, 0.3, 0.7]):
        years.append(fishery.step(x, "rate", share * fishery.f_msy))
        x = years[-1].biomass
    return np.ravel([year.catch for year in years]), np.ravel([year.fished for year in years])


def values(fit, *names):
    return [fit.estimates[name].value for name in names]


@pytest.mark.parametrize(("mass", "index"), [(1, 1), (1e-3, 1e6), (1e6, 1e-6)])
def test_albacore_in_any_unit(series, mass, index):
    data = series("albacore")
    fit = fit_observation_error(data.catch * mass, {"cpue": data["index"] * index})
    found = [*values(fit, "r", "K"), fit.q["cpue"].value]
    assert found == pytest.approx([0.3197, 243.4 * mass, 0.2642 * index / mass], rel=3e-4)
    assert fit.sum_of_squares == pytest.approx(0.28015, abs=5e-6)
    assert fit.catch_taken and not fit.at_bound and not fit.unidentified
    assert fit.biomass_draws.shape == (24, 400)
    assert np.sum(np.log(data["index"] * index / fit.fitted["cpue"]) ** 2) == pytest.approx(
        fit.sum_of_squares
    )


@pytest.mark.parametrize(
    ("file", "shape", "expected"),
    [
        ("schaef.csv", 2, {"r": 0.2348, "K": 2107280, "msy": 123717}),
        ("abdat.csv", 2, {"r": 0.3894, "K": 9130, "msy": 888.9}),
        ("abdat.csv", 1, {"msy": 855.9}),
    ],
)
def test_agrees_with_mqmf(file, shape, expected):
    if not (folder := os.environ.get("BAYES_FISH_INPUTS")):
        pytest.skip("BAYES_FISH_INPUTS is not set")
    data = pd.read_csv(Path(folder) / file)
    fit = fit_observation_error(data.catch, {"cpue": data.cpue}, shape=shape, initial_depletion=None)
    assert values(fit, *expected) == pytest.approx(list(expected.values()), rel=0.005)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(("shape", "schooling"), [(2, 1), (1, 0.5), (3.5, 1.3)])
def test_recovers_exact_data_from_indices_with_holes(shape, schooling, continuous):
    catch, fished = simulate(Fishery.of(r=0.2 * shape, K=5000, shape=shape, continuous=continuous), 0.7)
    early, late = 3 * fished**schooling, 0.01 * fished**schooling
    early[20:] = early[4] = late[:12] = np.nan
    model = {"shape": shape, "schooling": schooling, "continuous": continuous, "initial_depletion": None}
    fit = fit_observation_error(catch, {"a": early, "b": late, "none": early * np.nan}, **model, replicates=0)
    assert values(fit, "f_msy", "K", "initial_depletion") == pytest.approx([0.2, 5000, 0.7], rel=1e-5)
    assert {name: q.value for name, q in fit.q.items()} == pytest.approx({"a": 3, "b": 0.01}, rel=1e-5)


def test_years_outside_the_catch_keep_their_places():
    catch, fished = simulate(Fishery.of(r=0.4, K=5000))
    catch[-1] = np.nan
    fit = fit_observation_error([np.nan, *catch], {"a": [1.0, *fished]}, replicates=0)
    assert fit.df == 27
    assert fit.biomass == pytest.approx([np.nan, *fished, np.nan], nan_ok=True, rel=1e-5)


def test_bootstrap_is_seeded_and_covers():
    catch, fished = simulate(Fishery.of(r=0.4, K=5000))
    rng, hits = np.random.default_rng(2), []
    for seed in range(100):
        index = {"a": fished * rng.lognormal(0, 0.15, 30)}
        fit = fit_observation_error(catch, index, replicates=60, seed=seed, level=0.8)
        hits.append(
            [fit.estimates[n].lower < v < fit.estimates[n].upper for n, v in (("r", 0.4), ("msy", 500))]
        )
    assert np.mean(hits, axis=0) == pytest.approx(0.8, abs=3 * 0.04)
    assert fit.estimates == fit_observation_error(catch, index, replicates=60, seed=seed, level=0.8).estimates


def test_flags_what_the_data_do_not_fix():
    rng = np.random.default_rng(3)
    rising = np.linspace(1, 2, 20) * rng.lognormal(0, 0.05, 20)
    fit = fit_observation_error(np.linspace(10, 30, 20), {"a": rising})
    assert fit.at_bound and "K" in fit.unidentified


@pytest.mark.parametrize(
    ("catch", "index"),
    [
        ([], []),
        ([1, 2, 3], [3, 2, 1]),
        ([0] * 6, range(1, 7)),
        ([1, 2, np.nan, 2, 1, 1], range(1, 7)),
        (range(1, 7), [np.nan] * 6),
        (range(1, 7), [2] * 6),
    ],
)
def test_degenerate_data_give_a_reason(catch, index):
    assert isinstance(fit_observation_error(catch, {"a": index}), NotEstimated)


def test_finds_the_narrow_optimum_of_a_stock_held_low():
    fishery, x, catch, index = Fishery.of(r=0.9, K=1000), 1000.0, [], []
    for rate in np.linspace(0.4, 0.75, 40):
        year = fishery.step(x, "rate", rate)
        x = year.biomass
        catch.append(year.catch.item())
        index.append(year.fished.item())
    fit = fit_observation_error(catch, {"a": index}, replicates=0)
    assert values(fit, "r", "K") == pytest.approx([0.9, 1000], rel=1e-4)
