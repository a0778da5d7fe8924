from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bayes_fish.bioeconomics.optimum_type import OPTIMUM_TYPES, OptimumType
from bayes_fish.bioeconomics.sensitivity import optimum_sensitivity
from bayes_fish.bioeconomics.steady import open_access, steady_state
from bayes_fish.fishery.demand import FORMS, Demand
from bayes_fish.fishery.draws import Fishery

OPTIMUM = ["optimal_biomass", "optimal_harvest", "optimal_effort", "shadow_price"]


def constant(price):
    return Demand("constant", price, 0, 0)


def closed_form(r, K, z, d):
    w = 1 + z - d / r
    return K / 4 * (w + np.sqrt(w * w + 8 * z * d / r))


@pytest.mark.quick
def test_shrimp_optima(thesis_shrimp):
    static = steady_state(thesis_shrimp(demand=constant(8226.30)), [0.10])
    assert_allclose(static[OPTIMUM].to_dataarray().squeeze(), [6092.24, 3774.87, 6339.91, 6911.87], rtol=1e-5)
    dynamic = steady_state(thesis_shrimp(), [0.10, 0.05, 0])
    right = [
        [6592.81, 3699.78, 5741.99, 6253.56],
        [6728.13, 3669.43, 5580.36, 6028.20],
        [6866.35, 3634.02, 5415.26, 5800.23],
    ]
    assert_allclose(dynamic[OPTIMUM].to_dataarray().squeeze().T, right, rtol=1e-5)
    assert_allclose(dynamic.marginal_value[0], 3592.87, rtol=1e-5)
    assert (dynamic.kind == OptimumType.INTERIOR).all()


def test_hilsa_optima_and_open_access(report_hilsa):
    steady = steady_state(report_hilsa, [0, 0.05, 0.085, 0.10]).squeeze()
    assert_allclose(steady.optimal_biomass, [662314, 646918, 636363, 631896], rtol=1e-5)
    assert_allclose(steady.optimal_harvest[:2], [256770, 260761], rtol=1e-5)
    assert_allclose(steady.optimal_effort[:2], [22172, 22783], atol=0.5)
    assert_allclose(steady.benefit[0], 424.98e6, rtol=2e-5)
    free = open_access(report_hilsa).squeeze()
    assert_allclose([free.biomass, free.effort], [227608, 27571], atol=0.5)
    assert not free.stable


def test_closed_form_at_a_constant_price():
    rng = np.random.default_rng(1)
    r, K, z = rng.uniform(0.05, 2, 300), 10 ** rng.uniform(0, 7, 300), 10 ** rng.uniform(-3, -1e-4, 300)
    fishery = Fishery.of(constant(7.0), r=r, K=K, q=1e-3, effort_cost=z * 7e-3 * K)
    rates = np.array([0, 0.03, 0.5, 3])
    assert_allclose(steady_state(fishery, rates).optimal_biomass, closed_form(r, K, z, rates[:, None]), 1e-9)
    assert_allclose(open_access(fishery).biomass, z * K, rtol=1e-9)


@pytest.mark.parametrize("objective", ["profit", "welfare"])
@pytest.mark.parametrize("form", FORMS)
def test_no_small_change_of_plan_gains(form, objective, random_fisheries, longhand):
    """The first-order conditions of the yearly problem, by differences of the year itself."""
    fishery, d = random_fisheries(form, 20, objective), 0.07
    steady = steady_state(fishery, [d]).squeeze()
    for j in np.flatnonzero(steady.optimal_harvest > 0):
        x, year = steady.optimal_biomass.values[j], longhand(fishery, j).year
        F = steady.optimal_harvest.values[j] / x
        by_x = np.subtract(year(x * (1 + 1e-5), F), year(x * (1 - 1e-5), F)) / (2e-5 * x)
        by_rate = np.subtract(year(x, F * (1 + 1e-5)), year(x, F * (1 - 1e-5))) / (2e-5 * F)
        multiplier = by_x[1] / (1 - by_x[0] / (1 + d))
        assert_allclose(year(x, F), [x, steady.benefit[j]], rtol=1e-8)
        assert_allclose([multiplier, -(1 + d) * by_rate[1] / by_rate[0]], steady.marginal_value[j], rtol=1e-5)


@pytest.mark.parametrize("form", FORMS)
def test_rate_zero_is_the_greatest_sustainable_benefit(form, random_fisheries, longhand):
    fishery = random_fisheries(form, 60, seed=2)
    steady = steady_state(fishery, [0]).squeeze()
    for j in range(len(fishery)):
        draw = longhand(fishery, j)
        x = draw.K * np.linspace(1e-4, 1, 20000)
        best = draw.benefit(draw.growth(x), x).max()
        assert steady.benefit[j] >= best * (1 - 1e-12)


