"""The settings of a build: the same names as flags, as keywords, and as keys of a workflow file."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import (
    AfterValidator,
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    model_validator,
)

from geoidf import kinds
from geoidf.durations import parse_duration, parse_durations
from geoidf.errors import InputError, suggest
from geoidf.frequency.across_durations import DAY_FACTOR
from geoidf.frequency.derived import ONE_THIRD
from geoidf.frequency.nomogram import PARTIAL_FACTORS
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.sphere import parse_angle

RAIN_KEYS = ("records", "maxima", "estimates")


def _listed(value: Any) -> Any:
    if isinstance(value, str):
        items = re.findall(r'(?:"[^"]*"|[^,])+', value)  # quotes keep a comma within an item
        return [re.sub(r'"([^"]*)"', r"\1", item.strip()) for item in items if item.strip()]
    return value if isinstance(value, Iterable) else [value]


def as_source(value: Any) -> Any:
    if isinstance(value, str | os.PathLike):
        return Path(value).expanduser()
    if value is None or isinstance(value, pd.DataFrame):
        return value
    raise ValueError("give a path or a data frame")


def _sources(value: Any) -> list[Any]:
    is_one = isinstance(value, str | pd.DataFrame) or not isinstance(value, Iterable)
    return [as_source(item) for item in ([value] if is_one else value)]


def _months(value: Any) -> list[int]:
    months: list[int] = []
    for item in _listed(value):
        found = re.fullmatch(r"(1[0-2]|0?[1-9])(?:\s*-\s*(1[0-2]|0?[1-9]))?", str(item))
        if not found:
            raise ValueError("write months from 1 to 12, like 6-9 or 11-2")
        first, last = int(found[1]), int(found[2] or found[1])
        months += [(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)]
    return months


def _pairs(value: Any) -> Any:
    if not isinstance(value, str | list):
        return value
    pairs: dict[str, str] = {}
    for item in map(str, _listed(value)):
        if "=" in item:
            name, text = map(str.strip, item.split("=", 1))
            pairs[name] = text
        elif pairs:  # the rest of a header that has a comma
            pairs[name] += f", {item}"
        else:
            raise ValueError("write each as name=value")
    return pairs


def _rising(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError("give the first year, then the last")
    return years


def _exponent(value: Any) -> Any:
    if value != "fit" and not (re.fullmatch(r"0?\.\d+", str(value)) and float(value) > 0):
        raise ValueError("give a number between 0 and 1, or 'fit'")
    return value


def _factors(value: Any) -> Any:
    if isinstance(value, str) and value == "records":
        return value
    factors = [float(str(item)) for item in _listed(value)]
    if len(factors) != 3 or not all(1 <= factor <= 1.5 for factor in factors):
        raise ValueError("give three factors from 1 to 1.5, for 2, 5 and 10 years, or 'records'")
    return factors


Source = Annotated[Any, BeforeValidator(as_source)]
Texts = Annotated[tuple[str, ...], BeforeValidator(lambda value: [str(item) for item in _listed(value)])]
Pairs = Annotated[dict[str, str], BeforeValidator(_pairs)]
Years = Annotated[
    tuple[int, int],
    BeforeValidator(lambda v: re.split("[-,]", v) if isinstance(v, str) else v),
    AfterValidator(_rising),
]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def checked(cls, values: dict[str, Any], origin: str = "") -> Self:
        try:
            return cls.model_validate({key: value for key, value in values.items() if value is not None})
        except ValidationError as error:
            problem = error.errors()[0]
            key = ".".join(str(part) for part in problem["loc"] if isinstance(part, str) and "[" not in part)
            if isinstance(inner := problem.get("ctx", {}).get("error"), InputError) and key == "source":
                message = str(inner)
            elif problem["type"] == "extra_forbidden":
                known = Ghcn.model_fields if len(problem["loc"]) > 1 else cls.model_fields
                message = f"{key!r} is not a setting.{suggest(str(problem['loc'][-1]), known)}"
            else:
                complaint = problem["msg"].removeprefix("Value error, ").rstrip(".")
                message = (
                    f"{key} = {problem['input']!r}: {complaint[0].lower()}{complaint[1:]}."
                    if key
                    else f"{complaint}."
                )
            raise InputError(f"{origin}{message}") from None


class Ghcn(_Strict):
    """Gauges from GHCN-Daily, within `box` (west, south, east, north) or else the boundary."""

    box: tuple[float, float, float, float] | None = None
    years: Years | None = None
    min_years: int = Field(30, ge=1)
    url: str | None = None
    cache: Path | None = None
    retries: int = Field(4, ge=0, le=10)


class InputSettings(_Strict):
    """The settings that every command which reads rain data shares."""

    stations: Source = None
    maxima: Annotated[list[Any], BeforeValidator(_sources)] = Field(default_factory=list)
    records: Annotated[list[Any], BeforeValidator(_sources)] = Field(default_factory=list)
    duration: Texts = ()
    input_units: kinds.InputUnits | None = None
    missing: Texts = ()
    columns: Pairs = Field(default_factory=dict)
    encoding: str | None = None
    decimal: kinds.DecimalMark | None = None
    sheet: str | None = None
    crs: str | None = None
    layout: kinds.Layout | None = None
    date_order: kinds.DateOrder | None = None
    bad_flags: Texts = ()
    keep_flagged: bool = False
    values: kinds.Values | None = None
    tip: float | None = Field(None, gt=0, le=10)
    header_row: int | None = Field(None, ge=0, le=10_000)
    months: Annotated[tuple[int, ...], BeforeValidator(_months)] = ()
    year_start: int = Field(1, ge=1, le=12)
    years: Years | None = None
    min_complete: float = Field(MaximaRules.min_complete, ge=0, le=1)
    absent_days: kinds.AbsentDays = "auto"
    peak_gap: float = Field(MaximaRules.peak_gap_h, ge=0)
    zero_years: kinds.ZeroYears = "auto"
    reading_step: Annotated[str, AfterValidator(lambda text: str(parse_duration(text)))] | None = None
    step_correction: bool = True
    drop: Texts = ()
    trust: Texts = ()
    drop_suspect: bool = False
    accumulated: Texts = ()
    same_gauge: Texts = ()
    skip_unreadable: bool = False
    _is_one_of_several: bool = PrivateAttr(False)

    @property
    def is_one_of_several(self) -> bool:
        """Whether these are the settings of a [[source]], or of one kind of rain data among others."""
        return self._is_one_of_several

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(
            **{name: getattr(self, name) for name in ReadOptions.__dataclass_fields__ if hasattr(self, name)}
        )

    @property
    def rules(self) -> MaximaRules:
        durations = tuple(parse_durations(self.duration))
        return MaximaRules(
            durations,
            self.months,
            self.year_start,
            self.min_complete,
            self.absent_days,
            self.peak_gap,
            self.drop_suspect,
            self.years,
            trust=self.trust,
            drop=self.drop,
            is_one_of_several=self.is_one_of_several,
        )


class SourceTable(InputSettings):
    """What a workflow's [[source]] may hold."""

    estimates: Source = None
    input_series: kinds.Series | None = None


