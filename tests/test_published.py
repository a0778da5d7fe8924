"""The published tables, through the verbs that a user calls."""

import pytest

import bayes_fish

SHRIMP = [
    ("swept_area_biomass", "", None, 1981, 4592.004),
    ("swept_area_biomass", "", None, 1997, 3338.899),
    ("optimal_biomass", "static", 0.10, None, 6092.24),
    ("optimal_effort", "static", 0.10, None, 6339.91),
    ("shadow_price", "static", 0.10, None, 6911.87),
    ("optimal_biomass", "dynamic", 0.10, None, 6592.81),
    ("marginal_value", "dynamic", 0.10, None, 3592.87),
    ("optimal_harvest", "dynamic", 0.05, None, 3669.43),
    ("shadow_price", "dynamic", 0.0, None, 5800.23),
    ("mey_biomass", "", None, None, 6866.35),
    ("path_harvest", "", 0.10, 1981, 2087.72),
    ("path_biomass", "", 0.10, 1983, 6626.34),
    ("notional_loss", "path", 0.10, 1981, 3_537_692),
    ("notional_loss", "path", 0.10, None, 176_529_486),
    ("compounded_loss", "path", 0.10, None, 282_893_727),
    ("rent_forgone", "path", 0.10, 1982, -4_220_935),
    ("rent_forgone", "path", 0.10, 1997, -449_457),
    ("rent_forgone", "path", 0.10, None, 3_074_674),
    ("notional_loss", "static", 0.10, 1997, 31_310_393),
    ("notional_loss", "dynamic", 0.05, 1997, 31_832_252),
    ("minimum_biomass", "", 0.10, None, 2085.59),
    ("critical_discount_rate", "", None, None, 0.14008),
]
HILSA = [
    ("msy", "", None, None, 275_625),
    ("mey_biomass", "", None, None, 662_314),
    ("open_access_biomass", "", None, None, 227_608),
    ("optimal_effort", "dynamic", 0.05, None, 22_783),
    ("optimal_biomass", "dynamic", 0.085, None, 636_363),
    ("path_harvest", "", 0.05, 2013, 138_482),
    ("path_harvest", "", 0.05, 2014, 260_761),
    ("path_harvest", "", 0.05, 2027, 260_761),
    ("recommended_catch", "", 0.05, 2013, 138_482),
    ("npv", "closure", 0.05, None, 8493.2e6),
    ("npv", "moderate", 0.05, None, 7978.4e6),
]
pytestmark = pytest.mark.quick


@pytest.mark.parametrize(("name", "rows"), [("shrimp", SHRIMP), ("hilsa", HILSA)])
def test_economics(name, rows, root, pick, tmp_path, caplog):
    summary = bayes_fish.economics(
        root / "data" / name / "published.toml", out=tmp_path, progress=False
    ).summary
    for *labels, right in rows:
        assert pick(summary, *labels)["median"] == pytest.approx(right, rel=5e-4), labels
    assert not caplog.records


def test_shrimp_baselines(root, pick):
    result = bayes_fish.baselines(root / "data/shrimp/published.toml", progress=False)
    for quantity, case, right in [
        ("r", "ols", 1.330838),
        ("q", "ols", 9.771429e-5),
        ("demand_intercept", "ols", 10_750.83),
        ("demand_slope", "ols", 0.693868),
        ("demand_half_catch", "nls", 1299.85),
        ("demand_decay", "nls", 0.00037401),
        ("effort_cost", "budget", 1156.76),
    ]:
        assert pick(result.summary, quantity, case)["median"] == pytest.approx(right, rel=5e-4)
    assert "no MSY" in repr(result)


def test_albacore_least_squares(root, pick):
    summary = bayes_fish.baselines(root / "data/albacore/published.toml", progress=False).summary
    assert [pick(summary, name, "nls")["median"] for name in ("r", "K", "q")] == pytest.approx(
        [0.3197, 243.4, 0.2642], rel=5e-4
    )


@pytest.mark.parametrize(
    ("file", "growth", "msy"),
    [("schaef.csv", "schaefer", 123_717), ("abdat.csv", "schaefer", 888.9), ("abdat.csv", "fox", 855.9)],
)
def test_mqmf(public_files, file, growth, msy, pick):
    summary = bayes_fish.baselines(public_files / file, model={"growth": growth}, progress=False).summary
    assert pick(summary, "msy", "nls")["median"] == pytest.approx(msy, rel=5e-3)


def test_the_bundled_hilsa_fleet(pick):
    tables = bayes_fish.economics(
        "hilsa", sampler={"draws": 250}, economics={"discount_rates": 0.05}, progress=False
    ).tables
    today = (
        tables["fleet_points"]
        .query("point == 'today' and cost_horizon == 'long_run'")
        .set_index("quantity")["median"]
    )
    assert (today["effort"], today["jobs"]) == pytest.approx((34_101, 341_010))
    lost = tables["scenarios"].query("scenario == 'moderate' and quantity == 'lasting_jobs_lost'")
    assert lost["median"].item() == pytest.approx(113_180)
