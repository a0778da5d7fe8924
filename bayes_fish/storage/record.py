"""What a result holds, and the three files from which it reopens."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_fish.advice.findings import Check, Findings
from bayes_fish.inference.sample import Sample
from bayes_fish.inputs.series import Point, Series, Stock
from bayes_fish.inputs.study import Study
from bayes_fish.inputs.validation import validated

FORMAT = 1
FINDINGS, POSTERIOR, FITS = "findings.json", "posterior.nc", "fits.nc"


@dataclass(frozen=True)
class Record:
    """`run` is the head of run.json. `groups` are those of posterior.nc, and `samples` every fit by key."""

    study: Study
    findings: Findings
    samples: Mapping[str, Sample]
    groups: Mapping[str, xr.Dataset]
    run: Mapping[str, Any]


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be saved")


def _write_tree(groups: Mapping[str, xr.Dataset], path: Path) -> None:
    xr.DataTree.from_dict(dict(groups)).to_netcdf(path, engine="h5netcdf")


def _read_tree(path: Path) -> dict[str, xr.Dataset]:
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        return {name: node.to_dataset().load().drop_encoding() for name, node in tree.children.items()}


def write_record(record: Record, folder: Path) -> None:
    stock, findings = record.study.stock, record.findings
    series = (
        [(s.name, s.kind, [(p.year, p.value, p.log_sd, p.time) for p in s.points]) for s in stock.series]
        if stock
        else []
    )
    content = {
        "study": record.study.tables(),
        "stock": stock and {"name": stock.name, "series": series, "warnings": stock.warnings},
        "level": findings.level,
        "facts": findings.facts,
        "checks": [asdict(check) for check in findings.checks],
        "tables": {name: frame.to_dict("list") for name, frame in findings.tables.items()},
        "fits": list(record.samples),
    }
    (folder / FINDINGS).write_text(
        json.dumps(content, default=_plain, separators=(",", ":")), encoding="utf-8"
    )
    if record.groups:
        _write_tree(record.groups, folder / POSTERIOR)
    if record.samples:
        numbered = enumerate(record.samples.values())
        _write_tree(
            {f"{i}-{name}": group for i, sample in numbered for name, group in sample.groups().items()},
            folder / FITS,
        )


def read_record(folder: Path, run: Mapping[str, Any]) -> Record:
    content = json.loads((folder / FINDINGS).read_text(encoding="utf-8"))
    settings, stock = validated(content["study"], str(folder)), None
    if saved := content["stock"]:
        series = tuple(
            Series(name, kind, tuple(Point(*point) for point in points))
            for name, kind, points in saved["series"]
        )
        stock = Stock(saved["name"], series, settings.units, tuple(saved["warnings"]))
    tables = {name: pd.DataFrame(columns) for name, columns in content["tables"].items()}
    findings = Findings(
        content["level"],
        settings.units,
        tables,
        content["facts"],
        [Check(**check) for check in content["checks"]],
    )
    fits = _read_tree(folder / FITS) if content["fits"] else {}
    samples = {
        key: Sample.from_groups(
            {name.removeprefix(f"{i}-"): group for name, group in fits.items() if name.startswith(f"{i}-")}
        )
        for i, key in enumerate(content["fits"])
    }
    groups = _read_tree(folder / POSTERIOR) if POSTERIOR in run["files"] else {}
    head = {key: value for key, value in run.items() if key not in ("files", "checks")}
    return Record(Study(settings, stock, str(folder)), findings, samples, groups, head)
