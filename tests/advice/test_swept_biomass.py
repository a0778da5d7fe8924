import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayes_fish
from bayes_fish.advice.swept_biomass import swept_area
from bayes_fish.findings.analysis import Findings
from bayes_fish.findings.swept_area import Comparison
from bayes_fish.findings.tables import Tabulator

# These sweep 1e-4 of the ground for each unit of effort.
GEAR = {"area_km2": 2500, "speed_kmh": 5, "hours_per_effort": 10, "headrope_m": 20, "wing_spread": 0.5}


def compared(frame, surveys, retention, index_sd=0.0, **sections):
    study = bayes_fish.Study.load(
        frame, swept_area=GEAR | {"retention": retention}, survey=surveys, **sections
    )
    tab = Tabulator(0.95, study.settings.units)
    return Findings.of(tab, swept_area(tab, study, np.array([index_sd])))


def stock(two_way_trip, error, seed):
    """One whose swept-area biomass is `error` times too large, with eight good surveys."""
    rng = np.random.default_rng(seed)
    data, truth = bayes_fish.simulate(
        r=0.5, K=10_000, f_over_fmsy=two_way_trip, q=1e-4 * error, observation_sd=0.05, seed=rng
    )
    surveys = [
        {"year": int(row.year), "value": row.biomass * rng.lognormal(0, 0.1), "cv": 0.1}
        for row in truth.iloc[1:25:3].itertuples()
    ]
    return data.assign(effort=data["catch"] / data.pop("index")), surveys


@pytest.mark.parametrize("error", [0.5, 1, 2])
def test_the_ratio_is_recovered(two_way_trip, error, pick):
    frame, surveys = stock(two_way_trip, error, 0)
    gear = GEAR | {"retention": {"median": 0.5, "log_sd": 0.1}}
    result = bayes_fish.compare_biomass(
        frame, swept_area=gear, survey=surveys, sampler={"draws": 250, "retries": 0}, progress=False
    )
    ratio, efficiency = (
        pick(result.summary, name) for name in ("swept_area_to_surveys", "reconciling_efficiency")
    )
    assert ratio["median"] == pytest.approx(error, rel=0.12)
    assert efficiency["median"] == pytest.approx(0.25 * error, rel=0.12)
    assert result.checks.set_index("name")["verdict"]["Swept area against surveys"] == (
        "pass" if error == 1 else "warn"
    )
    assert set(result.tables["anchors"]["fit"]) == {"swept area", "surveys", "both", "neither"}


@pytest.mark.quick
def test_normal_errors_give_the_closed_form(fishery):
    rate = (fishery["catch"] / fishery["effort"]).to_numpy()
    surveys = [
        {"name": f"s{i}", "year": 1990 + i, "value": rate[i] / 1e-4 / ratio, "cv": 0.0}
        for i, ratio in enumerate((1.0, 2.0, 4.0))
    ]
    findings = compared(fishery, surveys, {"median": 0.5, "log_sd": 0.2}, priors={"survey_sd": 0.3})
    overall, each = dict(findings[Comparison].ratio), findings.tables["survey_ratios"]
    sd = (0.2**2 + 0.3**2 / 3) ** 0.5
    assert_allclose(
        [overall[key] for key in ("lower", "median", "upper")],
        2 * np.exp(sd * np.array([-1.96, 0, 1.96])),
        rtol=0.02,
    )
    assert_allclose(each["median"], [1, 2, 4], rtol=0.02)
    assert_allclose(each["overall_without"], [8**0.5, 2, 2**0.5], rtol=0.02)
    assert each["p_above_1"][0] == pytest.approx(0.5, abs=0.02)


def test_no_survey_informs_the_swept_area_side(fishery):
    retention = {"median": 0.5, "log_sd": 0.2}
    low, high = (
        compared(fishery, [{"year": 1995, "value": value}], retention).summary.query(
            "quantity == 'swept_area_biomass'"
        )
        for value in (1e3, 1e5)
    )
    assert_allclose(low["median"], high["median"])


def test_the_width_is_shared_by_variance(fishery):
    gear = GEAR | {"wing_spread": {"median": 0.5, "log_sd": 0.1}, "retention": {"median": 0.4, "log_sd": 0.2}}
    shares = (
        bayes_fish.baselines(fishery, swept_area=gear, progress=False)
        .tables["swept_area_width"]
        .set_index("quantity")["share"]
    )
    assert_allclose(shares[["wing_spread", "retention", "nets"]], [0.2, 0.8, 0], atol=0.01)


def test_the_gear_is_compared_only_with_surveys_made_since_it_changed(fishery):
    surveys = [{"name": str(year), "year": year, "value": 5000} for year in (1995, 2010)]
    findings = compared(fishery, surveys, 0.5, index={"cpue": {"q_break": 2000}})
    assert list(findings.tables["survey_ratios"]["survey"]) == ["2010"]
