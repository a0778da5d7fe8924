import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from bayes_fish.fishery import demand, growth, within_year
from bayes_fish.fishery.draws import Fishery
from bayes_fish.fishery.swept_area import stratified_biomass

pytestmark = pytest.mark.quick
SHAPES = [0.5, 1.0, 1.0 + 1e-9, 1.4, 2.0, 3.5]


def ode_year(x, F, r, K, m):
    def slope(_, y):
        surplus = (
            r * y[0] * (np.log(K / y[0]) if abs(m - 1) < 1e-6 else (1 - (y[0] / K) ** (m - 1)) / (m - 1))
        )
        return [surplus - F * y[0], y[0]]

    return solve_ivp(slope, (0, 1), [x, 0], method="DOP853", rtol=1e-11, atol=1e-14).y[:, -1]


def test_growth_has_the_textbook_forms():
    x = np.linspace(10, 1200, 9)
    assert growth.growth(x, 0.4, 1000, 2) == pytest.approx(0.4 * x * (1 - x / 1000))
    assert growth.growth(x, 0.4, 1000, 1) == pytest.approx(0.4 * x * np.log(1000 / x))
    assert growth.b_msy(1000, 1.0) == pytest.approx(1000 / np.e)
    assert growth.msy(0.4, 1000, 2.0) == pytest.approx(100)


@pytest.mark.parametrize("m", SHAPES)
def test_growth_peaks_at_bmsy(m):
    peak = growth.b_msy(1000, m)
    assert growth.growth_slope(peak, 0.4, 1000, m) == pytest.approx(0, abs=1e-12)
    assert growth.growth(peak, 0.4, 1000, m) == pytest.approx(growth.msy(0.4, 1000, m))


@pytest.mark.parametrize("m", SHAPES)
def test_continuous_step_matches_a_tight_ode_solution(m):
    for r in (0.05, 1.0, 2.0, 4.0):
        stock = Fishery.of(r=r, K=500, shape=m, continuous=True)
        for F in (0, 0.3, 1.0, 2.0, 3.0):
            for x in (5, 150, 500, 700):
                year = stock.step(x, "rate", F)
                assert [year.biomass[0], year.fished[0]] == pytest.approx(ode_year(x, F, r, 500, m), rel=1e-3)


@pytest.mark.parametrize("m", SHAPES)
def test_derivatives_of_the_mean(m):
    _, by_start, by_rate = within_year.mean(-0.7, 0.9, 1.3, m)

    def value(start, F):
        return within_year.mean(start, F, 1.3, m)[0]

    assert by_start == pytest.approx((value(-0.7 + 1e-6, 0.9) - value(-0.7 - 1e-6, 0.9)) / 2e-6)
    assert by_rate == pytest.approx((value(-0.7, 0.9 + 1e-6) - value(-0.7, 0.9 - 1e-6)) / 2e-6)


@pytest.mark.parametrize("continuous", [False, True])
def test_catch_effort_and_rate_describe_the_same_year(continuous):
    rng = np.random.default_rng(1)
    n = 500
    shape = np.where(rng.random(n) < 0.5, 2, rng.uniform(0.6, 3, n))
    stock = Fishery.of(
        r=rng.uniform(0.05, 1.5, n), K=1e4, shape=shape, continuous=continuous, q=1e-3,
        schooling=rng.uniform(0.4, 1.3, n),
    )  # fmt: skip
    x = rng.uniform(500, 1e4, n)
    year = stock.step(x, "rate", rng.uniform(0, 0.8, n))
    effort = year.catch / (stock.q * year.fished**stock.schooling)
    np.testing.assert_allclose(stock.step(x, "catch", year.catch), year, rtol=1e-8)
    np.testing.assert_allclose(stock.step(x, "effort", effort), year, rtol=1e-8)


@pytest.mark.parametrize("m", [1.0, 2.0])
def test_an_impossible_catch_is_capped_at_the_largest_possible(m):
    stock = Fishery.of(r=1.0, K=1000, shape=m, continuous=True)
    most = stock.step(100, "rate", np.linspace(0, 12, 5000)[:, None]).catch.max()
    assert stock.step(100, "catch", 5000).catch[0] == pytest.approx(most, rel=1e-5)


@pytest.mark.parametrize(
    ("form", "curve"),
    [(0, (9, 0, 0)), (1, (9, 0.05, 0)), (1, (9, 0.2, 0)), (1, (9, 0, 0)), (2, (3, 9, 40)), (3, (3, 9, 0.02)),
     (4, (5, 1.7, 50))],
)  # fmt: skip
def test_demand_slope_and_area_follow_from_the_price(form, curve):
    def price(h):
        return demand.price(form, h, *curve)

    assert demand.area_under(form, 70.0, *curve) == pytest.approx(quad(price, 0, 70, points=[45])[0])
    assert demand.area_under(form, 0.0, *curve) == 0
    assert demand.price_slope(form, 70.0, *curve) == pytest.approx((price(70.001) - price(69.999)) / 0.002)


def test_stratified_biomass_by_hand():
    estimate = stratified_biomass(
        {"a": np.array([0, 2, 4.0]), "b": np.array([10, 14.0])}, {"a": 100, "b": 50}
    )
    assert estimate.biomass == 100 * 2 + 50 * 12
    assert estimate.density == pytest.approx(800 / 150)
    assert estimate.cv == pytest.approx(np.sqrt(100**2 * 4 / 3 + 50**2 * 8 / 2) / 800)
