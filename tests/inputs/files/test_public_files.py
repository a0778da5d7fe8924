"""Files from other projects, against what pandas and NumPy read from them."""

import numpy as np
import pandas as pd
import pytest

from bayes_fish.inputs.files import DataSource, long_csv, read_stock, read_stocks
from bayes_fish.inputs.series import Units


@pytest.fixture
def stock_of(public_files):
    return lambda **keys: read_stock(DataSource(**keys), Units(), public_files)


@pytest.fixture
def frame_of(public_files):
    return lambda name, **options: pd.read_csv(public_files / name, **options)


def values(stock):
    return {series.name: series.by_year() for series in stock.series}


def columns(frame):
    return {name: frame[name].dropna().to_dict() for name in frame}


def log_sds(stock):
    return {series.name: {p.year: p.log_sd for p in series.points} for series in stock.of_kind("index")}


@pytest.mark.parametrize("name", ["hake.csv", "schaef.csv", "abdat.csv", "flounder.dat"])
def test_tidy_tables(stock_of, frame_of, name):
    frame = frame_of(name, sep="\t" if name.endswith("dat") else ",", index_col=0)
    stock = stock_of(file=name)
    assert values(stock) == columns(frame.rename(columns={"Catch": "catch"}))
    assert (len(stock.of_kind("index")), stock.warnings) == (1, ())


def test_swordfish(stock_of, frame_of):
    frame, stock = frame_of("swordfish.csv", index_col=0), stock_of(file="swordfish.csv")
    errors = frame.filter(like="se_")
    assert values(stock) == columns(frame.drop(columns=errors.columns))
    assert log_sds(stock) == columns(errors.rename(columns=lambda name: name[3:]))


def test_jabba(stock_of, frame_of):
    files = {
        "catch": "jabba/CatchSWO_SA.csv",
        "index": "jabba/cpueSWO_SA.csv",
        "index_sd": "jabba/seSWO_SA.csv",
    }
    catch, index, errors = (columns(frame_of(name, index_col=0)) for name in files.values())
    stock = stock_of(**files)
    assert values(stock) == {"catch": catch["Catch"], **index}
    assert log_sds(stock) == errors


def test_sole(stock_of, frame_of):
    frame, stock = frame_of("Sol.7fg.Data.csv"), stock_of(file="Sol.7fg.Data.csv")
    assert stock.named("catch").by_year() == frame.set_index("year")["catch"].to_dict()
    assert (len(stock.series), stock.warnings) == (5, ())
    for series in stock.of_kind("index"):
        expected = frame[[f"year.{series.name}", series.name]].dropna().to_numpy().tolist()
        assert [[point.year + (point.time or 0), point.value] for point in series.points] == expected


def test_aspic(stock_of, public_files):
    rows = np.loadtxt(public_files / "swon.inp", skiprows=24)
    assert values(stock_of(file="swon.inp")) == {
        "Combined index 2013": {year: index for year, index, _ in rows if index >= 0},
        "catch": {year: catch for year, _, catch in rows},
    }


def test_spict(stock_of, frame_of):
    fleets = frame_of("spict_long.txt", comment="#", index_col=0).groupby("fleet")["obs"]
    expected = {"catch" if fleet == 1 else f"fleet {fleet}": obs.to_dict() for fleet, obs in fleets}
    assert values(stock_of(file="spict_long.txt")) == expected


def test_lobster(stock_of, frame_of):
    frame = frame_of("maine_lobster.csv", thousands=",")
    frame.index = frame["YEAR"].str.rstrip("*").astype(int)
    per_tonne = frame["PRICEperLB"].str.lstrip("$").astype(float).dropna() / 0.00045359237
    stock = stock_of(
        file="maine_lobster.csv", columns={"catch": "METRIC.TONS", "effort": "NUM_TRAPS_MILLIONS"}
    )
    assert stock.units.mass == "t"
    assert values(stock)["catch"] == columns(frame)["METRIC.TONS"]
    assert values(stock)["effort"] == columns(frame)["NUM_TRAPS_MILLIONS"]
    assert values(stock)["price"] == pytest.approx(per_tonne.to_dict())


def test_cmsy(public_files, frame_of, write, tmp_path):
    source = DataSource(file="cmsy/Train_Catch_9e.csv", settings="cmsy/Train_ID_9e.csv")
    stocks = dict(read_stocks(source, Units(), public_files))
    ids = frame_of(source.settings, encoding="latin-1", index_col="Stock")
    assert len(stocks) == 404
    for name, rows in frame_of(source.file, index_col="yr").groupby("Stock"):
        stock = stocks[name]
        if name in ids.index:
            entry = ids.loc[name]
            rows = rows.loc[entry["StartYear"] : entry["EndYear"]]
            r = stock.settings["priors"]["r"]
            assert (
                r["low"] == entry["r.low"] if entry["r.low"] > 0 else r["resilience"] == entry["Resilience"]
            )
            ends = [(prior["year"], prior["mean"]) for prior in stock.settings.get("depletion", [])]
            assert ends == [(rows.index.max(), (entry["endb.low"] + entry["endb.hi"]) / 2)] * int(
                entry["endb.hi"] > 0
            )
        assert values(stock)["catch"] == rows["ct"].to_dict()
        assert values(stock).get("bt", {}) == rows["bt"][rows["bt"] > 0].to_dict()
    write("long.csv", long_csv(stocks.values(), times=True))
    assert dict(read_stocks(DataSource(file="long.csv"), Units(), tmp_path)) == stocks
