import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.safe_text import cell, file_name, from_cell
from bayes_fish.inputs.units import factor


@pytest.mark.parametrize(
    ("from_unit", "to_unit", "expected"),
    [
        ("Tonnes", "kg", 1000),
        ("kt", "t", 1000),
        ("'000 MT", "kt", 1),
        ("lbs", "kg", 0.45359237),
        ("million pounds", "t", 453.59237),
        ("short tons", "lb", 2000),
        ("nautical miles", "km", 1.852),
        ("fathoms", "ft", 6),
        ("nm²", "km^2", 3.429904),
        ("sq. km", "ha", 100),
        ("knots", "km/h", 1.852),
        ("kt", "kmh", 1.852),
        ("m s-1", "km per hour", 3.6),
        ("minutes", "h", 1 / 60),
        ("baskets", "baskets", 1),
    ],
)
def test_factors(from_unit, to_unit, expected):
    assert factor(from_unit, to_unit) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("from_unit", "to_unit", "message"),
    [("tonns", "kg", "Did you mean"), ("kg", "km", "unit of mass"), ("miles", "km", "not a known unit")],
)
def test_unknown_units(from_unit, to_unit, message):
    with pytest.raises(InputError, match=message):
        factor(from_unit, to_unit)


@settings(derandomize=True, database=None, max_examples=300)
@given(st.text() | st.text("=+-@'#;_x0A9 \t\n\""))
def test_cell_is_inert_and_reversible(text):
    guarded = cell(text)
    assert from_cell(guarded) == text
    assert guarded == guarded.strip()
    assert not re.search(r"(^|;)[ \"]*[-=+@]|[\x00-\x1f]", guarded)


def test_ordinary_text_is_left_alone():
    assert cell("Cod - North Sea; 4a") == "Cod - North Sea; 4a"
    assert cell("=1+1") == "'=1+1"
    assert file_name("cod_4a") == "cod_4a"


def test_file_names_are_plain_and_distinct():
    texts = [
        "cod",
        "Cod",
        "cod.",
        "a/../b",
        "a\\b",
        "a-b",
        "con",
        "NUL",
        "..",
        "",
        "鱈",
        "鮭",
        "x" * 300,
        "x" * 301,
    ]
    names = [file_name(text) for text in (*texts, file_name("Cod").lower())]
    assert len({name.casefold() for name in names}) == len(names)
    assert all(re.fullmatch(r"\w[\w-]{0,79}", name, re.ASCII) for name in names)
    assert not {"con", "nul"} & {name.casefold() for name in names}
