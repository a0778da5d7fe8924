"""The [data] table of a study: where the series are, and how to read them."""

from typing import Literal, Self, TypeAlias

from pydantic import ConfigDict, Field, NonNegativeFloat, field_validator, model_validator

from bayes_fish.inputs.series import Section

Headers: TypeAlias = str | tuple[str, ...] | None
SdKind: TypeAlias = Literal["log_sd", "cv", "cv_percent", "absolute"]

_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": ".", "dot": "."}


class Columns(Section):
    """The header of each role. A list under `catch`, `effort` or `vessels` is summed.

    `log_sd` and `cv` map an index's header to that of its errors; with one index, a header is enough.
    """

    model_config = ConfigDict(coerce_numbers_to_str=True)

    year: str | None = None
    stock: str | None = None
    catch: Headers = None
    effort: Headers = None
    index: Headers = None
    biomass: Headers = None
    price: str | None = None
    deflator: str | None = None
    vessels: Headers = None
    log_sd: str | dict[str, str] | None = None
    cv: str | dict[str, str] | None = None

    def of(self, role: str) -> tuple[str, ...] | None:
        """The headers given for a role, or None where the study leaves it to the file."""
        headers = getattr(self, role)
        if isinstance(headers, dict):
            return tuple(headers.values())
        return (headers,) if isinstance(headers, str) else headers


class DataSource(Section):
    """Paths are relative to the study file. docs/data-files.md describes every key."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    file: str | None = None
    catch: str | None = None
    index: str | None = None
    index_sd: str | None = None
    settings: str | None = None
    columns: Columns = Columns()
    effort_weights: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    sheet: str | None = None
    stock: str | None = None
    first_year: int | None = None
    last_year: int | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sd_is: SdKind | None = None
    missing_catch: Literal["refuse", "zero", "interpolate"] = "refuse"

    @field_validator("ignore", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return (value,) if isinstance(value, str) else value

    @field_validator("decimal", "delimiter", mode="before")
    @classmethod
    def _mark_by_name(cls, value: object) -> object:
        return _WORDS.get(value.casefold(), value) if isinstance(value, str) else value

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        if value is not None and (len(value) != 1 or value in '"\r\n\0'):
            raise ValueError('give one character, such as ";", or "tab" or "space"')
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.file and self.catch:
            raise ValueError(
                "give either `file` or `catch`, which both name a file; a header goes in columns = "
                '{ catch = "..." }'
            )
        if self.index_sd and not self.index:
            raise ValueError("`index_sd` needs `index`, the file of the indices that it belongs to")
        if self.effort_weights and self.columns.effort:
            raise ValueError("give either `effort_weights` or columns.effort")
        if self.first_year is not None and self.last_year is not None and self.first_year > self.last_year:
            raise ValueError(f"first_year {self.first_year} is after last_year {self.last_year}")
        return self

    def names(self) -> list[str]:
        """Every header and stock that the study names, and so expects to find in the file."""
        headers = [header for role in Columns.model_fields for header in self.columns.of(role) or ()]
        return [*headers, *self.effort_weights, *self.ignore, *filter(None, [self.stock])]
