"""Seeded round trips through random dialects, and files mangled at random."""

import contextlib
import csv
import io
import random

import pytest

from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files import DataSource, long_csv, read_stocks, read_toml, read_tows
from bayes_fish.inputs.series import Point, Series, Stock, Units

HEADERS = {
    "year": ["year", "Year", " YEAR ", "yr", "Fishing year"],
    "catch": ["catch", "Landings", "Total catch", "YIELD", "Harvest (t)"],
    "effort": ["effort", "Effort (days)", "fishing_effort"],
    "index": ["index", "CPUE", "cpue (kg/h)", "Survey index"],
}
YEARS = [
    "{0}".format,
    "{0}*".format,
    "{0}/{1}".format,
    lambda year, following: f"{year}-{following % 100:02}",
    lambda year, following: f"{year % 100:02}-{following % 100:02}",
    "{0}-01-01".format,
    "31/12/{0}".format,
]


def spell(number, places, mark, group, south_asian):
    whole, _, decimals = f"{number:.{places}f}".partition(".")
    groups = [whole[-3:]]
    whole, size = whole[:-3], 2 if south_asian else 3
    while whole:
        whole, groups = whole[:-size], [whole[-size:], *groups]
    return group.join(groups) + mark * bool(places) + decimals


def random_file(rng):
    """Bytes in a random dialect, and the values that they hold. The index always shows the decimal mark."""
    first = rng.randint(1945, 1995)
    years = list(range(first, first + rng.randint(3, 25)))
    places = {"catch": rng.choice([0, 1, 2, 3]), "effort": 0, "index": rng.choice([1, 2, 4])}
    truth = {
        kind: {
            year: round(scale * rng.uniform(1, 9), digits)
            for year in years
            if kind == "catch" or year == first or rng.random() > 0.2
        }
        for kind, digits in places.items()
        for scale in [10 ** rng.randint(0, 7)]
    }
    delimiter, mark = rng.choice([",", ";", "\t", "|", " "]), rng.choice(".,")
    group = rng.choice(["", "", " ", "\xa0", "," if mark == "." else "."])
    if delimiter == mark == "," and group == ".":
        group = ""  # a bare 1.234 beside a quoted "1,5" is asked about
    style = (mark, group, rng.random() < 0.2)
    spell_year, missing = rng.choice(YEARS), rng.choice(["", "NA", "n.a.", "-", "-999"])
    kinds = rng.sample(list(HEADERS), 4)

    def text(kind, year):
        if kind == "year":
            return spell_year(year, year + 1)
        return spell(truth[kind][year], places[kind], *style) if year in truth[kind] else missing

    rng.shuffle(years)
    rows = [
        [rng.choice(HEADERS[kind]) for kind in kinds],
        *([text(kind, year) for kind in kinds] for year in years),
    ]
    if rng.random() < 0.2:
        rows = [[str(number or ""), *row] for number, row in enumerate(rows)]
    out = io.StringIO()
    out.write(rng.choice(["", "Pêche côtière, 1950 to 2020\n\n", "Table 3\nCatch by year\n"]))
    if delimiter == " ":
        align = rng.choice([str.ljust, str.rjust])
        out.writelines("  ".join(align(cell.strip(), 18) for cell in row) + "\n" for row in rows)
    else:
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(out, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    out.write(rng.choice(["", "\n\n", "\nSource: port records\n* provisional\n"]))
    content = out.getvalue().replace("\n", rng.choice(["\n", "\r\n", "\r"]))
    return content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), truth


def test_random_dialects_read_back_unchanged(read):
    for seed in range(400):
        data, truth = random_file(random.Random(seed))
        assert {series.kind: series.by_year() for series in read(data).series} == truth, seed


HOSTILE = [
    "=1+1",
    "<b>cod</b>",
    "a/../b",
    "$x_$",
    "",
    " a ",
    "'",
    "NA",
    "#1",
    "Total",
    "year",
    "1990",
    "a\r\nb",
]
HOSTILE += ['"', "a,b;=c\t|", "\0", "_x000A_", "-999", "e\u0301", "\ufeffa", "bt", "catch (kg)", "\ud800"]