def test_the_better_of_two_roots_is_taken(longhand):
    """A small catch at a high price, or a large one at the floor, as the floor rises."""
    floors = np.linspace(0.2, 1.0, 30)
    fishery = Fishery.of(Demand("exponential", floors, 10, 0.05), r=1, K=1000, q=1, effort_cost=10)
    steady = steady_state(fishery, [0]).squeeze()
    several = steady.kind == OptimumType.SEVERAL_ROOTS
    assert (steady.optimal_harvest[several] < 50).any()
    assert (steady.optimal_harvest[several] > 200).any()
    x = np.linspace(1, 1000, 20000)
    best = [draw.benefit(draw.growth(x), x).max() for draw in (longhand(fishery, j) for j in range(30))]
    assert_allclose(steady.benefit, best, rtol=1e-5)


def test_every_draw_has_a_kind():
    fishery = Fishery.of(
        constant(1.0), r=0.1, K=100, q=[0.01, 0.01, 0.01, np.nan], effort_cost=[0.5, 2, 0, 1]
    )
    steady = steady_state(fishery, [0.2]).squeeze()
    assert list(steady.kind) == [
        OptimumType.INTERIOR,
        OptimumType.NEVER_PAYS,
        OptimumType.EXTINCTION,
        OptimumType.UNDEFINED,
    ]
    assert_allclose(steady.optimal_biomass[1:], [100, 0, np.nan])
    for name in ("optimal_harvest", "optimal_effort", "benefit"):
        assert_allclose(steady[name][1:], [0, 0, np.nan])
    assert_allclose(open_access(fishery).biomass, [50, 100, 0, np.nan])
    assert set(OPTIMUM_TYPES) == set(OptimumType)


def test_inelastic_demand_has_open_access_but_no_optimum(thesis_shrimp):
    fishery = thesis_shrimp(demand=Demand("isoelastic", 8000, np.array([0.7, 1, 1.5]), 3500))
    steady = steady_state(fishery, [0.1]).squeeze()
    assert list(steady.kind) == [OptimumType.NO_OPTIMUM, OptimumType.NO_OPTIMUM, OptimumType.INTERIOR]
    assert list(steady.optimal_biomass.isnull()) == [True, True, False]
    assert open_access(fishery).biomass.notnull().all()


@pytest.mark.parametrize("form", FORMS)
def test_open_access_is_the_first_stock_at_which_profit_is_gone(form, random_fisheries, longhand):
    fishery = random_fisheries(form, 30, seed=3)
    for j, found in enumerate(open_access(fishery).biomass.values):
        draw = longhand(fishery, j)
        x = draw.K * np.linspace(1 - 1e-9, 1e-9, 20001)
        losing = x[draw.benefit(draw.growth(x), x) <= 0]
        assert found == pytest.approx(losing.max(initial=0), abs=1e-4 * draw.K)


def test_bad_arguments_are_named(thesis_shrimp):
    with pytest.raises(ValueError, match="discount rate"):
        steady_state(thesis_shrimp(), [-0.1])
    with pytest.raises(ValueError, match="demand curve"):
        steady_state(thesis_shrimp(demand=None), [0.1])


@pytest.mark.parametrize("d", [0, 0.1])
def test_sensitivity_follows_the_closed_form(d):
    fishery = Fishery.of(constant(2.0), r=0.5, K=100, q=0.01, effort_cost=[0.6, 5])
    moves = optimum_sensitivity(fishery, d)

    def logs(rate, price, cost):
        x = closed_form(0.5, 100, cost / price, rate)
        h = 0.5 * x * (1 - x / 100)
        return np.log([x, h, h / (0.01 * x), price * h - cost * h / (0.01 * x)])

    steps = 1e-20j * np.diag([1, 2.0, 0.6])
    right = np.transpose([logs(*(np.array([d, 2.0, 0.6]) + step)).imag * 1e20 for step in steps])
    assert_allclose(moves.isel(draw=0).to_dataarray(), right, atol=1e-6)
    assert (moves.isel(draw=1).to_dataarray() == 0).all()


def test_sensitivity_to_price_moves_the_whole_demand_curve(thesis_shrimp):
    fishery = thesis_shrimp(continuous=True)
    dearer = replace(fishery.demand, a=fishery.demand.a * 1.0001, b=fishery.demand.b * 1.0001)
    ratio = steady_state(replace(fishery, demand=dearer), [0.1]) / steady_state(fishery, [0.1])
    for name, move in optimum_sensitivity(fishery, 0.1).sel(driver="price").items():
        assert_allclose(move, np.log(ratio[name][0]) / np.log(1.0001), rtol=1e-3)
