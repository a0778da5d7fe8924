"""JABBA's layout: the catch, the indices and their errors, each in a file of its own."""

from collections.abc import Callable
from functools import partial

from bayes_fish.inputs.errors import InputError, suggestion
from bayes_fish.inputs.files.draft import Draft, Readers, Track
from bayes_fish.inputs.files.grid import shown
from bayes_fish.inputs.files.headers import heading, squeezed
from bayes_fish.inputs.files.index_errors import attach_errors
from bayes_fish.inputs.files.plan import Part
from bayes_fish.inputs.files.source import Columns, DataSource, SdKind
from bayes_fish.inputs.files.table import Table
from bayes_fish.inputs.files.wide import wide_readers


def joined_readers(main: str, index: str, source: DataSource, load: Callable[[str], Table]) -> Readers:
    """The readers of the `main` file, each going on to the stock's indices. Rows are matched by year."""
    keys = Columns(year=source.columns.year, stock=source.columns.stock)
    files: list[tuple[str, DataSource, Part]] = [(main, source, "catch"), (index, source, "index")]
    if source.index_sd:
        files.append((source.index_sd, source.model_copy(update={"columns": keys}), "errors"))
    parts: list[Readers] = []
    faults: list[str] = []
    headers: list[str] = []
    for path, settings, part in files:
        try:
            table = load(path)
            headers += [*table.headers, *(header for header in source.ignore if table.matching(header))]
            parts.append(wide_readers(table, settings, part))
        except InputError as error:
            faults += error.faults
    faults = faults or [
        f"[data] ignore names {shown(header)}, but no file has that column. "
        f"{suggestion(header, filter(None, headers))}"
        for header in source.ignore
        if header not in headers
    ]
    if faults:
        raise InputError(*faults)
    return {name: partial(_read, name, parts, source) for name in parts[0]}


def _read(name: str | None, parts: list[Readers], source: DataSource, draft: Draft) -> None:
    errors = Draft(
        draft.name, draft.first_year, draft.last_year, faults=draft.faults, warnings=draft.warnings
    )
    for readers, path, into in zip(
        parts, (None, source.index, source.index_sd), (draft, draft, errors), strict=False
    ):
        if name in readers:
            readers[name](into)
        elif len(readers) == len(parts[0]) == 1 and None in (name, *readers):
            next(iter(readers.values()))(into)
        else:
            draft.warnings.append(f"{path}: no rows are marked as those of the stock {shown(draft.name)}.")
    if errors.tracks:
        _pair(draft, errors.of_role("index"), source)


def _pair(draft: Draft, columns: list[Track], source: DataSource) -> None:
    """Errors go to the index of the same name; in the order of the columns only if no name is shared."""
    indices = draft.of_role("index", "biomass")
    named = {squeezed(heading(column.name).about): column for column in columns}
    named |= {squeezed(column.name): column for column in columns}
    named |= {column.name: column for column in columns}
    pairs = [named.get(index.name) or named.get(squeezed(index.name)) for index in indices]
    if not any(pairs) and len(columns) == len(indices) and not source.columns.index:
        pairs = list(columns)
        if len(columns) > 1:
            draft.warnings.append(
                f"{source.index_sd}: its headers are not those of {source.index}, so columns are paired in "
                "order. Give both files the same headers to be sure."
            )
    for index, column in zip(indices, pairs, strict=True):
        if column is None:
            if index.points:
                draft.faults.append(
                    f"{source.index_sd}: no column for the index {shown(index.name)}. Give this file the "
                    f"headers of {source.index}."
                )
            continue
        seen: dict[tuple[int, float | None], str] = {}
        for point in column.points:
            if seen.setdefault((point.year, point.time), point.place) != point.place:
                draft.faults.append(f"{point.place}: the year {point.year} comes twice. Keep one row a year.")
        by_header: SdKind = "cv" if heading(column.name).companion == "cv" else "log_sd"
        attach_errors(index, column.points, source.sd_is or by_header, source.sd_is is not None, draft)
