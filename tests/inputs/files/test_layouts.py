"""Other tools' layouts and many-stock files, in small files written for these tests."""

import pytest

from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files import DataSource, read_stock, read_stocks
from bayes_fish.inputs.series import Units


def values(stock):
    return {series.name: series.by_year() for series in stock.series}


@pytest.fixture
def jabba(write, tmp_path):
    def jabba(catch="Yr,Total\n1990,5\n1991,6\n", sd="Yr,B,A\n1992,0.4,\n1991,0.3,0.1\n", **keys):
        write("in/Catch.csv", catch)
        write("in/cpue.csv", "Yr,A,B\n1991,1,2\n1992,,3\n")
        write("in/se.csv", sd)
        source = DataSource(catch="in\\catch.CSV", index="in/cpue.csv", index_sd="in/se.csv", **keys)
        return read_stock(source, Units(), tmp_path)

    return jabba


def test_jabba_is_matched_by_year_and_name(jabba):
    stock = jabba()
    assert values(stock) == {"catch": {1990: 5, 1991: 6}, "A": {1991: 1}, "B": {1991: 2, 1992: 3}}
    assert [point.log_sd for series in stock.of_kind("index") for point in series.points] == [0.1, 0.3, 0.4]
    assert stock.warnings == ()


def test_jabba_choices(jabba):
    fleets = "Yr,X,Y\n1990,5,1\n"
    assert "not summed" in jabba(catch=fleets).warnings[0]
    assert values(jabba(catch=fleets, columns={"catch": ["X", "Y"]}))["catch"] == {1990: 6}
    assert [series.name for series in jabba(ignore=["A"]).of_kind("index")] == ["B"]
    assert [series.name for series in jabba(columns={"index": "A"}).of_kind("index")] == ["A"]
    assert jabba(sd_is="cv").named("A").points[0].log_sd == pytest.approx(0.09975135)
    assert "paired in order" in jabba(sd="Yr,u,v\n1991,0.1,0.3\n1992,,0.4\n").warnings[0]
    with pytest.raises(InputError, match="no column for the index 'B'"):
        jabba(sd="Yr,A\n1991,0.1\n")


def test_years_are_written_alike_in_all_files(jabba):
    with pytest.raises(InputError, match="the year 90 is not written like 1992"):
        jabba(catch="Yr,Total\n90,5\n91,6\n")


CATCHES = "Stock,yr,ct,bt\n" + "".join(
    f"{stock},{year},{year - 1980},{bt}\n"
    for stock in ("cod", "ling", "tusk", "hake")
    for year, bt in zip(range(1990, 1995), ("NA", 0, 3, 4, 5), strict=True)
)
IDS = (
    "Stock,StartYear,EndYear,Resilience,r.low,r.hi,stb.low,stb.hi,int.yr,intb.low,intb.hi,endb.low,endb.hi,"
    "btype,e.creep\n"
    "cod,1991,1993,medium,NA,NA,0.5,0.9,1992,0.2,0.6,0.1,0.4,CPUE,2\n"
    "ling,1990,1994,Low,0.1,0.3,NA,NA,NA,NA,NA,NA,NA,biomass,2\n"
    "tusk,1990,1994,Meduim,NA,NA,NA,NA,NA,NA,NA,NA,NA,CPUE,NA\n"
    "hake,1990,1994,High,NA,NA,NA,NA,NA,NA,NA,NA,NA,None,NA\n"
    "sole,1990,1994,High,NA,NA,NA,NA,NA,NA,NA,NA,NA,None,NA\n"
)


@pytest.fixture
def cmsy(write, tmp_path):
    write("catch.csv", CATCHES)
    write("id.csv", IDS)
    return lambda **keys: dict(
        read_stocks(DataSource(file="catch.csv", settings="id.csv", **keys), Units(), tmp_path)
    )