def _name_or_constants(value: Any) -> Any:
    if isinstance(value, str) and "," not in value:
        return value
    try:
        if isinstance(value, Mapping):
            by_name = {key.lower(): number for key, number in value.items()}
            value = [by_name[name] for name in ("k", "a", "b", "d")]
        k, a, b, d = map(float, _listed(value))
    except (KeyError, TypeError, ValueError):
        raise ValueError("give a published name, or the four constants [K, a, b, d]") from None
    if not (k > 0 and 0 < a < 0.5 and 0 <= b <= 6 and 0 < d < 2):
        raise ValueError(
            "for cm/h, years and hours, K is above 0, a from 0 to 0.5, b from 0 to 6 and d from 0 to 2"
        )
    return k, a, b, d


def _angle(axis: str) -> BeforeValidator:
    return BeforeValidator(lambda value: parse_angle(value, axis) if isinstance(value, str) else value)


class EquationSource(_Strict):
    """A [[source]] that is an intensity equation at a position. `years` is the length of its record."""

    equation: Annotated[str | tuple[float, float, float, float], BeforeValidator(_name_or_constants)]
    lat: Annotated[float, _angle("lat"), Field(ge=-90, le=90)]
    lon: Annotated[float, _angle("lon"), Field(ge=-360, le=360)]
    name: str = Field("", validation_alias=AliasChoices("name", "station"))
    years: int | None = Field(None, ge=1, le=500)


