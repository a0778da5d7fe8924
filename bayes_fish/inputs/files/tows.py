"""A table of survey tows, as the density that each tow found in its stratum."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from bayes_fish.inputs import units
from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files.draft import Draft, Numbers
from bayes_fish.inputs.files.grid import Key, Row, is_comment, label, shown
from bayes_fish.inputs.files.headers import words_of
from bayes_fish.inputs.files.numbers import is_missing, is_number
from bayes_fish.inputs.files.rows import check_values, check_widths, is_summary
from bayes_fish.inputs.files.source import DataSource
from bayes_fish.inputs.files.table import Table, keyed_table, load_grid

_STRATUM = re.compile(r"(?:depth )?(?:stratum|strata|strat|zone|estrato)(?: (?:id|no|name|code|number))?")
_KEY = Key(lambda cell: bool(_STRATUM.fullmatch(words_of(label(cell)))), lambda cell: cell != "")
# Each measure's headers, without their units, and the unit that it is wanted in.
_MEASURES: dict[str, tuple[str, units.Dimension, str]] = {
    "stratum area": (r"(?:(?:stratum|strata|strat|zone) )?area(?: of stratum)?|stratum size", "area", "km2"),
    "catch": (r"(?:total )?(?:catch|catch (?:weight|wt)|weight|wt|biomass)|", "mass", "kg"),
    "swept area": (r"swept(?: ?area)?|area ?(?:swept|towed|trawled)|(?:tow|trawled) area", "area", "km2"),
    "distance": (r"(?:(?:tow|towed|haul) )?(?:distance|dist)(?: towed)?|(?:tow|haul) length", "length", "km"),
    "speed": (r"(?:(?:tow|towing|haul|vessel) )?speed", "speed", "km/h"),
    "duration": (r"(?:(?:tow|haul) )?(?:duration|dur)|(?:tow|towing|haul) time|time towed", "time", "h"),
    "width": (r"(?:(?:net|swept|trawl|path|sweep|wing) )?width|(?:wing|net) ?spread|spread", "length", "km"),
}
_WAYS = (("swept area",), ("distance", "width"), ("speed", "duration", "width"))
_EXAMPLES = {"area": "km2", "mass": "kg", "length": "m", "speed": "knots", "time": "min"}


@dataclass(frozen=True)
class _Measure:
    position: int
    factor: float


def read_tows(path: Path, mass: str | None) -> dict[str, tuple[float, tuple[float, ...]]]:
    """For each stratum, its area in km2 and each tow's catch, in `mass`, per km2 swept."""
    table = keyed_table(load_grid(path, _KEY, DataSource()), _KEY)
    if table is None:
        raise InputError(
            f"{path.name}: no table of tows was found. Give a row for each tow, under headers such as "
            "'stratum,stratum area (km2),catch (kg),swept area (km2)'."
        )
    stratum = next(at for at, header in enumerate(table.headers) if _KEY.is_header(header))
    measures = _measures(table, mass)
    used = [measure.position for measure in measures.values()]
    table.rows = [row for row in table.rows if _is_tow(row, stratum, used)]
    check_values(table, len(table.rows) * len(used))
    draft = Draft(path.name)
    check_widths(table, table.rows, draft)
    _check_one_survey(table, draft)
    numbers = Numbers(table, table.mark(used, None), draft)
    strata: dict[str, list[Row]] = {}
    for row in table.rows:
        if is_missing(row.at(stratum)):
            draft.faults.append(f"{table.place(row, stratum)}: blank. Name the stratum of every tow.")
        else:
            strata.setdefault(label(row.at(stratum)), []).append(row)
    if table.garbled and (garbled := next((name for name in strata if not name.isascii()), None)):
        draft.faults.append(
            f"{table.name}: the stratum {shown(garbled)} is in a code page that cannot be told. Save the "
            "file as UTF-8."
        )
    found = {name: _stratum(name, rows, measures, numbers) for name, rows in strata.items()}
    if draft.faults or not found:
        raise InputError(*dict.fromkeys(draft.faults or [f"{table.name}: no tows. Give a row for each."]))
    return found


def _is_tow(row: Row, stratum: int, used: list[int]) -> bool:
    total = is_summary(row.at(stratum)) or is_summary(row.cells[0])
    whole = all(is_number(row.at(at)) for at in used) and words_of(label(row.at(stratum))) in (
        "all",
        "overall",
    )
    return not is_comment(row) and any(is_number(row.at(at)) for at in used) and (whole or not total)