def test_cmsy(cmsy):
    def depletion(low, high, name):
        moments = {"mean": (low + high) / 2, "sd": (high - low) / 3.92}
        return {"dist": "gamma", **moments, "source": f"id.csv, {name}.low and {name}.hi"}

    stocks = cmsy()
    assert values(stocks["cod"]) == {"catch": {1991: 11, 1992: 12, 1993: 13}, "bt": {1992: 3, 1993: 4}}
    assert stocks["cod"].settings == {
        "priors": {
            "r": {"resilience": "Medium", "source": "id.csv, Resilience"},
            "initial_depletion": depletion(0.5, 0.9, "stb"),
        },
        "depletion": [
            {"year": 1992, **depletion(0.2, 0.6, "intb")},
            {"year": 1993, **depletion(0.1, 0.4, "endb")},
        ],
        "index": {"bt": {"creep": 0.02}},
    }
    assert stocks["ling"].settings == {
        "priors": {"r": {"low": 0.1, "high": 0.3, "schaefer": True, "source": "id.csv, r.low and r.hi"}}
    }
    assert stocks["ling"].named("bt").kind == "biomass"
    assert not stocks["hake"].of_kind("index", "biomass")
    assert "Did you mean 'Medium'?" in str(stocks["tusk"])
    assert "no rows for 'sole'" in str(stocks["sole"])


def test_cmsy_ranges_stay_with_their_years(cmsy):
    (cod,) = cmsy(stock="COD", first_year=1990, last_year=1992).values()
    assert "initial_depletion" not in cod.settings["priors"]
    assert [prior["year"] for prior in cod.settings["depletion"]] == [1991, 1992]
    assert "endb is for 1993" in cod.warnings[0]


def test_choosing_a_stock(read, refusal):
    assert read(CATCHES, stock="ling").name == "ling"
    assert "holds 4 stocks ('cod', 'ling', 'tusk', ...). Choose one with stock = \"cod\"" in refusal(CATCHES)
    assert "Did you mean 'ling'?" in refusal(CATCHES, stock="lng")
    assert values(read("species,year,catch\ncod,1990,1\nling,1990,2\n,1991,3\n", stock="ling")) == {
        "catch": {1990: 2, 1991: 3}
    }
    assert "two stocks" in read("stock,year,catch\ncod,1990,1\nCod,1991,2\n", stock="cod").warnings[0]


def test_a_fault_in_one_stock_spares_the_others(write, tmp_path):
    write("all.csv", CATCHES.replace("ling,1992,12", "ling,1992,lost") + "Total,,240,\n")
    found = dict(read_stocks(DataSource(file="all.csv"), Units(), tmp_path))
    assert {name: isinstance(stock, InputError) for name, stock in found.items()} == {
        "cod": False,
        "ling": True,
        "tusk": False,
        "hake": False,
    }


def aspic(*blocks, years="2"):
    lines = ["FIT  ## mode", '"A title"', "FOX YLD SSE", *["1"] * 19]
    lines[11], lines[21] = f"{len(blocks)}  ## series", years
    return "\n".join([*lines, *blocks]) + "\n"


def test_aspic(read):
    stock = read(
        aspic(
            '"Trawl"\nCC\n1990 -1 10\n1991 2.0d0 20',
            "'Line'\n'CE'\n1990 4 2\n1991 5 -1",
            '"Autumn"\nI2\n1990 7\n1991 -9999',
            '"Acoustic"\nB0\n1990 100\n1991 90',
        )
    )
    assert values(stock) == {
        "Trawl": {1991: 2},
        "catch": {1990: 12, 1991: 20},
        "Line": {1990: 0.5},
        "Autumn": {1990: 7},
        "Acoustic": {1990: 100, 1991: 90},
    }
    assert stock.named("Acoustic").kind == "biomass"
    timings = {name: entry["timing"] for name, entry in stock.settings["index"].items()}
    assert timings == {"Trawl": "mean", "Line": "mean", "Autumn": 1, "Acoustic": 0}
    assert any('growth = "fox"' in warning for warning in stock.warnings)


