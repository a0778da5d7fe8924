import numpy as np
import pytest
from scipy import optimize, stats

from bayes_fish.classical.catchability import fit_catchability, predict_catch, q_per_vessel
from bayes_fish.classical.demand_curves import FITTED_FORMS, compare_correlations, fit_demand
from bayes_fish.classical.equilibrium import fit_equilibrium
from bayes_fish.classical.estimates import NotEstimated
from bayes_fish.classical.growth_rate import fit_growth_rate
from bayes_fish.fishery.growth import growth

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("error::RuntimeWarning")]
Q_SWEPT = 5.55 * 24 * 0.0152 * 0.25 / 5180


@pytest.fixture
def shrimp(series):
    return series("shrimp").assign(biomass=lambda d: d.catch / d.effort / Q_SWEPT)


def test_shrimp_growth_rate(shrimp):
    line = fit_growth_rate(shrimp.biomass, shrimp.catch, 11400)
    assert (line.slope.value, line.slope.se, line.df) == pytest.approx((1.330838, 0.136192, 15), abs=1e-6)
    assert (line.slope.lower, line.slope.upper) == pytest.approx(
        stats.t.interval(0.95, 15, 1.330838, 0.136192)
    )


@pytest.mark.parametrize("shape", [0.6, 1.0, 3.0])
def test_growth_rate_is_exact_across_a_hole(shape):
    catch, x = np.linspace(20, 60, 12), [900.0]
    for h in catch:
        x.append(x[-1] + growth(x[-1], 0.4, 1000, shape) - h)
    x[5] = np.nan
    line = fit_growth_rate(x, catch, 1000, shape=shape)
    assert (line.slope.value, line.df) == pytest.approx((0.4, 9))


def test_shrimp_catchability(shrimp):
    assert fit_catchability(shrimp.catch, shrimp.effort, shrimp.biomass).slope.value == pytest.approx(
        9.771429e-5
    )
    assert q_per_vessel(shrimp.catch, shrimp.effort, shrimp.vessels, 200).value == pytest.approx(9.435613e-5)
    check = predict_catch(shrimp.catch, shrimp.effort, shrimp.biomass, 9.77332e-5)
    assert check.by_construction
    assert check.largest_error == pytest.approx(9.77332e-5 / Q_SWEPT - 1)
    assert not predict_catch(shrimp.catch, shrimp.effort, shrimp.biomass[::-1], Q_SWEPT).by_construction


@pytest.mark.parametrize("unit", [1.0, 1e-9, 1e12])
def test_shrimp_demand_in_any_unit(shrimp, unit):
    linear, inverse, decay = (fit_demand(shrimp.catch * unit, shrimp.price, form) for form in FITTED_FORMS)
    intercept, slope = linear.parameters.values()
    assert (intercept.value, slope.value * unit) == pytest.approx((10750.83, 0.693868), rel=1e-5)
    assert (intercept.se, slope.se * unit) == pytest.approx((1801.5, 0.4770), rel=1e-4)
    assert inverse.parameters["demand_half_catch"].value / unit == pytest.approx(1299.85, rel=1e-5)
    assert decay.parameters["demand_decay"].value * unit == pytest.approx(0.00037401, rel=2e-5)
    assert [f.r_squared for f in (linear, inverse, decay)] == pytest.approx(
        [0.1236, 0.0753, 0.0770], abs=5e-5
    )


def test_demand_errors_and_comparison(shrimp):
    fits = [fit_demand(shrimp.catch, shrimp.price, form) for form in FITTED_FORMS]
    low, high = shrimp.price.min(), shrimp.price.max()
    _, variance = optimize.curve_fit(
        lambda h, b: low + (high - low) * np.exp(-b * h), shrimp.catch, shrimp.price, [4e-4]
    )
    assert fits[2].parameters["demand_decay"].se == pytest.approx(variance[0, 0] ** 0.5, rel=1e-3)
    pairs = compare_correlations(fits)
    assert [(pair.first, pair.second) for pair in pairs][-1] == ("inverse", "exponential")
    z = (np.arctanh(fits[0].r_squared ** 0.5) - np.arctanh(fits[1].correlation)) * 7**0.5
    assert (pairs[0].z, pairs[0].p_value) == pytest.approx((z, 2 * stats.norm.sf(abs(z))))


def test_shrimp_has_no_equilibrium_msy(shrimp):
    fit = fit_equilibrium(shrimp.catch, shrimp.effort)
    assert (fit.line.intercept.value, fit.line.slope.value) == pytest.approx((0.58216, -6.1273e-6), rel=1e-5)
    assert fit.line.t == pytest.approx(-0.26, abs=0.005)
    assert fit.msy is None


@pytest.mark.parametrize("curve", ["schaefer", "fox"])
@pytest.mark.parametrize("power", [1.0, 1.5])
def test_no_msy_when_catch_per_effort_holds_or_rises(curve, power):
    effort = np.linspace(0.1, 7.3, 20)
    assert fit_equilibrium(effort**power * 0.1 * 10, effort, curve).msy is None


@pytest.mark.parametrize(("curve", "msy", "best"), [("schaefer", 100, 100), ("fox", 200 / np.e, 100)])
def test_equilibrium_intervals_cover(curve, msy, best):
    rng, effort, hits = np.random.default_rng(1), np.linspace(20, 130, 12), []
    for _ in range(300):
        noise = rng.normal(0, 0.1, 12)
        rate = 2 * np.exp(noise - effort / 100) if curve == "fox" else 2 - effort / 100 + noise
        fit = fit_equilibrium(rate * effort, effort, curve, level=0.8)
        hits.append([fit.msy.lower < msy < fit.msy.upper, fit.effort_msy.lower < best < fit.effort_msy.upper])
    assert np.mean(hits, axis=0) == pytest.approx(0.8, abs=3 * (0.16 / 300) ** 0.5)
    assert fit.msy.se == pytest.approx((fit.msy.upper - fit.msy.lower) / 2 / stats.t.ppf(0.9, 10), rel=0.05)


@pytest.mark.parametrize("values", [[], [3.0], [np.nan] * 6, [0.0] * 6])
def test_degenerate_data_give_a_reason(values):
    results = [
        fit_growth_rate(values, values, 10),
        fit_catchability(values, values, values),
        q_per_vessel(values, values, values, 200),
        predict_catch(values, values, values, 1.0),
        *(fit_equilibrium(values, values, curve) for curve in ("schaefer", "fox")),
        *(fit_demand(values, values, form) for form in FITTED_FORMS),
    ]
    assert all(isinstance(result, NotEstimated) and result.reason for result in results)
    assert isinstance(compare_correlations(results[-3:]), NotEstimated)
