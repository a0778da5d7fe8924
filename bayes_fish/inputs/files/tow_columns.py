"""What the columns of a table of tows measure, and in which units."""

import re
from dataclasses import dataclass

from bayes_fish.inputs import units
from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files.grid import Cell, label, shown
from bayes_fish.inputs.files.headers import words_of
from bayes_fish.inputs.files.table import Table

_STRATUM = re.compile(r"(?:depth )?(?:stratum|strata|strat|zone|estrato)(?: (?:id|no|name|code|number))?")
# Each measure's headers, without their units, and the unit that it is wanted in.
_MEASURES: dict[str, tuple[str, units.Dimension, str]] = {
    "stratum area": (r"(?:(?:stratum|strata|strat|zone) )?area(?: of stratum)?|stratum size", "area", "km2"),
    "catch": (r"(?:total )?(?:catch|catch (?:weight|wt)|weight|wt|biomass)|", "mass", "kg"),
    "swept area": (r"swept(?: ?area)?|area ?(?:swept|towed|trawled)|(?:tow|trawled) area", "area", "km2"),
    "distance": (
        r"(?:(?:tow|towed|haul) )?(?:distance|dist)(?: towed| fished)?|(?:tow|haul) length",
        "length",
        "km",
    ),
    "speed": (r"(?:(?:tow|towing|haul|vessel) )?speed", "speed", "km/h"),
    "duration": (r"(?:(?:tow|haul) )?(?:duration|dur)|(?:tow|towing|haul) time|time towed", "time", "h"),
    "width": (r"(?:(?:net|swept|trawl|path|sweep|wing) )?width|(?:wing|net) ?spread|spread", "length", "km"),
}
_WAYS: tuple[tuple[str, ...], ...] = (("swept area",), ("distance", "width"), ("speed", "duration", "width"))
_EXAMPLES = {"area": "km2", "mass": "kg", "length": "m", "speed": "knots", "time": "min"}


@dataclass(frozen=True)
class Measure:
    position: int
    factor: float


@dataclass(frozen=True)
class TowColumns:
    """A tow's density is its `catch` over the product of `swept`, which is empty for densities."""

    catch: Measure
    swept: dict[str, Measure]
    area: Measure | None


def is_stratum(cell: Cell) -> bool:
    return bool(_STRATUM.fullmatch(words_of(label(cell))))


def is_measure(cell: Cell) -> bool:
    """Whether a header is that of a catch or a density, with its unit."""
    found = _split_unit(label(cell), *_MEASURES["catch"][:2])
    return bool(found and found[1]) or _density_unit(label(cell)) is not None


def _spelt(header: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|KM|NM)", " ", header[:200])


def _split_unit(header: str, names: str, dimension: units.Dimension) -> tuple[str, units.Unit | None] | None:
    """What follows the measure's name in a header, and the unit that this is; None for another measure."""
    parts = units.spelling(_spelt(header)).split()
    for count in range(min(len(parts), 4), -1, -1):
        if re.fullmatch(names, " ".join(parts[:count])):
            rest = " ".join(parts[count:])
            unit = units.find(rest, dimension)
            if unit or (count and (not rest or "(" in header or "[" in header or units.find(rest))):
                before = units.spelling(re.split(r"[(\[]", _spelt(header))[0])
                return (rest, unit) if unit or re.fullmatch(names, before) or not rest else None
    return None


def _last_unit(words: list[str], dimension: units.Dimension) -> units.Unit | None:
    found = (units.find(" ".join(words[-count:]), dimension) for count in (3, 2, 1))
    return next(filter(None, found), None)


def _density_unit(header: str) -> tuple[units.Unit, units.Unit] | None:
    """The mass and the area of a header that ends as "kg/km2", "t per nm2", "kg km-2" or "kgha" does."""
    text = re.sub(r"\b(kg|t)(km2|ha|nm2)\b", r"\1 \2", units.spelling(_spelt(header)))
    words = [word for word in re.sub(r"\bha 1$", "ha", text).split() if word not in ("/", "per")]
    for count in range(1, min(len(words), 4)):
        area, mass = units.find(" ".join(words[-count:]), "area"), _last_unit(words[:-count], "mass")
        if area and mass:
            return mass, area
    return None


def tow_columns(table: Table, mass: str | None, column: str | None, needs_area: bool) -> TowColumns:
    """`column` is the header of the catch or the density, where the study names it."""
    headers = [table.full_header(at) for at in range(len(table.headers))]
    found = {
        name: [(at, *split) for at, header in enumerate(headers) if (split := _split_unit(header, *rule[:2]))]
        for name, rule in _MEASURES.items()
    }
    densities = {at: pair for at, header in enumerate(headers) if (pair := _density_unit(header))}
    if column:
        at = table.find(column, "column", "[[survey]]")
        densities = {at: densities[at]} if at in densities else {}
        found["catch"] = [(at, "", _last_unit(units.spelling(_spelt(headers[at])).split(), "mass"))]
    found["catch"] = [entry for entry in found["catch"] if entry[0] not in densities]
    way = next((way for way in _WAYS if all(found[name] for name in way)), None)
    faults: list[str] = []

    def only(name: str, positions: list[int], example: str) -> bool:
        if len(positions) != 1:
            problem = "more than one column" if positions else "no column"
            named = ', or name it with column = "..." in the [[survey]]' * (name in ("catch", "density"))
            faults.append(
                f"{table.name}: {problem} for the {name}. Have one, with a header such as {example}{named}."
            )
        return len(positions) == 1

    def in_mass(at: int, unit: units.Unit) -> float:
        if mass is None:
            faults.append(
                f"{table.name}, {table.column(at)} is in {unit.name}, but the unit of the study's "
                "catch is not known. Set `mass` under [units]."
            )
        return units.factor(unit.name, mass or unit.name)

    def measure(name: str) -> Measure:
        _, dimension, wanted = _MEASURES[name]
        example = f"'{name} ({_EXAMPLES[dimension]})'"
        if not only(name, [at for at, *_ in found[name]], example):
            return Measure(0, 1.0)
        at, written, unit = found[name][0]
        if unit is None:
            problem = f"{shown(written)} is not a unit of {dimension}" if written else "its unit is not given"
            faults.append(f"{table.name}, {table.column(at)}: {problem}. Write it as in {example}.")
            return Measure(at, 1.0)
        return Measure(at, in_mass(at, unit) if name == "catch" else units.factor(unit.name, wanted))

    if densities and not (way and found["catch"]):
        only("density", list(densities), "'density (kg/km2)'")
        at, (weight, ground) = next(iter(densities.items()))
        catch, way = Measure(at, in_mass(at, weight) / units.factor(ground.name, "km2")), ()
    else:
        catch = measure("catch")
    if way is None:
        faults.append(
            f"{table.name}: the area that each tow swept is not given. Add 'swept area (km2)'; or "
            "'width (m)' with 'distance (km)'; or 'width (m)' with 'speed (knots)' and 'duration (min)'; "
            "or give each tow's 'density (kg/km2)'."
        )
    swept = {name: measure(name) for name in way or ()}
    area = measure("stratum area") if any(unit or needs_area for *_, unit in found["stratum area"]) else None
    if needs_area and area is None:
        faults.append(
            f"{table.name}: the area of the ground is not given. Set area_km2 in the [[survey]], or add the "
            "columns 'stratum' and 'stratum area (km2)'."
        )
    if faults:
        raise InputError(*faults)
    return TowColumns(catch, swept, area)
