"""Every section and key of a study file. docs/study-file.md says what each means."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from bayes_fish.fishery.demand import DemandForm
from bayes_fish.inputs.by_year import year_keys
from bayes_fish.inputs.files import DataSource
from bayes_fish.inputs.files.source import FileEntry, Where
from bayes_fish.inputs.gear import SweptArea
from bayes_fish.inputs.limits import MOST_DRAWS
from bayes_fish.inputs.prior_forms import Fraction, NotNegative, Positive, Signed
from bayes_fish.inputs.priors import Prior
from bayes_fish.inputs.series import Section, Units


class _FrozenDict(dict[str, Any]):
    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise TypeError("A study cannot be changed. Use Study.replace to make another.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _FrozenDict, (dict(self),)


_EMPTY = _FrozenDict()
Frozen = AfterValidator(lambda table: _FrozenDict(table))
Lower = BeforeValidator(lambda word: word.strip().casefold() if isinstance(word, str) else word)
Listed = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
Amount = Annotated[float, Field(ge=0, lt=1e100)]
Size = Annotated[float, Field(gt=0, lt=1e100)]
Share = Annotated[float, Field(gt=0, lt=1)]
Rate = Annotated[float, Field(ge=0, le=1)]
Spread = Annotated[float, Field(ge=0, le=3)]
Year = Annotated[int, Field(ge=0, le=3000)]
Timing = Rate | Literal["mean"]
Tails = Annotated[Literal["normal", "student_t"], Lower]
ByYear = Annotated[dict[str, Annotated[float, Field(gt=0, le=1000)]], BeforeValidator(year_keys), Frozen]
Anchor = Literal["both", "swept_area", "surveys", "neither"]


def correlation(prior: Prior) -> Prior:
    """A normal prior is cut to lie between -1 and 1. Any other must lie there already."""
    if prior.family == "normal":
        prior = replace(prior, low=max(prior.low, -1.0), high=min(prior.high, 1.0))
    if not (abs(prior.a) < 1 if prior.is_fixed else -1 <= prior.low < prior.high <= 1):
        raise ValueError(
            'a correlation lies between -1 and 1. Give a number, or dist = "beta", "uniform" or "normal".'
        )
    return prior


class Model(Section):
    growth: Annotated[Literal["schaefer", "fox", "pella"], Lower] = "schaefer"
    dynamics: Annotated[Literal["annual", "continuous"], Lower] = "annual"
    dynamics_reason: str = ""
    driven_by: Annotated[Literal["effort", "catch"], Lower] | None = None
    driver_presumed: bool = False
    demand: Annotated[DemandForm, Lower] | None = None
    price_trend: bool = False
    catch_log_sd: Rate = 0.0
    catch_sd_factor: ByYear = _EMPTY
    fixed_observation_sd: Spread = 0.0
    process_error: bool = True
    observation_error: Tails = "normal"
    survey_error: Tails = "normal"
    degrees_of_freedom: float = Field(default=4.0, gt=2, le=1000)
    indices: Annotated[tuple[str, ...], Listed] | None = None
    anchor: Annotated[Anchor, Lower] = "both"


class Priors(Section):
    r: Positive | None = None
    K: Positive | None = None
    msy: Positive | None = None
    shape: Positive | None = None
    initial_depletion: Positive | None = None
    q: Positive | None = None
    schooling: Positive | None = None
    process_sd: NotNegative | None = None
    process_variance: NotNegative | None = None
    process_correlation: Annotated[Signed, AfterValidator(correlation)] | None = None
    observation_sd: NotNegative | None = None
    observation_variance: NotNegative | None = None
    survey_sd: NotNegative | None = None
    price: Positive | None = None
    demand_intercept: Positive | None = None
    demand_slope: NotNegative | None = None
    price_floor: NotNegative | None = None
    price_ceiling: Positive | None = None
    demand_half_catch: Positive | None = None
    demand_decay: NotNegative | None = None
    demand_elasticity: Positive | None = None
    price_trend: Signed | None = None
    price_sd: Positive | None = None
    effort_cost: NotNegative | None = None
    crew_share: NotNegative | None = None


class IndexOptions(Section):
    timing: Timing | None = None
    absolute: bool | None = None
    unit: str | None = None
    coverage: Positive | None = None
    q_break: Annotated[tuple[Year, ...], Listed] = ()
    creep: Signed | None = None
    q: Positive | None = None
    observation_sd: NotNegative | None = None
    missing_sd: Spread | None = None
    sd_factor: ByYear = _EMPTY
    same_q_as: str | None = None
    same_error_as: str | None = None


class Stratum(Section):
    area_km2: Size
    densities: tuple[Amount, ...] = Field(min_length=2)


class Survey(Section):
    name: str = ""
    year: Year | None = None
    value: Size | None = None
    cv: Spread | None = None
    low: Size | None = None
    high: Size | None = None
    tows: FileEntry | None = None
    where: Annotated[Where, Frozen] = _EMPTY
    column: str | None = None
    area_km2: Size | None = None
    strata: Annotated[dict[str, Stratum], Frozen] | None = None
    retention: Fraction | None = None
    unfished: bool = False
    bias: Positive | None = None
    timing: Timing | None = None
    source: str = ""
    # What reading a table of tows leaves in its place.
    series: str = ""
    tow_count: int = Field(default=0, ge=0)
    warnings: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        keys = ("value", "cv", "low", "high", "tows", "strata")
        given = {key for key in keys if getattr(self, key) is not None}
        if given not in ({"value"}, {"value", "cv"}, {"low", "high"}, {"tows"}, {"strata"}):
            raise ValueError("give one of: value (with an optional cv), low and high, or tows.")
        if self.low and self.high and self.low >= self.high:
            raise ValueError("low must be below high. For a point estimate, give value.")
        if not self.tows and (self.where or self.column or self.area_km2):
            raise ValueError("where, column and area_km2 belong to a table of tows. Give `tows` too.")
        if self.year is None and not (self.unfished or self.tows):
            raise ValueError("give its year, or unfished = true for a survey made before fishing began.")
        if self.retention and self.bias:
            raise ValueError("retention is the bias of a trawl survey. Give one of the two.")
        return self


class Depletion(Section):
    year: Year
    prior: Positive

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, entry: Any) -> Any:
        if isinstance(entry, dict) and "prior" not in entry:
            rest = {key: value for key, value in entry.items() if key != "year"}
            return {"prior": rest} | ({"year": entry["year"]} if "year" in entry else {})
        return entry

    @model_validator(mode="after")
    def _share_of_capacity(self) -> Self:
        prior = self.prior
        if prior.family not in ("lognormal", "gamma") or prior.median > 2:
            raise ValueError(
                "give biomass as a share of K: by low and high, by median and cv or log_sd, "
                'or by dist = "gamma" with mean and sd.'
            )
        return self


class Status(Section):
    year: Year | None = None
    years: tuple[Year, Year] | None = None
    b_over_bmsy: Positive | None = None
    f_over_fmsy: Positive | None = None
    harvest_rate: Positive | None = None

    @model_validator(mode="after")
    def _when_and_what(self) -> Self:
        if (self.year is None) == (self.years is None) or self.period[0] > self.period[1]:
            raise ValueError("give either year, or years = [first, last].")
        if not self.priors:
            raise ValueError(
                "give a prior on b_over_bmsy, f_over_fmsy or harvest_rate, as in "
                "b_over_bmsy = { low = 0.3, high = 0.8 }."
            )
        for name, prior in self.priors.items():
            if prior.family not in ("lognormal", "gamma"):
                raise ValueError(
                    f"give {name} by low and high, by median and cv or log_sd, or by "
                    'dist = "gamma" with mean and sd.'
                )
        if self.harvest_rate and self.harvest_rate.median > 3:
            raise ValueError("harvest_rate is the catch over the biomass. Write 20% as 0.2.")
        return self

    @property
    def period(self) -> tuple[int, int]:
        return self.years or (self.year or 0, self.year or 0)

    @property
    def when(self) -> str:
        return " to ".join(map(str, dict.fromkeys(self.period)))

    @property
    def priors(self) -> dict[str, Prior]:
        return {name: prior for name, prior in self if isinstance(prior, Prior)}


class Economics(Section):
    discount_rates: Annotated[tuple[Rate, ...], Listed] = Field(
        default=(0.05, 0.10, 0.0), min_length=1, max_length=12
    )
    compound_rate: Rate | None = None
    compound_to: Year | None = None
    objective: Annotated[Literal["profit", "welfare"], Lower] = "profit"
    index: str | None = None
    reference_catch: Size | None = None
    initial_biomass: Positive | None = None
    start_year: Year | None = None


class Vessel(Section):
    fishing_days: Size | None = None
    annual_effort: Size | None = None
    exchange_rate: Size = 1.0
    variable_costs: Annotated[dict[str, Amount], Frozen] = Field(min_length=1)
    fixed_costs: Annotated[dict[str, Amount], Frozen] = _EMPTY
    horizon: Annotated[Literal["short_run", "long_run"], Lower] = "short_run"
    cv: Spread = 0.0
    source: str = ""

    @model_validator(mode="after")
    def _one_effort(self) -> Self:
        if (self.fishing_days is None) == (self.annual_effort is None):
            raise ValueError("give fishing_days or, if effort is not in days, annual_effort; not both.")
        return self

    @property
    def effort(self) -> float:
        """The effort that the budget pays for."""
        return self.fishing_days or self.annual_effort or 1.0


class Fleet(Section):
    effort: Amount | None = None
    boats: Annotated[dict[str, Amount], Frozen] = _EMPTY
    weights: Annotated[dict[str, Amount], Frozen] = _EMPTY
    crew: Amount | None = None
    compensation: Amount = 0.0
    compensation_years: int = Field(default=5, ge=0, le=100)
    yearly_change: Share = 0.1
    fixed_cost_lag: Annotated[float, Field(ge=0, lt=1)] = 0.0
    entry_rate: Size | None = None
    collapse_share: Share = 0.1

    @model_validator(mode="after")
    def _weighted(self) -> Self:
        if set(self.boats) != set(self.weights):
            raise ValueError("boats and weights must name the same classes of boat.")
        return self


class Scenario(Section):
    name: str = Field(min_length=1)
    effort: Annotated[tuple[Amount, ...], Listed] = Field(min_length=1, max_length=200)


class Market(Section):
    quantity_slope: Size | None = None
    quantity_intercept: Size | None = None


class Projection(Section):
    years: int = Field(default=10, ge=1, le=100)
    interim_catch: Annotated[tuple[Amount, ...], Listed] = Field(default=(), max_length=10)
    catch: Annotated[tuple[Amount, ...], Listed] = Field(default=(), max_length=30)
    effort: Annotated[tuple[Amount, ...], Listed] = Field(default=(), max_length=10)
    f_over_fmsy: Annotated[tuple[Amount, ...], Listed] = Field(default=(1.0,), max_length=10)
    thresholds: Annotated[tuple[Size, ...], Listed] = Field(
        default=(0.3, 0.5, 1.0), min_length=1, max_length=10
    )
    limit: Size = 0.3
    risk: Share = 0.05


class ModelErrorOptions(Section):
    enabled: bool = True
    older_than_record: bool | None = None
    status_log_sd: Spread | None = None
    msy_log_sd: Spread | None = None


class AdviceSteps(Section):
    recent_catch: Amount | None = None
    max_increase: Annotated[float, Field(ge=0, le=9)] = 1.0
    max_increase_over_index: Annotated[float, Field(ge=0, le=9)] = 0.5
    max_decrease: Rate = 1.0


class Decision(Section):
    estimate_cv: Spread = 0.2
    years: int = Field(default=30, ge=5, le=100)


class Ices(Section):
    """The heading of the upload for ICES Standard Graphs."""

    stock_code: str = Field(min_length=1, max_length=100)
    assessment_year: Year | None = None
    category: Size | None = None
    contact: str = ""
    purpose: str = "Advice"
    model_type: str = ""
    model_name: str = ""


class Sampler(Section):
    engine: Annotated[Literal["compiled", "pymc"], Lower] = "compiled"
    draws: int = Field(default=1000, ge=10)
    chains: int = Field(default=4, ge=2, le=64)
    tune: int = Field(default=150, ge=20, le=100_000)
    target_accept: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    retries: int = Field(default=4, ge=0, le=10)
    seed: int = Field(default=1, ge=0, lt=2**63)

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if self.draws * self.chains > MOST_DRAWS:
            raise ValueError(f"draws times chains is over the limit of {MOST_DRAWS:,}. Ask for fewer.")
        return self


class Variant(Section):
    name: str = Field(min_length=1)
    weight: Amount = 1.0
    model: Annotated[dict[str, Any], Frozen] = _EMPTY
    priors: Annotated[dict[str, Any], Frozen] = _EMPTY
    index: Annotated[dict[str, Any], Frozen] = _EMPTY
    swept_area: Annotated[dict[str, Any], Frozen] = _EMPTY


class Settings(Section):
    """A whole study file."""

    name: str = ""
    description: str = ""
    weight: Amount = 1.0
    data: DataSource | None = None
    units: Units = Units()
    model: Model = Model()
    priors: Priors = Priors()
    index: Annotated[dict[str, IndexOptions], Frozen] = _EMPTY
    depletion: tuple[Depletion, ...] = Field(default=(), max_length=100)
    status: tuple[Status, ...] = Field(default=(), max_length=100)
    swept_area: SweptArea | None = None
    survey: tuple[Survey, ...] = Field(default=(), max_length=200)
    economics: Economics = Economics()
    vessel: Vessel | None = None
    fleet: Fleet = Fleet()
    scenario: tuple[Scenario, ...] = Field(default=(), max_length=20)
    market: Market | None = None
    model_error: ModelErrorOptions = ModelErrorOptions()
    advice: AdviceSteps = AdviceSteps()
    projection: Projection = Projection()
    decision: Decision = Decision()
    ices: Ices | None = None
    sampler: Sampler = Sampler()
    variant: tuple[Variant, ...] = Field(default=(), max_length=30)
