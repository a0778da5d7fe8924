"""A result's draws in ArviZ's layout, as posterior.nc holds them."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayes_fish.findings.analysis import DOUBTFUL, Findings
from bayes_fish.findings.stock import FromOutside
from bayes_fish.inference.fitting import arviz_groups
from bayes_fish.inference.sample import Sample, by_chain
from bayes_fish.inputs.study import Study
from bayes_fish.pipeline.fits import Fitted
from bayes_fish.pipeline.reuse import OUTSIDE


def _outside_groups(fitted: Fitted, outside: FromOutside) -> dict[str, xr.Dataset]:
    """Their priors and likelihood are not known here, so they have no predictive groups."""
    stock = fitted.stock.sample
    groups = Sample(
        stock.values | (fitted.prices.sample.values if fitted.prices else {}), stock.years
    ).groups()
    length = outside.draws // outside.chains
    coords = {"chain": np.arange(outside.chains), "draw": np.arange(length)}
    joined = groups["posterior"].isel(chain=0, drop=True).drop_vars("draw").rename(draw="all")
    groups["posterior"] = joined.coarsen(all=length).construct(all=("chain", "draw")).assign_coords(coords)
    groups["posterior"].attrs["source"] = outside.source
    if statistics := fitted.samples[OUTSIDE].statistics:
        groups["sample_stats"] = xr.Dataset(
            {n: (("chain", "draw"), v) for n, v in statistics.items()}, coords
        )
    return groups


def posterior_groups(
    study: Study, samples: Mapping[str, Sample], findings: Findings
) -> dict[str, xr.Dataset]:
    if not samples:
        return {}
    fitted, outside = Fitted(study, samples), findings.get(FromOutside)
    groups = _outside_groups(fitted, outside) if outside else arviz_groups(fitted.stock, fitted.prices)
    for name, draws in findings.draws.items():
        coords = {dim: draws[dim].values for dim in draws.dims if dim != "draw"}
        values = by_chain(draws.transpose(..., "draw").values, groups["posterior"].sizes["chain"])
        groups["posterior"][name] = xr.DataArray(values, coords, ("chain", "draw", *coords))
    if not findings.converged:
        groups["posterior"].attrs["warning"] = DOUBTFUL
    return groups
