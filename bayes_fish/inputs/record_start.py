"""Whether the fishery is older than its record, as its first catches suggest."""

import numpy as np
from numpy.typing import ArrayLike

_FIRST_YEARS = 3
_OLDER_FROM = 0.3


def early_catch_share(catch: ArrayLike) -> float:
    """The mean of the first three catches over the largest: near 0 for a record that starts with fishing."""
    catches = np.asarray(catch, float)
    return float(catches[:_FIRST_YEARS].mean() / catches.max())


def looks_older_than_record(catch: ArrayLike) -> bool:
    """Whether the first catches are already 30% of the largest."""
    return early_catch_share(catch) >= _OLDER_FROM
