import numpy as np
import pytest
from numpy.testing import assert_allclose

from bayes_fish import InputError, Study
from bayes_fish.inputs import bundled
from bayes_fish.inputs.defaults import gear_priors, prior, resolved
from bayes_fish.inputs.prior_forms import parse_prior

pytestmark = pytest.mark.quick
FORMS = [
    {"median": 2, "log_sd": 0.5},
    {"median": 2, "cv": 0.3},
    {"low": 7, "high": 18},
    {"resilience": "Very low"},
    {"dist": "uniform", "low": 1, "high": 3},
    {"dist": "loguniform", "low": 1e-6, "high": 100},
    {"dist": "normal", "mean": 1, "sd": 2},
    {"dist": "beta", "alpha": 2, "beta": 5},
    {"dist": "gamma", "mean": 3, "sd": 1},
    {"dist": "inverse_gamma", "shape": 4, "scale": 0.01},
]
SHARES = [0.025, 0.3, 0.5, 0.975]


@pytest.mark.parametrize("entry", FORMS)
def test_quantiles_agree_with_scipy_scale_and_survive_a_study_file(entry):
    given = parse_prior(entry)
    assert_allclose(given.quantile(SHARES), given.distribution.ppf(SHARES), rtol=1e-9)
    assert_allclose(given.scaled(1e3).quantile(SHARES), 1e3 * given.quantile(SHARES), rtol=1e-9)
    assert parse_prior(given.entry()) == given


def test_the_forms_mean_what_the_manual_says():
    assert_allclose(parse_prior({"low": 7, "high": 18}).quantile([0.025, 0.975]), [7, 18])
    assert_allclose(parse_prior({"resilience": "medium"}).quantile([0.025, 0.975]), [0.2, 0.8])
    by_cv = parse_prior({"median": 2, "cv": 0.3}).distribution
    assert by_cv.std() / by_cv.mean() == pytest.approx(0.3)
    assert parse_prior({"resilience": "Medium"}) == parse_prior({"resilience": "medium"})
    assert parse_prior(3).is_fixed


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"priors": {"r": {"resilience": "Meduim"}}}, "Did you mean 'medium'"),
        ({"priors": {"k": 5}}, "unknown key 'k'. Did you mean 'K'"),
        ({"priors": {"K": {"low": 9, "high": 2}}}, "must be below high"),
        ({"priors": {"K": {"median": 9, "cv": 25}}}, "write 0.25"),
        ({"priors": {"K": "large"}}, "without quotes"),
        ({"model": {"growth": "shaefer"}}, "Did you mean 'schaefer'"),
        ({"economics": {"discount_rates": [5]}}, "5% is 0.05"),
        ({"sampler": {"draws": 10**6}}, "over the limit"),
        ({"swept_area": {"area_km2": 0}}, "must be above zero"),
        ({"survey": [{"year": 1983}]}, "give one of"),
    ],
)
def test_bad_settings_name_their_place_and_remedy(sections, message):
    with pytest.raises(InputError, match=message):
        Study.load("shrimp", **sections)


def test_defaults_scale_with_the_data(fishery):
    small, large = (resolved(Study.load(fishery.assign(catch=fishery["catch"] * size))) for size in (1, 1e6))
    assert prior(large, "K").median == pytest.approx(1e6 * prior(small, "K").median)
    assert prior(large, "r") == prior(small, "r")
    assert prior(small, "K").default


def test_gear_in_sailors_units():
    gear = {"area_nm2": 100, "speed_knots": 3, "minutes_per_effort": 90, "headrope_ft": 50}
    standard = gear_priors(Study.load("shrimp", swept_area=gear))
    assert_allclose(
        [standard[key].median for key in ("area_km2", "speed_kmh", "hours_per_effort", "headrope_m")],
        [342.9904, 5.556, 1.5, 15.24],
    )


@pytest.mark.parametrize("name", bundled.prior_sets())
def test_every_bundled_prior_has_a_source_and_a_reason(name):
    entries = bundled.prior_set(name)
    for entry in [*entries["priors"].values(), *entries.get("swept_area", {}).values()]:
        assert entry["source"]
        assert entry["reason"]


def test_samples_follow_the_prior():
    draws = parse_prior({"dist": "gamma", "mean": 3, "sd": 1}).sample(np.random.default_rng(0), 40_000)
    assert_allclose([draws.mean(), draws.std()], [3, 1], rtol=0.02)
