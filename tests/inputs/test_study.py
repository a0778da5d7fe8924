import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pydantic import ValidationError

from bayes_fish import InputError, Study
from bayes_fish.inference.model.design import design_of

pytestmark = pytest.mark.quick


def with_value(frame, year, **values):
    frame = frame.copy()
    for column, value in values.items():
        frame.loc[frame["year"] == year, column] = value
    return frame


def test_a_study_cannot_be_changed():
    study = Study.load("shrimp")
    with pytest.raises(ValidationError):
        study.settings.model.growth = "fox"
    with pytest.raises(TypeError):
        study.settings.vessel.variable_costs["fuel"] = 0
    assert study.replace(model={"growth": "fox"}).growth == "fox"
    assert study.growth == "schaefer"


def test_shrimp_uses_each_piece_of_evidence_once():
    design = design_of(Study.load("shrimp"))
    assert [source.kind for source in design.sources] == ["index", "unfished", *["survey"] * 4]
    assert design.swept_q == "q"
    assert "q" not in design.priors
    assert design.priors["K"].b > 1


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"catch": np.nan}, "no catch for 1995.*missing_catch"),
        ({"effort": 0}, "column 'effort'.*the effort of 1995 is 0"),
        ({"catch": -4}, "column 'catch'.*1995 is -4"),
    ],
)
def test_what_cannot_be_fitted_is_refused(fishery, values, message):
    with pytest.raises(InputError, match=message):
        design_of(Study.load(with_value(fishery, 1995, **values)))


def test_a_missing_year_is_refused_unless_the_study_says_how_to_treat_it(fishery):
    holed = fishery[fishery["year"] != 1995]
    with pytest.raises(InputError, match="1995"):
        design_of(Study.load(holed))
    filled = Study.load(holed, data={"missing_catch": "interpolate"}).observed
    assert filled.catch[5] == pytest.approx(fishery["catch"][[4, 6]].mean())


def test_an_index_of_zero_is_refused(fishery):
    frame = fishery[["year", "catch"]].assign(index=1.0)
    with pytest.raises(InputError, match="'index' in 1995 is 0"):
        design_of(Study.load(with_value(frame, 1995, index=0)))


def test_series_are_matched_by_year(fishery):
    frame = fishery[["year", "catch"]].assign(index=np.arange(26.0) + 1)
    frame.loc[[0, 1, 7], "index"] = np.nan
    frame.loc[26] = [2016, np.nan, 27.0]
    (source,) = design_of(Study.load(frame.sample(frac=1, random_state=1))).sources
    assert_array_equal(source.position, [*range(2, 7), *range(8, 27)])
    assert_allclose(np.exp(source.log_value), source.position + 1)


def test_effort_and_its_own_cpue_are_one_index(fishery):
    study = Study.load(fishery.assign(cpue=1000 * fishery["catch"] / fishery["effort"]))
    assert len(study.observed.indices) == 1


def test_a_peel_cuts_by_year_and_leaves_an_index_that_ended_whole(fishery):
    frame = fishery[["year", "catch"]].assign(
        index_a=np.where(fishery["year"] <= 2010, 2.0, np.nan), index_b=1.0
    )
    a, b = Study.load(frame).up_to(2014).observed.indices
    assert (a.years[-1], len(a.years), b.years[-1]) == (2010, 21, 2014)


def test_a_survey_outside_the_catch_years_is_named_as_unused(fishery):
    surveys = [
        {"name": name, "year": year, "value": 5000} for name, year in (("early", 1970), ("next", 2016))
    ]
    study = Study.load(fishery, survey=surveys)
    assert [source.name for source in design_of(study).sources] == ["cpue", "next"]
    assert any("'early' is unused" in warning for warning in study.observed.warnings)


def test_tows_give_a_stratified_survey(fishery, tmp_path):
    (tmp_path / "tows.csv").write_text(
        "stratum,stratum area (km2),swept area (km2),catch "
        "(t)\nA,100,0.1,0\nA,100,0.1,2\nB,50,0.2,2\nB,50,0.1,3\n"
    )
    (survey,) = Study.load(
        fishery, units={"mass": "t"}, survey=[{"year": 2000, "tows": str(tmp_path / "tows.csv")}]
    ).observed.surveys
    cv = (100**2 * 200 / 2 + 50**2 * 200 / 2) ** 0.5 / 2000
    assert_allclose([survey.value, survey.log_sd], [100 * 10 + 50 * 20, np.log1p(cv**2) ** 0.5])


def test_a_deflator_puts_prices_in_the_last_years_money(fishery):
    level = 1.05 ** np.arange(26)
    observed = Study.load(fishery.assign(price=100 * level, deflator=level)).observed
    assert_allclose(observed.price, 100 * level[-1])