def _source_table(table: Mapping[str, Any], label: str) -> dict[str, Any]:
    """Checked. One of rain data has only the settings that it gives."""
    needs_one_kind = f"{label} needs exactly one of records, maxima, estimates and equation."
    if "equation" in table:
        if set(table) & set(RAIN_KEYS):
            raise InputError(needs_one_kind)
        if not {"lat", "lon"} <= set(table):
            raise InputError(f"{label} is an equation, and needs its position. Give lat and lon.")
        return dict(EquationSource.checked(dict(table), f"{label}: "))
    source = SourceTable.checked(snake_case(table), f"{label}: ")
    if len(source.model_fields_set & set(RAIN_KEYS)) != 1:
        raise InputError(needs_one_kind)
    return {name: getattr(source, name) for name in source.model_fields_set}


def _source_tables(tables: Any) -> list[dict[str, Any]]:
    if not isinstance(tables, list | tuple) or not all(isinstance(table, Mapping) for table in tables):
        raise ValueError("write each as a [[source]] table")
    return [_source_table(table, f"[[source]] {number}") for number, table in enumerate(tables, 1)]


class Settings(InputSettings):
    version: Literal[1] = 1
    out: Path
    title: str = ""
    description: str = ""
    estimates: Source = None
    input_series: kinds.Series | None = None
    ghcn: Ghcn | None = None
    source: Annotated[list[dict[str, Any]], BeforeValidator(_source_tables)] = Field(default_factory=list)
    boundary: Source = None
    districts: Source = None
    district_name: str | None = None
    district_ratios: Source = None
    district_aliases: Pairs = Field(default_factory=dict)
    ratios_series: kinds.Series | None = None
    dem: Path | None = None
    covariate: Annotated[list[Path], BeforeValidator(_sources)] = Field(default_factory=list)
    overlay: Annotated[list[Any], BeforeValidator(_sources)] = Field(default_factory=list)
    keep_suspect: bool = False
    resolution: float | None = Field(None, gt=0, le=1000)
    series: kinds.Series = "annual"
    distribution: kinds.AtlasDistribution = "gumbel"
    estimator: kinds.Estimator = "chow"
    interpolator: kinds.Interpolator = "reml"
    ratio: kinds.Ratio = "kriged"
    min_years: int = Field(10, ge=4)
    partial_factors: Annotated[tuple[float, float, float] | Literal["records"], BeforeValidator(_factors)] = (
        PARTIAL_FACTORS
    )
    day_factor: float = Field(DAY_FACTOR, ge=1, le=2)
    derive: bool = False
    derive_exponent: Annotated[float | Literal["fit"], BeforeValidator(_exponent)] = ONE_THIRD
    derive_ratios: Source = None
    arf: Any = None
    pattern: Any = None
    publish: bool = True
    tiles: str | None = None
    tiles_attribution: str | None = None
    _equation_source: EquationSource | None = PrivateAttr(None)

    @property
    def equation_source(self) -> EquationSource | None:
        """If these are the settings of one such [[source]]."""
        return self._equation_source

    @model_validator(mode="before")
    @classmethod
    def _implied(cls, values: dict[str, Any]) -> dict[str, Any]:
        if "out" not in values:
            raise ValueError("Name the atlas folder with --out, or with 'out' in the workflow")
        implied: dict[str, dict[str, Any]] = {
            "derive_exponent": {"derive": True},
            "derive_ratios": {"derive": True},
            "district_ratios": {"ratio": "district"},
        }
        return {
            key: value for given in implied if given in values for key, value in implied[given].items()
        } | values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        has_readings = bool(self.records or self.ghcn or any("records" in table for table in self.source))
        has_no_readings = not has_readings
        needs_districts = self.ratio == "district" or self.district_ratios is not None
        has_no_box = self.ghcn is not None and not self.ghcn.box
        faults = [
            (
                not (self.each_source() or self.ghcn),
                "Give the rain data: --maxima, --records, --estimates, "
                "or a workflow's [[source]] or [ghcn] table",
            ),
            (
                needs_districts and self.districts is None,
                "--ratio district and --district-ratios need --districts",
            ),
            (
                self.derive_ratios is not None and "derive_exponent" in self.model_fields_set,
                "Give --derive-ratios or --derive-exponent, not both",
            ),
            (self.keep_suspect and self.drop_suspect, "Give --keep-suspect or --drop-suspect, not both"),
            (
                has_no_readings and self.partial_factors == "records",
                "--partial-factors records needs --records",
            ),
            (
                has_no_readings and bool(self.months or self.year_start != 1),
                "--months and --year-start apply to --records; maxima are already by year",
            ),
            (
                bool(self.dem or self.covariate) and self.interpolator == "pykrige",
                "--dem and --covariate need --interpolator reml",
            ),
            (has_no_box and self.boundary is None, "[ghcn] needs a box, or a boundary"),
        ]
        for at_fault, message in faults:
            if at_fault:
                raise ValueError(message)
        return self

    @property
    def rules(self) -> MaximaRules:
        rules = replace(super().rules, derive=self.derive)
        if replace(rules, is_one_of_several=False).required:
            return rules
        return replace(rules, durations=())  # to have something to derive from

    def each_source(self) -> list["Settings"]:
        """These settings for each source of rain: with it alone, and with its own reading settings."""
        none: dict[str, Any] = {"records": [], "maxima": [], "estimates": None, "source": []}
        tables = [{key: getattr(self, key)} for key in ("records", "maxima") if getattr(self, key)]
        tables += [{"estimates": self.estimates}] * (self.estimates is not None) + self.source
        sources = []
        for table in tables:
            names = {key: (*getattr(self, key), *table.get(key, ())) for key in ("drop", "trust")}
            is_equation = "equation" in table
            sources.append(self.model_copy(update=none | ({} if is_equation else table) | names))
            sources[-1]._equation_source = EquationSource(**table) if is_equation else None
            sources[-1]._is_one_of_several = len(tables) > 1 or bool(self.source)
        return sources

    def recorded(self) -> dict[str, Any]:
        """For atlas.json: files by name alone, so that an atlas tells nothing of its builder's machine."""

        def plain(value: Any) -> Any:
            if isinstance(value, Ghcn):
                url = value.url and (
                    re.sub(r"//[^/]*@", "//", value.url) if "://" in value.url else Path(value.url).name
                )
                return value.model_dump(exclude={"cache"}) | {"url": url}
            if isinstance(value, dict):
                return {key: plain(item) for key, item in sorted(value.items())}
            if isinstance(value, list):
                return [plain(item) for item in value[:20]]
            if isinstance(value, pd.DataFrame):
                return "(data frame)"
            return value.name if isinstance(value, Path) else value

        # These two may be a path as text, of which only the file's name is kept.
        shown = dict(self) | {
            key: Path(text) for key in ("arf", "pattern") if isinstance(text := getattr(self, key), str)
        }
        return {
            name: plain(value) for name, value in shown.items() if name not in ("out", "publish", "version")
        }


def snake_case(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key.replace("-", "_"): value for key, value in table.items()}
