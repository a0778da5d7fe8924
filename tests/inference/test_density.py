"""The compiled densities against the PyMC model that defines them, and the two samplers against each
other, for every option.
"""

import numpy as np
import pytensor
import pytest
from bayes_fish.inference.hop_runs import hop_runs, hop_target
from bayes_fish.inference.nuts_runs import stock_runs
from bayes_fish.inference.price_density import price_target, slots
from numpy.testing import assert_allclose
from pymc.model.transform.conditioning import remove_value_transforms

from bayes_fish import Study, pymc_model, simulate
from bayes_fish.fishery.demand import FORMS
from bayes_fish.inference import compat
from bayes_fish.inference.density.stock_target import Guide, outputs, starting_points, stock_target
from bayes_fish.inference.model.design import design_of
from bayes_fish.inference.model.price_design import price_design_of
from bayes_fish.inference.model.pymc_model import build

SPREAD = {"median": 0.9, "log_sd": 0.1}
GEAR = {
    "area_km2": {"low": 900, "high": 1100},
    "speed_kmh": 5,
    "hours_per_effort": {"dist": "uniform", "low": 8, "high": 12},
    "headrope_m": 20,
}
SURVEYS = [
    {"year": 1992, "value": 7000, "bias": SPREAD, "timing": 0.3},
    {"year": 1992, "low": 5000, "high": 9000},
    {"unfished": True, "value": 12_000},
]
CONTINUOUS = {"dynamics": "continuous"}
OPTIONS = {
    "plain": {},
    "fox": {"model": {"growth": "fox"}},
    "pella": {"model": {"growth": "pella"}},
    "continuous": {"model": CONTINUOUS},
    "continuous pella": {"model": CONTINUOUS | {"growth": "pella"}},
    "no process error": {"model": {"process_error": False, "growth": "pella"}},
    "continuous with no process error": {"model": CONTINUOUS | {"process_error": False}},
    "catch error": {"model": CONTINUOUS | {"catch_log_sd": 0.1}},
    "heavy tails": {
        "model": {"observation_error": "student_t", "survey_error": "student_t"},
        "survey": SURVEYS,
    },
    "gear and schooling": {
        "swept_area": GEAR,
        "survey": SURVEYS,
        "priors": {"schooling": SPREAD},
        "economics": {"index": "index_1"},
    },
    "breaks and creep": {
        "priors": {"schooling": SPREAD},
        "index": {
            "index_1": {
                "q_break": 1994,
                "timing": 0.5,
                "creep": {"dist": "normal", "mean": 0.01, "sd": 0.02},
            },
            "index_2": {"absolute": True, "observation_sd": 0.3},
        },
    },
    "depletion": {
        "depletion": [
            {"year": 1993, "low": 0.4, "high": 0.9},
            {"year": 1997, "dist": "gamma", "mean": 0.6, "sd": 0.1},
        ]
    },
    "prior families": {
        "priors": {
            "r": {"dist": "gamma", "mean": 0.5, "sd": 0.1},
            "K": {"dist": "loguniform", "low": 8000, "high": 30_000},
            "initial_depletion": {"dist": "beta", "alpha": 8, "beta": 2},
            "q": {"dist": "uniform", "low": 0, "high": 1},
            "process_sd": {"dist": "normal", "mean": 0, "sd": 0.2},
            "observation_variance": {"dist": "inverse_gamma", "shape": 0.001, "scale": 0.001},
        }
    },
}


@pytest.fixture(scope="module")
def frame():
    data = simulate(r=0.5, K=10_000, f_over_fmsy=np.linspace(0.2, 0.8, 8), q=[1e-4, 1.0]).data
    return data.assign(se_index_1=np.linspace(0.1, 0.2, 8))


@pytest.fixture(autouse=True)
def uncompiled_loops():
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        yield


def as_pymc(name, value, prior):
    name = name.replace("/", "_")
    return (f"log_{name}", np.log(value)) if prior.family == "loguniform" else (name, value)


def slopes(function, z, step=1e-5):
    """Central differences, with a row for each coordinate."""
    return np.array(
        [(function(z + move) - function(z - move)) / (2 * step) for move in step * np.eye(len(z))]
    )