def test_aspic_with_one_fleet_keeps_its_effort(read):
    assert values(read(aspic('"All"\nCE\n1990 4 2\n1991 5 3'))) == {
        "effort": {1990: 4, 1991: 5},
        "catch": {1990: 2, 1991: 3},
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (aspic('"A"\nCC\n1990 1 2'), "ends early"),
        (aspic('"A"\nCC\n1990 1 2\n1991 1 2\n1992 1 2'), "more years than line 22"),
        (aspic('"A"\nXX\n1990 1 2\n1991 1 2'), "should be a series' code"),
        (aspic('"A"\nCC\n1990 1,5 2\n1991 1 2'), "row 25"),
        (aspic('"A"\nCC\n1990 1 2', years="many"), "the number of years"),
        ("ASPIC-V7\n", "ASPIC 7"),
    ],
)
def test_aspic_refusals(refusal, text, message):
    assert message in refusal(text)


SPICT = (
    '## a note, with commas\n"time_start","time_end","fleet","obs","stdevfac"\n##1989,1990,1,9,1\n'
    "1990,1990.5,1,2,1\n1990.5,1991,1,3,1\n1991,1992,1,4,1\n1990,1991,999,8,1\n"
    "1990.25,1990.25,2,1.5,0.2\n1990.5,1991,2,2.5,0.3\n1991,1991,2,0,0.3\n"
)


def test_spict(read, refusal):
    stock = read(SPICT)
    assert stock.named("catch").by_year() == {1990: 5, 1991: 4}
    assert stock.named("effort").by_year() == {1990: 8}
    index = [(point.year, point.time, point.value, point.log_sd) for point in stock.named("fleet 2").points]
    assert index == [(1990, 0.25, 1.5, None), (1990, 0.75, 2.5, None)]
    assert any("stdevfac" in warning for warning in stock.warnings)
    assert [point.log_sd for point in read(SPICT, sd_is="log_sd").named("fleet 2").points] == [0.2, 0.3]
    assert "1992 do not cover" in refusal(SPICT + "1992,1992.25,1,1,1\n")
    assert read(SPICT + "1992,1992.25,1,1,1\n", last_year=1991) == stock


def test_spict_fishing_years(read):
    stock = read("time_start time_end fleet obs\n1990.5 1991.5 1 2\n1991.25 1991.25 2 7\n")
    (point,) = stock.named("fleet 2").points
    assert (stock.named("catch").by_year(), point.year, point.time) == ({1990: 2}, 1990, 0.75)


def test_missing_files(write, tmp_path):
    write("series.csv", "year,catch\n1990,1\n")
    for keys, message in [
        ({"file": "seires.csv"}, "Did you mean 'series.csv'"),
        ({"file": "."}, "cannot be read"),
        ({"file": "a\0b"}, "cannot be read"),
        ({"file": "series.csv", "settings": "series.csv"}, "not a CMSY ID file"),
        ({}, "names no file"),
    ]:
        with pytest.raises(InputError, match=message):
            read_stock(DataSource(**keys), Units(), tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        CATCHES + "hake;1995;15;6\n",
        SPICT + "1991.5\t1991.5\t2\t3\t1\n",
        "year;catch;index\n1990;1;2\n1991;1;2\n1992,1,2\n",
    ],
)
def test_a_row_with_another_delimiter_is_no_note(refusal, text):
    assert "is not parted like the other rows" in refusal(text)


def test_rows_of_totals_are_no_stock(cmsy, write):
    names = list(cmsy())
    write("catch.csv", CATCHES + "Total,39840,240,48\n")
    write("id.csv", IDS + "Total,9951,9969,,,,,,,,,,,,\n")
    assert list(cmsy()) == names


def test_a_slipped_row_of_the_id_file_is_refused(cmsy, write):
    write("id.csv", IDS.replace("NA,biomass,2", "NA,biomass,2,5"))
    assert "row 3: 16 cells under 15 headers" in str(cmsy()["ling"])


def test_aspic_in_a_code_page(read):
    data = aspic('"Трал"\nCC\n1990 4 2\n1991 5 3').encode("cp1251")
    assert "is not UTF-8" in read(data).warnings[0]
    assert read(data, encoding="cp1251").series[0].name == "Трал"
