import io
import random
import struct
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files import DataSource, stock_from_frame
from bayes_fish.inputs.series import Units

ROWS = [["Year", "Catch", "CPUE"], [1981, 91.167, None], [1982, "1,200.5", 2]]
EXPECTED = {"catch": {1981: 91.167, 1982: 1200.5}, "CPUE": {1982: 2}}


def values(stock):
    return {series.name: series.by_year() for series in stock.series}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def test_the_sheet_with_a_table_is_found(read):
    stock = read(workbook(Notes=[["Collected in port"]], Data=[["Cod"], [], *ROWS], Empty=[]))
    assert values(stock) == EXPECTED
    assert stock.named("CPUE").points[0].place == "cod.csv, sheet 'Data', row 5, column 'CPUE'"


def test_choice_of_sheet(read, refusal):
    data = workbook(North=[["year", "catch"], [1990, 1]], South=ROWS)
    assert 'Set sheet = "North"' in refusal(data)
    assert values(read(data, sheet="south")) == values(read(data, sheet=2)) == EXPECTED
    assert "Did you mean 'South'?" in refusal(data, sheet="Suoth")


def test_dates_and_merged_headers(read):
    rows = [["Year", "Catch", "CPUE", None], [None, None, "Trawl", "Line"], [datetime(1981, 1, 1), 5, 1, 2]]
    assert values(read(workbook(Data=rows))) == {
        "catch": {1981: 5},
        "CPUE Trawl": {1981: 1},
        "CPUE Line": {1981: 2},
    }


def test_a_column_past_the_last_header_is_not_dropped_silently(read):
    (warning,) = read(workbook(Data=[["Year", "Catch"], [1981, 5, 1.5], [1982, 6, 2.5]])).warnings
    assert "column 3 has no header" in warning


def test_a_formula_with_no_saved_value_is_not_a_blank(refusal):
    assert "'=B2*2' has no saved value" in refusal(workbook(Data=[*ROWS, [1983, "=B2*2", 1]]))


def test_a_damaged_workbook(refusal):
    assert "cannot be opened" in refusal(workbook(Data=ROWS)[:900])
    assert "cannot be opened" in refusal(b"\xd0\xcf\x11\xe0" + bytes(600))


def test_mangled_workbooks_raise_only_input_errors(read):
    with zipfile.ZipFile(io.BytesIO(workbook(Data=ROWS))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    rng, refused = random.Random(1), 0
    for _ in range(60):
        old = bytearray(old_workbook(ROWS))
        old[rng.randrange(1536, 1750)] = rng.randrange(256)
        sheet = bytearray(parts["xl/worksheets/sheet1.xml"])
        sheet[rng.randrange(len(sheet))] = rng.choice(b'<>"19Az-')
        new = io.BytesIO()
        with zipfile.ZipFile(new, "w") as archive:
            for name, content in (parts | {"xl/worksheets/sheet1.xml": bytes(sheet)}).items():
                archive.writestr(name, content)
        for data in (bytes(old), new.getvalue()):
            try:
                read(data)
            except InputError:
                refused += 1
    assert 0 < refused < 120


def old_workbook(rows):
    """An Excel 95 workbook of one sheet, as the only stream of a compound file."""

    def record(code, body):
        return struct.pack("<HH", code, len(body)) + body

    def start(kind):
        return record(0x809, struct.pack("<HH4x", 0x500, kind))

    end = record(0x0A, b"")
    stream = start(0x05) + record(0x85, struct.pack("<i2xB4s", 31, 4, b"Data")) + end + start(0x10)
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            place = struct.pack("<HH2x", down, across)
            if isinstance(value, str):
                stream += record(0x204, place + struct.pack("<H", len(value)) + value.encode())
            elif value is not None:
                stream += record(0x203, place + struct.pack("<d", value))
    stream = (stream + end).ljust(4096, b"\0")

    def entry(name, kind, child, start, size):
        text = (name + "\0").encode("utf-16-le")
        return struct.pack("<64sHBBiii36xii4x", text, len(text), kind, 1, -1, -1, child, start, size)

    header = struct.pack(
        "<8s16xHHHHH10xii4xiiiiii",
        bytes.fromhex("d0cf11e0a1b11ae1"),
        62,
        3,
        0xFFFE,
        9,
        6,
        1,
        1,
        4096,
        -2,
        0,
        -2,
        0,
        0,
    )
    chains = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Book", 2, -1, 2, 4096)
    return header.ljust(512, b"\xff") + chains.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream


def test_an_old_workbook(read):
    assert values(read(old_workbook(ROWS))) == EXPECTED


FRAME = pd.DataFrame({"Year": [1981, 1982], "Catch": [91.167, 1200.5], "CPUE": [np.nan, 2]})
FRAMES = {
    "plain": FRAME,
    "year as index": FRAME.set_index("Year"),
    "unnamed index": FRAME.set_index("Year").rename_axis(None),
    "index kept as a column": FRAME.set_index("Year", drop=False),
    "filtered": FRAME.set_axis([1990, 7]),
    "dates": FRAME.drop(columns="Year").set_axis(pd.to_datetime(["1981-01-01", "1982-01-01"])),
    "periods": FRAME.drop(columns="Year").set_axis(pd.period_range("1981", periods=2, freq="Y")),
    "nullable": FRAME.convert_dtypes(),
    "text": FRAME.assign(Year=["1981-82", "1982-83"], Catch=["91.167", "1,200.5"]),
    "stock and year as index": FRAME.assign(stock="cod").set_index(["stock", "Year"]),
}


@pytest.mark.parametrize("form", FRAMES)
def test_frames(form):
    stock = stock_from_frame(FRAMES[form], DataSource(), Units())
    assert (values(stock), stock.warnings) == (EXPECTED, ())


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (FRAME.drop(columns="Year"), "no column of years"),
        (FRAME.assign(Catch=[1, np.inf]), "DataFrame, row 1, column 'Catch': 'inf' is not a number"),
        (FRAME.assign(Catch=[True, False]), "'True' is not a number"),
        (pd.DataFrame(), "nothing in it"),
    ],
)
def test_frame_refusals(frame, message):
    with pytest.raises(InputError, match=message):
        stock_from_frame(frame, DataSource(), Units())