def assert_same_density(target, model, point_of, points, symbolic=True):
    """Equal up to a constant once the change of variables is allowed for, and with the same gradient."""
    model = remove_value_transforms(model)
    logp = model.compile_logp(mode="FAST_COMPILE")

    def flat(z):
        point = point_of(z)
        return np.concatenate([np.ravel(point[variable.name]) for variable in model.value_vars])

    def log_jacobian(z):
        return np.linalg.slogdet(slopes(flat, z, 1e-4))[1]

    density, pull, _ = target.evaluate(points)
    gaps = density - [logp(point_of(z)) + log_jacobian(z) for z in points]
    assert np.ptp(gaps) < 1e-4
    z, way = points[0], np.random.default_rng(1).standard_normal(len(points[0]))
    by_jacobian = (log_jacobian(z + 1e-3 * way) - log_jacobian(z - 1e-3 * way)) / 2e-3
    if symbolic:
        by_model = way @ slopes(flat, z) @ model.compile_dlogp(mode="FAST_COMPILE")(point_of(z))
    else:  # PyTensor takes minutes to differentiate a loop within a loop
        by_model = (logp(point_of(z + 1e-5 * way)) - logp(point_of(z - 1e-5 * way))) / 2e-5
    assert pull[0] @ way == pytest.approx(by_model + by_jacobian, rel=1e-4, abs=1e-3)
    assert_allclose(pull[0], slopes(lambda z: target.evaluate(z[None])[0][0], z), rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    "option",
    [pytest.param(name, marks=[pytest.mark.quick] * (name in ("plain", "continuous"))) for name in OPTIONS],
)
def test_stock_density(frame, option):
    study, rng = Study.load(frame, **OPTIONS[option]), np.random.default_rng(0)
    design = design_of(study)
    years, free = len(design.years) + 1, len(design.free)
    guide = Guide(
        rng.uniform(20, 80, years),
        rng.uniform(0, 1, years),
        np.full(years, -0.3),
        np.full(years, -1.0),
        rng.normal(0, 0.05, (years + 1, free)),
    )
    others = [] if design.deterministic else [stock_target(design, guide), hop_target(design)]
    for target in [stock_target(design), *others]:

        def point_of(z, target=target):
            out = outputs(design, target, z[None])
            point = dict(as_pymc(name, out.values[name][0], design.priors[name]) for name in design.free)
            point |= {} if design.deterministic else {"latent": out.latent[0]}
            return point | ({"catch_error": z[1 - years :]} if design.catch_log_sd else {})

        points, nested = starting_points(design, target, rng, 3), design.deterministic and design.continuous
        assert_same_density(target, pymc_model(study), point_of, points, symbolic=not nested)


@pytest.mark.parametrize(
    "priors", [{}, {"price_floor": {"dist": "uniform", "low": 4000, "high": 12_000}, "price_ceiling": 11_000}]
)
@pytest.mark.parametrize("form", FORMS)
def test_price_density(form, priors):
    design = price_design_of(Study.load("shrimp", priors=priors), form)
    target = price_target(design)

    def point_of(z):
        values = dict(zip(slots(design), target.evaluate(z[None])[2][0], strict=True))
        return {name: values[name] for name in design.free}

    points = np.random.default_rng(0).uniform(-0.7, 0.7, (3, target.size))
    assert_same_density(target, build(None, design, {}), point_of, points)


def _below(sample, names, cuts):
    """The share of draws below each cut, and its Monte Carlo variance."""
    draws = np.stack(
        [sample.values[name] for name in names] + list(sample.values["b_over_bmsy"][[0, -2, -1]])
    )
    cuts = np.quantile(draws, [0.1, 0.5, 0.9], axis=1)[..., None] if cuts is None else cuts
    below = (draws < cuts).reshape(-1, sample.chains, len(sample) // sample.chains).astype(float)
    return cuts, below.mean(axis=(1, 2)), below.var(axis=(1, 2)) / compat.mixing(below)[1]


@pytest.mark.parametrize("option", [name for name in OPTIONS if "no process error" not in name])
def test_hopping_and_nuts_find_the_same_posterior(frame, option):
    study, rng = Study.load(frame, **OPTIONS[option]), np.random.default_rng(0)
    design, settings = design_of(study), study.settings.sampler
    hopped = next(hop_runs(design, settings, rng))
    glided = next(stock_runs(design, settings, rng))
    cuts, one, one_variance = _below(hopped, design.free, None)
    _, other, other_variance = _below(glided, design.free, cuts)
    assert (abs(one - other) < 4.5 * np.sqrt(one_variance + other_variance)).all()  # 400 such in all
