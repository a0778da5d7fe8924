"""The records of prices, optimal management, the fleet and the market."""

from bayes_fish.findings.facts import Facts, Frozen, Interval


class DemandCurve(Facts):
    """`responds` says whether price clearly falls with catch, and is None for a curve that is not fitted."""

    key = "demand"
    form: str
    fitted: bool
    trend: bool
    deflated: bool
    responds: bool | None = None


class CostBasis(Facts):
    guessed_cost: bool


class Economics(Facts):
    """`rates` are the discount rates as the study lists them. `effort` is the fleet's today.

    `p_rent_forgone` is the chance that any was, and None if there is no history to judge.
    """

    key = "economics"
    rates: tuple[float, ...]
    objective: str
    compound_rate: float
    compound_to: int
    mean_price: Interval
    effort: Interval
    recovered_within: float
    p_never_pays: float
    p_no_optimum: float
    p_unsteady: float = 0.0
    p_rent_forgone: float | None = None

    @property
    def base_rate(self) -> float:
        return self.rates[0]


class FleetPlans(Facts):
    """The scenarios' settings are None if none was run. `entry` says where the rate of entry came from."""

    key = "fleet"
    per_boat: bool
    horizon: str
    collapse_share: float | None = None
    yearly_change: float | None = None
    years: int | None = None
    entry: str | None = None


class Decision(Facts):
    """The best harvest rule: F is `rate` from the biomass `trigger` upward, and 0 below `closes_at`.

    `draws` counts those that chose it, and those that scored it.
    """

    key = "decision"
    rate: float
    trigger: float
    closes_at: float
    meets_limit: bool
    risk: float
    discount_rate: float
    years: int
    estimate_cv: float
    evpi: float
    evpi_se: float
    expected_npv: float
    draws: tuple[int, int]


class CriticalRate(Frozen):
    """The least discount rate with several equilibria, and the chance that there is none."""

    critical: Interval
    p_no_critical: float


class MarketRisk(Facts):
    """`demands` go by name: assumed, fitted or given. `first` names the one that the figures show."""

    key = "market"
    demands: dict[str, CriticalRate]
    first: str
    slope: float | None
    rate: float
