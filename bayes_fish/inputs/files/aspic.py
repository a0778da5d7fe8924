"""ASPIC 5's input file: 22 lines of settings, then for each series a title, a code and a row a year."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files.draft import Draft, Readers, Track
from bayes_fish.inputs.files.grid import label, shown
from bayes_fish.inputs.files.headers import Role
from bayes_fish.inputs.files.source import DataSource
from bayes_fish.inputs.files.text import Decoded
from bayes_fish.inputs.limits import MOST_INDICES, MOST_YEARS
from bayes_fish.inputs.series import Point

_START = re.compile(
    r"\s{0,100}['\"]?(?:(FIT|BOT|IRF)['\"]?[ \t]*(?:#|\d*[ \t]*[\r\n])|ASPIC-V\d)", re.IGNORECASE
)
_NUMBER = re.compile(r"[-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[de][-+]?\d{1,3})?", re.IGNORECASE)
_HEADER_LINES = 22
# What the first value of a row is, and the time of year that it refers to.
_CODES: dict[str, tuple[Role, float | str]] = {
    "CC": ("index", "mean"),
    "CE": ("effort", "mean"),
    "I0": ("index", 0.0),
    "I1": ("index", "mean"),
    "I2": ("index", 1.0),
    "B0": ("biomass", 0.0),
    "B1": ("biomass", "mean"),
    "B2": ("biomass", 1.0),
}

Line = tuple[str, str]  # its place and its text


@dataclass
class _Block:
    title: str
    code: str
    rows: list[Line] = field(default_factory=list)


def is_aspic(text: str) -> bool:
    return _START.match(text) is not None


def aspic_readers(name: str, decoded: Decoded, source: DataSource) -> Readers:
    if (start := _START.match(decoded.text)) and not start[1]:
        raise InputError(
            f"{name}: this is ASPIC 7's format, and only ASPIC 5's is read. Copy the series into a table "
            "headed year,catch,index."
        )
    lines = _lines(name, decoded.text)
    header = list(islice(lines, _HEADER_LINES))
    if len(header) < _HEADER_LINES:
        raise InputError(
            f"{name}: ends within the {_HEADER_LINES} lines of settings that ASPIC 5 starts with."
        )
    count = _counts(header[11], "the number of series", MOST_INDICES)[0]
    lengths = _counts(header[21], "the number of years", MOST_YEARS)
    lengths = lengths[:count] if len(lengths) >= count else lengths[:1] * count
    blocks = [_block(name, lines, length) for length in lengths]
    if (extra := next(lines, None)) and len(words := _words(extra[1])) > 1 and _is_row(words):
        raise InputError(f"{extra[0]}: more years than line 22 declares. Correct that number.")
    return {None: partial(_read, name, header, blocks, source, decoded.warnings(name))}


def _lines(name: str, text: str) -> Iterator[Line]:
    for number, line in enumerate(re.finditer(r"([^\r\n]*)(?:\r\n?|\n|\Z)", text), start=1):
        if line[1].strip():
            yield f"{name}, row {number}", line[1][:2000].strip()


def _words(text: str) -> list[str]:
    return re.split(r"[\s,]+", text.partition("#")[0].strip().replace('"', "").replace("'", ""))


def _number(word: str) -> float | None:
    number = float(word.casefold().replace("d", "e")) if _NUMBER.fullmatch(word) else math.nan
    return number if math.isfinite(number) else None


def _is_row(words: list[str]) -> bool:
    return bool(re.fullmatch(r"\d{1,4}(?:\.0*)?", words[0]))


def _counts(line: Line, what: str, most: int) -> list[int]:
    counts = []
    for word in _words(line[1]):
        if not re.fullmatch(r"\d{1,9}", word):
            break
        counts.append(int(word))
    if not counts or not 1 <= min(counts) <= max(counts) <= most:
        raise InputError(
            f"{line[0]}: {shown(line[1])} should be {what}, from 1 to {most:,}. Check that the file has "
            f"all {_HEADER_LINES} lines of ASPIC 5's settings."
        )
    return counts


def _block(name: str, lines: Iterator[Line], length: int) -> _Block:
    taken = list(islice(lines, length + 2))
    if len(taken) >= 2 and _words(taken[1][1])[0].upper() not in _CODES:
        raise InputError(
            f"{taken[1][0]}: {shown(taken[1][1])} should be a series' code: {', '.join(_CODES)}. "
            "Check the number of years on line 22."
        )
    if len(taken) < length + 2:
        raise InputError(
            f"{name}: ends early. Check the number of series on line 12, and of years on line 22."
        )
    quoted = re.match(r"\"([^\"]*)\"|'([^']*)'", taken[0][1])
    title = quoted[1] or quoted[2] or "" if quoted else taken[0][1].partition("##")[0]
    return _Block(label(title), _words(taken[1][1])[0].upper(), taken[2:])


def _read(
    name: str, header: list[Line], blocks: list[_Block], source: DataSource, warnings: list[str], draft: Draft
) -> None:
    draft.warnings += warnings
    fleets = sum(block.code in ("CC", "CE") for block in blocks)
    titles = [block.title for block in blocks]
    for number, block in enumerate(blocks, start=1):
        title = (
            block.title
            if block.title and titles.count(block.title) == 1
            else f"{block.title} {number}".strip()
        )
        role, timing = _CODES[block.code]
        tracks = [Track(title, role, f"{name}, series {shown(title)}")]
        if block.code in ("CC", "CE"):
            tracks.append(Track(f"catch of {title}", "catch", f"{name}, catch of {shown(title)}"))
        _fill(tracks, block.rows, draft)
        if role == "effort" and fleets > 1:
            tracks[0] = _catch_per_effort(*tracks, draft=draft)
        if title in source.ignore:
            tracks[0].role = "other"
        if tracks[0].role in ("index", "biomass") and tracks[0].points:
            draft.set_index(title, timing=timing)
        draft.tracks += tracks
    _fill_catch_gaps(draft)
    _note_settings(header, draft)


def _fill(tracks: list[Track], rows: list[Line], draft: Draft) -> None:
    for place, text in rows:
        words = _words(text)
        values = [_number(word) for word in words[1 : 1 + len(tracks)]]
        surplus = len(words) > 1 + len(tracks) and "," in text and _number(words[1 + len(tracks)]) is not None
        if not _is_row(words) or len(values) < len(tracks) or None in values or surplus:
            draft.faults.append(
                f"{place}: {shown(text)} should be a year and {len(tracks)} number(s), with decimal points. "
                "Write -1 for a missing value, and check the number of years on line 22."
            )
        elif draft.wants(year := int(float(words[0]))):
            for column, (track, value) in enumerate(zip(tracks, values, strict=True), start=2):
                if value is None or value < 0:
                    track.blanks[year] = f"{place}, column {column}"
                else:
                    track.points.append(Point(year, value, place=f"{place}, column {column}"))


def _catch_per_effort(effort: Track, catch: Track, *, draft: Draft) -> Track:
    """One fleet's effort says nothing against the catch of all, so its own catch rate stands for it."""
    taken = {point.year: point.value for point in catch.points}
    draft.warnings.append(
        f"{effort.where}: one fleet among several, so it enters as its own catch per effort."
    )
    points = [
        Point(point.year, taken[point.year] / point.value, place=point.place)
        for point in effort.points
        if point.value > 0 and point.year in taken
    ]
    return Track(effort.name, "index", effort.where, points=points)


def _fill_catch_gaps(draft: Draft) -> None:
    """The catch is the sum over the series that have one."""
    fleets = draft.of_role("catch")
    fished = {point.year for fleet in fleets for point in fleet.points}
    for fleet in fleets:
        gaps = {year: place for year, place in fleet.blanks.items() if year in fished}
        fleet.points += [Point(year, 0.0, place=place) for year, place in gaps.items()]
        draft.warn_of(
            list(gaps.values()), "the catch is missing, so the year's total is that of the other series."
        )


def _note_settings(header: list[Line], draft: Draft) -> None:
    shape = _words(header[2][1])[0].upper()
    if growth := {"FOX": "fox", "GENGRID": "pella", "GENFIT": "pella"}.get(shape):
        draft.warnings.append(
            f'{header[2][0]}: {shape} is not carried over. Set growth = "{growth}" under [model].'
        )
    if _words(header[17][1])[0] == "0" and (start := _number(_words(header[13][1])[0])):
        draft.warnings.append(
            f"{header[13][0]}: ASPIC holds B1/K at {start:g}, which is not carried over. "
            f"Set initial_depletion = {start:g} under [priors] to do the same."
        )
