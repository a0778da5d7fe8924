"""Our R-hat, effective sample sizes and E-BFMI, against ArviZ's and against theory."""

import numpy as np
import pytest
import xarray as xr
from scipy import signal, stats

from bayes_fish.inference.imports import import_arviz
from bayes_fish.inference.mixing import bfmi, mixing, ranks

pytestmark = pytest.mark.quick


def autoregressive(correlation, shape, seed=0):
    return signal.lfilter([1], [1, -correlation], np.random.default_rng(seed).standard_normal(shape))


@pytest.mark.parametrize("shape", [(4, 1000), (2, 401), (3, 9)])
@pytest.mark.parametrize("correlation", [-0.6, 0, 0.8, 0.999])
@pytest.mark.parametrize("kind", ["plain", "apart", "tied", "heavy"])
def test_they_are_arvizs(shape, correlation, kind):
    chains, arviz = autoregressive(correlation, shape), import_arviz()
    chains = {
        "plain": chains,
        "apart": chains + np.arange(shape[0])[:, None],
        "tied": chains.round(),
        "heavy": np.exp(chains),
    }[kind]
    draws = xr.Dataset({"x": (("chain", "draw"), chains)})
    theirs = [
        arviz.rhat(draws),
        arviz.ess(draws, method="bulk"),
        arviz.ess(draws, method="tail", prob=(0.05, 0.95)),
    ]
    assert mixing(chains[None])[:, 0] == pytest.approx([float(one["x"]) for one in theirs], rel=1e-9)


def test_an_autoregression_has_its_known_values():
    chains = autoregressive(0.5, (4, 50_000))
    rhat, bulk, _ = mixing(chains[None])[:, 0]
    assert rhat == pytest.approx(1, abs=1e-3)
    assert bulk == pytest.approx(chains.size * (1 - 0.5) / (1 + 0.5), rel=0.05)
    assert bfmi(chains) == pytest.approx(2 * (1 - 0.5), rel=0.03)


def test_what_cannot_be_measured_is_nan():
    chains = autoregressive(0, (1, 2, 100))
    assert np.isnan(mixing(chains[..., :3])).all()
    assert np.isnan(mixing(chains[:, :1])[0]).all()
    chains[0, 0, 5] = np.nan
    assert np.isnan(mixing(chains)).all()


def test_ties_share_a_rank():
    values = np.random.default_rng(0).integers(8, size=50)
    assert ranks(values) == pytest.approx(stats.rankdata(values))
