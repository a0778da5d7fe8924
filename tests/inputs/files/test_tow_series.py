"""Tows over many years, against stratified means worked with pandas."""

import numpy as np
import pandas as pd
import pytest

import bayes_fish
from bayes_fish import InputError, Study

AREAS = {"inshore": 1200.0, "offshore": 3000.0}
CATCH = pd.DataFrame({"year": range(2000, 2006), "catch (t)": 100.0})


@pytest.fixture(scope="module")
def tows():
    keys = [[2001, 2002, 2004], AREAS, range(8)]
    rows = pd.MultiIndex.from_product(keys, names=["Year", "Stratum", "Haul"]).to_frame(False)
    rng = np.random.default_rng(0)
    rows["Stratum area (km2)"] = rows["Stratum"].map(AREAS)
    rows["Distance (nm)"], rows["Net width (m)"] = rng.uniform([1, 12], [2, 18], (len(rows), 2)).round(2).T
    rows["Catch (kg)"] = (rng.gamma(1, 40, len(rows)) * (rng.random(len(rows)) < 0.7)).round(1)
    return rows


def densities(tows):
    return tows["Catch (kg)"] / (tows["Distance (nm)"] * 1.852 * tows["Net width (m)"])  # in t/km2


def expected(tows, area=None):
    groups = densities(tows).groupby(
        [tows["Year"], tows["Stratum"].map(AREAS) if area is None else [area] * len(tows)]
    )
    size = groups.mean().index.get_level_values(1)
    biomass = (groups.mean() * size).groupby(level=0).sum()
    variance = (groups.var() / groups.size() * size**2).groupby(level=0).sum()
    return np.column_stack([biomass.index, biomass, np.log1p(variance / biomass**2) ** 0.5])


@pytest.fixture
def load(tmp_path):
    def load(table, style=None, **keys):
        table.to_csv(tmp_path / "tows.csv", index=False, **style or {})
        return Study.load(CATCH, survey=[{"name": "Trawl", "tows": str(tmp_path / "tows.csv"), **keys}])

    return load


def found(study):
    return np.array([(survey.year, survey.value, survey.log_sd) for survey in study.observed.surveys])


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t", "encoding": "utf-16"}])
def test_catches_with_strata(load, tows, style):
    study = load(tows.sample(frac=1, random_state=0), style, retention=0.5)
    assert found(study) == pytest.approx(expected(tows))
    assert {(s.series, s.bias.a) for s in study.observed.surveys} == {("Trawl", 0.5)}
    printed = bayes_fish.read(study).query("series == 'Trawl' and kind == 'biomass'")
    assert printed[["year", "value", "log_sd"]].to_numpy() == pytest.approx(expected(tows))
    assert found(study.replace(name="again")) == pytest.approx(expected(tows))
    assert found(load(tows, year=2002)) == pytest.approx(expected(tows)[1:2])


@pytest.mark.parametrize(
    ("header", "factor"),
    [("kg_per_km2", 1e3), ("CPUE (kg/ha)", 10), ("Density t km-2", 1), ("cpue_kgkm2", 1e3)],
)
def test_densities_with_no_strata(load, tows, header, factor):
    table = pd.DataFrame({"Date": tows["Year"].map("{}-06-30".format), header: densities(tows) * factor})
    assert found(load(table, area_km2=4200)) == pytest.approx(expected(tows, 4200))
    with pytest.raises(InputError, match="Set area_km2"):
        load(table)


def test_a_tow_with_no_row_for_the_species_caught_none(load, tows):
    cod = tows[tows["Catch (kg)"] > 0].assign(Species="Cod")
    table = pd.concat([cod, tows.assign(Species="Dab", **{"Catch (kg)": 9.0})])
    assert len(cod) < len(tows)
    assert found(load(table, where={"Species": "Cod"})) == pytest.approx(expected(tows))
    assert found(load(table.drop(columns="Haul"), where={"Species": "Cod"})) == pytest.approx(expected(tows))
    with pytest.raises(InputError, match="more than one species"):
        load(table)
    bare = table[["Year", "Species"]].assign(kg_per_km2=1.0)
    with pytest.raises(InputError, match="cannot be told apart"):
        load(bare, where={"Species": "Cod"}, area_km2=10)
    wide = tows.rename(columns={"Catch (kg)": "Cod (kg)"}).assign(**{"Dab (kg)": 9.0})
    assert found(load(wide, column="Cod")) == pytest.approx(expected(tows))


def test_years_that_cannot_be_compared_are_named_and_left_out(load, tows):
    partial = tows.query("Year != 2002 or Stratum == 'inshore'")
    study = load(partial.assign(**{"Catch (kg)": partial["Catch (kg)"] * (partial["Year"] != 2004)}))
    assert found(study) == pytest.approx(expected(tows)[:1])
    stratum, empty = study.observed.warnings
    assert "2002 left out, for the stratum 'offshore' has no tows" in stratum
    assert "2004 left out, for every tow is empty" in empty
    inshore = load(partial, where={"Stratum": "inshore"})
    assert found(inshore) == pytest.approx(expected(tows.query("Stratum == 'inshore'")))


def test_a_lone_tow_borrows_the_spread_of_the_other_strata(load):
    table = pd.DataFrame({"year": 2001, "stratum": list("aab"), "area (km2)": 10, "t/km2": [1, 3, 4]})
    (survey,) = load(table).observed.surveys
    assert (survey.value, np.expm1(survey.log_sd**2)) == pytest.approx((60, (100 + 0.5 * 40**2) / 60**2))


def test_pacific_cod(public_files, tmp_path):
    path = public_files / "bc_pacific_cod_qcs_tows.csv"
    (tmp_path / "cod.toml").write_text(
        f"[units]\nmass = 't'\n[[survey]]\nname = 'QCS'\ntows = '{path}'\narea_km2 = 29256\n",
        encoding="utf-8",
    )
    means = pd.read_csv(path).groupby("year")["kg_per_km2"].mean() * 29.256
    printed = bayes_fish.read(tmp_path / "cod.toml")
    assert set(printed["series"]) == {"QCS"}
    assert printed.set_index("year")["value"].to_dict() == pytest.approx(means.to_dict())
