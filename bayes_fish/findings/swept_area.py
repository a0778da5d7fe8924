"""The records of the swept-area biomass, and of its comparison with surveys."""

from bayes_fish.findings.facts import Facts, Interval


class SweptArea(Facts):
    """The gear's catchability, and the log sd that it gives every year's biomass."""

    key = "swept_area"
    q: Interval
    log_sd: float


class Comparison(Facts):
    """`ratio` is swept-area biomass over that of all `surveys` together.

    `efficiency` is wing spread times retention as assumed, and `reconciling` as it would have to be;
    `p_impossible` is the chance that the latter exceeds 1. An error by the factor `detectable` would
    be declared a conflict four times in five.
    """

    key = "comparison"
    ratio: Interval
    p_above_1: float
    conflict_p: float
    conflict: bool
    efficiency: Interval
    reconciling: Interval
    p_impossible: float
    detectable: float
    surveys: int
