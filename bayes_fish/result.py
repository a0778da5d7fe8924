"""What the verbs return."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from bayes_fish.inputs.errors import InputError, suggestion
from bayes_fish.inputs.study import Study
from bayes_fish.reporting.digest import as_text
from bayes_fish.storage.record import Record
from bayes_fish.storage.saving import all_tables, check_table, save
from bayes_fish.storage.sheets import marked

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """The outcome of `assess`, `fit`, `baselines`, `economics` or `compare_biomass`, fresh or from `load`.

    If the fit did not converge, its tables gain a `warning` column and its figures a stamp.
    """

    def __init__(self, record: Record) -> None:
        """Private: get a result from a verb, or from `load`."""
        self._record = record

    @property
    def study(self) -> Study:
        """The study as it ran, with its defaults written in."""
        return self._record.study

    @property
    def converged(self) -> bool:
        """False if any fit that the numbers rest on failed a sampler check."""
        return self._record.findings.converged

    @property
    def summary(self) -> pd.DataFrame:
        """The rows of summary.csv."""
        return marked(self._record.findings.summary, self.converged)

    @property
    def checks(self) -> pd.DataFrame:
        """Every check: group, name, value, threshold, verdict and remedy."""
        return check_table(self._record.findings)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the workbook, by name."""
        return all_tables(self._record.findings)

    @property
    def figure_names(self) -> list[str]:
        """The names that `figure` takes for this result."""
        from bayes_fish.reporting.drawing import available

        return available(self._record.findings)

    def figure(self, name: str) -> "Figure":
        """One of the report's figures, newly drawn."""
        from bayes_fish.reporting.drawing import draw

        if name not in self.figure_names:
            raise InputError(f"This result has no figure '{name}'. {suggestion(name, self.figure_names)}")
        return draw(self._record.findings, name)

    def to_arviz(self) -> Any:
        """The draws as the installed ArviZ takes them: InferenceData before ArviZ 1, and a DataTree since."""
        from bayes_fish.inference.compat import for_arviz

        if not self._record.groups:
            raise InputError("This result has no posterior. Use `fit` or `assess`.")
        return for_arviz(xr.DataTree.from_dict(dict(self._record.groups)).copy(deep=True))

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> Path:
        """Writes the result folder, whole or not at all, and returns its path."""
        save(self._record, Path(folder), report)
        return Path(folder)

    def __repr__(self) -> str:
        return as_text(self._record.findings)

    def _repr_html_(self) -> str:
        from bayes_fish.reporting.page import card

        return card(self._record.findings)