def random_stock(rng, name):
    def points(timed):
        times = [0.0, 1 / 3, 1.0] if timed else [None]
        return tuple(
            Point(year, rng.choice([0.0, 7.0, 91.167, rng.lognormvariate(0, 30)]), log_sd, time)
            for year in sorted(rng.sample(range(1990, 2000), 3))
            for time in times
            for log_sd in [rng.choice([None, rng.random()]) if timed else None]
        )

    one, two, three = rng.sample(HOSTILE, 3)
    kinds = {
        one: "index",
        "catch": "catch",
        two: "biomass",
        "price": "price",
        "vessels": "other",
        three: "other",
    }
    series = tuple(Series(label, kind, points(kind == "index")) for label, kind in kinds.items())
    return Stock(name, series, Units(mass="t"))


def test_the_long_layout_reads_back_equal(write, tmp_path):
    rng = random.Random(1)
    stocks = [random_stock(rng, name) for name in HOSTILE]
    for chosen in (stocks, *([stock] for stock in stocks)):
        write("long.csv", long_csv(chosen, times=True))
        assert [
            stock for _, stock in read_stocks(DataSource(file="long.csv"), Units(mass="t"), tmp_path)
        ] == chosen


def test_the_long_layout_as_printed():
    stock = Stock("=1+1", (Series("a,b", "index", (Point(1990, 2.0, 0.1, 0.5), Point(1991, 1e-7))),))
    assert long_csv([stock]).splitlines() == [
        "stock,series,kind,year,value,log_sd",
        '\'=1+1,"a,b",index,1990,2,0.1',
        '\'=1+1,"a,b",index,1991,1e-07,',
    ]


SAMPLES = [
    "stock,year,catch (kg),cpue,cv,time_cpue,price per lb\n"
    "a,1990,1,2,0.1,1990.5,3\na,1991,1,2,0.1,1991.5,3\n",
    "Year   Catch (t)   Index\n1990       1,200     1.5\n1991                 2.5\n",
    "x,1990,1991,1992\ncatch,1,2,3\nindex,4,5,6\n",
    "time_start,time_end,fleet,obs,stdevfac\n1990,1991,1,2,1\n1990.5,1990.5,2,3,0.2\n",
    "stock,series,kind,year,value,log_sd,time\na,catch,catch,1990,1,,\na,b,index,1990,2,0.1,0.5\n",
    "FIT\n" + "1\n" * 20 + '2\n"A"\nCE\n1990 1 2\n1991 3 4\n',
    "Stock,StartYear,EndYear,Resilience,stb.low,stb.hi,btype\na,1990,1991,Low,0.2,0.6,CPUE\n",
    "stratum,area (km2),catch (kg),distance (nm),width (m)\nA,100,5,1,10\nA,100,0,1,10\n",
    'name = "a"\n[data]\nfile = "a\\b.csv"\ncolumns = { catch = ["a", "b"] }\n',
]
PIECES = [
    *"\n\r\t ,;\"'.-%#(/\\0\0\xe9²",
    "1e308",
    "1e-320",
    "9" * 400,
    "-999",
    "nan",
    "year",
    "31/02/1990",
    "১",
]


def mangled(rng):
    data = bytearray(rng.choice(SAMPLES).encode() if rng.random() < 0.8 else random_file(rng)[0][:300])
    for _ in range(rng.randint(1, 5)):
        at = rng.randrange(len(data) + 1)
        start = rng.randrange(len(data) + 1)
        new = rng.choice([b"", rng.randbytes(1), rng.choice(PIECES).encode(), data[start : start + 30]])
        data[at : at + rng.choice([0, 1, 1, 4, 20])] = new
    return bytes(data)


@pytest.mark.parametrize("seed", range(4))
def test_mangled_input_raises_only_input_errors(write, tmp_path, seed):
    rng = random.Random(seed)
    write("good", SAMPLES[0])
    sources = [
        DataSource(file="bad"),
        DataSource(file="good", settings="bad"),
        DataSource(catch="good", index="bad", index_sd="bad", sd_is="absolute"),
    ]
    stocks = []
    for _ in range(150):
        path = write("bad", mangled(rng))
        for source in sources:
            with contextlib.suppress(InputError):
                stocks += [
                    s for _, s in read_stocks(source, Units(mass="t"), tmp_path) if isinstance(s, Stock)
                ]
        with contextlib.suppress(InputError):
            read_toml(path)
        with contextlib.suppress(InputError):
            read_tows(path, "t")
    assert stocks
    for stock in stocks:
        write("long", long_csv([stock], times=True))
        assert (
            dict(read_stocks(DataSource(file="long"), stock.units, tmp_path))[stock.name].series
            == stock.series
        )
