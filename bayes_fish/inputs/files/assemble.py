"""From a draft to a stock: one value a year, fleets summed, units converted, series named."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files.conversion import convert
from bayes_fish.inputs.files.draft import Draft, Track, listed
from bayes_fish.inputs.files.grid import shown
from bayes_fish.inputs.files.oddities import note_oddities
from bayes_fish.inputs.limits import MOST_INDICES, MOST_YEARS
from bayes_fish.inputs.series import Point, Series, Stock, Units

_NAMED_FOR_ROLE = ("catch", "effort", "price", "deflator", "vessels")


def assemble(draft: Draft, units: Units, where: str) -> Stock:
    """Raises an InputError with every fault that the draft has gathered."""
    for track in draft.tracks:
        track.points.sort(key=lambda point: (point.year, point.time or 0.0))
    _check_extent(draft, where)
    repeated = _check_repeats(draft)
    for track in draft.tracks if not repeated else ():
        _make_yearly(track, draft)
    units = convert(draft, units)
    for role in ("catch", "effort", "vessels"):
        parts = [track for track in draft.of_role(role) if not track.apart]
        if len(parts) > 1 or any(part.weight is not None for part in parts):
            draft.tracks[draft.tracks.index(parts[0])] = _summed(parts, draft)
            draft.tracks = [track for track in draft.tracks if track not in parts]
    draft.faults += [
        f"{point.place}: too large to compute with. Check the value."
        for track in draft.tracks
        for point in track.points
        if not math.isfinite(point.value)
    ]
    if draft.faults:
        raise InputError(*dict.fromkeys(draft.faults))
    note_oddities(draft, where)
    series = _named(draft)
    return Stock(draft.name, series, units, tuple(dict.fromkeys(draft.warnings)), draft.settings)


def _check_extent(draft: Draft, where: str) -> None:
    ends = [point for track in draft.tracks for point in (*track.points[:1], *track.points[-1:])]
    if not ends:
        first, last = draft.first_year, draft.last_year
        if first is None and last is None:
            empty = "no values were found. Below the header, give a row for each year, with its numbers."
        else:
            window = f"{f' from {first}' * (first is not None)}{f' up to {last}' * (last is not None)}"
            empty = f"no values{window}. Change first_year or last_year under [data]."
        raise InputError(*dict.fromkeys(draft.faults or [f"{where}: {empty}"]))
    earliest, latest = min(ends, key=lambda point: point.year), max(ends, key=lambda point: point.year)
    if latest.year - earliest.year >= MOST_YEARS:
        raise InputError(
            f"{latest.place}: from {earliest.year} to {latest.year} is over the limit of "
            f"{MOST_YEARS:,} years. "
            "Correct the year, or set first_year and last_year under [data].",
            *draft.faults,
        )
    years = {point.year for track in draft.tracks for point in track.points}
    if earliest.year < 1000 <= latest.year and not {999, 1000} <= years:
        draft.faults.append(
            f"{earliest.place}: the year {earliest.year} is not written like {latest.year}, at "
            f"{latest.place}. Write all years in full."
        )
    if len(draft.of_role("index", "biomass")) > MOST_INDICES:
        draft.faults.append(
            f"{where}: over the limit of {MOST_INDICES} indices. Keep those that are to be fitted."
        )


def _check_repeats(draft: Draft) -> bool:
    """Each repeated year is reported once, however many columns show it."""
    reported: set[int] = set()
    for track in draft.tracks:
        if track.role == "other" and any(other.role != "other" for other in draft.tracks):
            continue
        for earlier, point in pairwise(track.points):
            same = point.year == earlier.year and (
                point.time == earlier.time or None in (point.time, earlier.time)
            )
            if same and point.year not in reported:
                reported.add(point.year)
                draft.faults.append(
                    f"{point.place}: the year {point.year} is repeated; it is also at {earlier.place}. "
                    "Keep one row a year: sum months or fleets first, and name a column of stocks with "
                    'columns = { stock = "..." } under [data].'
                )
    return bool(reported)


def _make_yearly(track: Track, draft: Draft) -> None:
    """Catch and effort within a year are summed, if every year has as many parts."""
    if track.role not in _NAMED_FOR_ROLE or all(point.time is None for point in track.points):
        return
    years: dict[int, list[Point]] = defaultdict(list)
    for point in track.points:
        years[point.year].append(point)
    most = max(map(len, years.values()))
    if most > 1 and track.role not in ("catch", "effort"):
        draft.faults.append(
            f"{track.where}: several values in a year, which cannot be summed. Give one a year, "
            f'or write ignore = ["{track.name}"] under [data].'
        )
    elif short := [year for year, points in years.items() if len(points) < most]:
        draft.faults.append(
            f"{years[short[0]][0].place}: some years have {most} values, but {listed(short)} fewer, so "
            "they cannot be summed to years. Complete them, or leave them out with first_year or "
            "last_year under [data]."
        )
    elif most > 1:
        draft.warnings.append(f"{track.where}: the {most} values of each year are summed.")
    track.points = [
        Point(year, sum(point.value for point in points), place=points[0].place)
        for year, points in years.items()
    ]


def _summed(parts: list[Track], draft: Draft) -> Track:
    """A fleet counts as zero before its first value and after its last; a gap leaves the year blank."""
    where = f"{parts[0].where}{' and the others summed' * (len(parts) > 1)}"
    total = Track(parts[0].name, parts[0].role, where)
    by_year = [{point.year: point for point in part.points} for part in parts]
    years = sorted({year for points in by_year for year in points})
    for part, points in zip(parts, by_year, strict=True):
        span = range(min(points), max(points)) if points else range(0)
        total.blanks |= {year: part.blanks.get(year, part.where) for year in span if year not in points}
        if idle := [year for year in years if year not in points and year not in span]:
            draft.warnings.append(f"{part.where} has no value in {listed(idle)}, and counts as zero there.")
    weights = {str(at): part.weight for at, part in enumerate(parts) if part.weight is not None}
    for year in years:
        present = [points[year] for points in by_year if year in points]
        negative = next((point for point in present if point.value < 0), None)
        if negative:
            draft.faults.append(
                f"{negative.place}: {negative.value:g} is negative, which a sum would hide. Correct it."
            )
        elif year not in total.blanks:
            values = {
                str(at): points[year].value if year in points else 0.0 for at, points in enumerate(by_year)
            }
            total.points.append(Point(year, _sum(values, weights), place=present[0].place))
    return total


def _sum(values: dict[str, float], weights: dict[str, float]) -> float:
    if not weights:
        return sum(values.values())
    from bayes_fish.fishery.cost import standard_effort  # loads SciPy

    return float(standard_effort(values, weights))


def _named(draft: Draft) -> tuple[Series, ...]:
    """Series with a role keep their names, and one that is only kept gives way."""
    tracks = [track for track in draft.tracks if track.points]
    names = [
        track.role if track.role in _NAMED_FOR_ROLE and not track.apart else track.name for track in tracks
    ]
    counts = Counter(name for name, track in zip(names, tracks, strict=True) if track.role != "other")
    if twice := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"{shown(draft.name)}: two series are named {shown(twice[0])}. Rename one.")
    taken = {*counts, "deflator", "vessels"}
    series = []
    for name, track in zip(names, tracks, strict=True):
        if track.role == "other":
            copy = 1
            while name in taken:
                copy += 1
                name = f"{track.name} ({copy})"
            taken.add(name)
        kind = "other" if track.role == "deflator" or track.role == "vessels" else track.role
        series.append(Series(name, kind, tuple(track.points)))
    return tuple(series)