def _check_one_survey(table: Table, draft: Draft) -> None:
    for at, header in enumerate(table.headers):
        if words_of(header) in ("year", "species") and len({row.at(at) for row in table.rows} - {""}) > 1:
            draft.faults.append(
                f"{table.name}, {table.column(at)}: the tows are of more than one {words_of(header)}. "
                "Give each a file of its own, or delete the column if they are to be pooled."
            )


def _split_unit(header: str, names: str, dimension: units.Dimension) -> tuple[str, units.Unit | None] | None:
    """What follows the measure's name in a header, and the unit that this is; None for another measure."""
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|KM|NM)", " ", header[:200])
    parts = units.spelling(words).split()
    for count in range(min(len(parts), 4), -1, -1):
        if re.fullmatch(names, " ".join(parts[:count])):
            rest = " ".join(parts[count:])
            unit = units.find(rest, dimension)
            if unit or (count and (not rest or "(" in header or "[" in header or units.find(rest))):
                before = units.spelling(re.split(r"[(\[]", words)[0])
                return (rest, unit) if unit or re.fullmatch(names, before) or not rest else None
    return None


def _measures(table: Table, mass: str | None) -> dict[str, _Measure]:
    found: dict[str, list[tuple[int, str, units.Unit | None]]] = {name: [] for name in _MEASURES}
    for at in range(len(table.headers)):
        for name, (names, dimension, _) in _MEASURES.items():
            if split := _split_unit(table.full_header(at), names, dimension):
                found[name].append((at, *split))
    way = next((way for way in _WAYS if all(found[name] for name in way)), None)
    faults = []
    if way is None:
        faults.append(
            f"{table.name}: the area that each tow swept is not given. Add 'swept area (km2)'; or "
            "'width (m)' with 'distance (km)'; or 'width (m)' with 'speed (knots)' and 'duration (min)'."
        )
    measures = {}
    for name in ("stratum area", "catch", *(way or ())):
        _, dimension, wanted = _MEASURES[name]
        example = f"'{name} ({_EXAMPLES[dimension]})'"
        if len(found[name]) != 1:
            problem = "more than one column" if found[name] else "no column"
            faults.append(
                f"{table.name}: {problem} for the {name}. Have one, with a header such as {example}."
            )
            continue
        at, written, unit = found[name][0]
        if unit is None:
            problem = f"{shown(written)} is not a unit of {dimension}" if written else "its unit is not given"
            faults.append(f"{table.name}, {table.column(at)}: {problem}. Write it as in {example}.")
        elif name == "catch" and mass is None:
            faults.append(
                f"{table.name}, {table.column(at)} is in {unit.name}, but the unit of the study's "
                "catch is not known. Set `mass` under [units]."
            )
        else:
            measures[name] = _Measure(
                at, units.factor(unit.name, mass if name == "catch" and mass else wanted)
            )
    if faults:
        raise InputError(*faults)
    return measures


def _stratum(
    name: str, rows: list[Row], measures: dict[str, _Measure], numbers: Numbers
) -> tuple[float, tuple[float, ...]]:
    table, faults = numbers.table, numbers.draft.faults

    def value(row: Row, measure: str) -> float:
        at, before = measures[measure].position, len(faults)
        number = numbers.read(row, at)
        if number is not None and (number > 0 or (number == 0 and measure == "catch")):
            return number * measures[measure].factor
        if len(faults) == before:
            remedy = "Write 0 for an empty tow" if measure == "catch" else "It must be above zero: correct it"
            problem = "is missing" if number is None else f"is {number:g}"
            faults.append(
                f"{table.place(row, at)}: the {measure} {problem}. {remedy}, or delete a failed tow."
            )
        return math.nan

    at = measures["stratum area"].position
    given = [row for row in rows if row.at(at) != ""] or rows[:1]  # once for a stratum is enough
    areas = [value(row, "stratum area") for row in given]
    for row, area in zip(given, areas, strict=True):
        if abs(area - areas[0]) > 1e-6 * area:
            faults.append(
                f"{table.place(row, at)}: stratum {shown(name)} has another area in row {given[0].number}. "
                "Give the area of the whole stratum, the same for all its tows."
            )
    if len(rows) == 1:
        faults.append(
            f"{table.line(rows[0])}: stratum {shown(name)} has one tow, which gives no variance. "
            "Merge it with a neighbouring stratum."
        )
    densities = []
    for row in rows:
        swept = math.prod(value(row, measure) for measure in list(measures)[2:])
        catch = value(row, "catch")
        densities.append(catch / swept if swept else math.inf)
        if swept > areas[0] or math.isinf(densities[-1]) or math.isinf(areas[0]):
            faults.append(
                f"{table.line(row)}: {swept:g} km2 swept in a stratum of {areas[0]:g} km2 cannot be right. "
                "Check the values, and the units in the headers."
            )
    return areas[0], tuple(densities)
