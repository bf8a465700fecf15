"""The keywords that several functions share. Each is the flag of the same name; None leaves it unset."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict, cast

from geoidf import kinds
from geoidf.api.arguments import PathLike, Table, Tables, Texts
from geoidf.options import OPTION_FLAGS, Options


class TableKeywords(TypedDict, total=False):
    """How any table was saved."""

    columns: str | Mapping[str, str] | None
    crs: str | None
    encoding: str | None
    decimal: kinds.DecimalMark | None
    sheet: str | None
    header_row: int | None


class QuestionKeywords(Options, TableKeywords, total=False):
    """For a question that comes with a table or a layer."""


def split(keywords: QuestionKeywords) -> tuple[Options, TableKeywords]:
    options = {name: value for name, value in keywords.items() if name in OPTION_FLAGS}
    saved = {name: value for name, value in keywords.items() if name not in options}
    return cast(Options, options), cast(TableKeywords, saved)


class RainKeywords(TableKeywords, total=False):
    """How rain data are read and screened."""

    stations: Table | None
    duration: Texts | None
    input_units: kinds.InputUnits | None
    missing: str | float | Iterable[str | float] | None
    values: kinds.Values | None
    tip: float | None
    layout: kinds.Layout | None
    date_order: kinds.DateOrder | None
    bad_flags: Texts | None
    keep_flagged: bool | None
    months: str | int | Iterable[int] | None
    year_start: int | None
    years: str | tuple[int, int] | None
    min_complete: float | None
    absent_days: kinds.AbsentDays | None
    peak_gap: float | None
    zero_years: kinds.ZeroYears | None
    reading_step: str | None
    drop: Texts | None
    trust: Texts | None
    drop_suspect: bool | None
    accumulated: str | float | Iterable[str | float] | None
    same_gauge: Texts | None
    skip_unreadable: bool | None


class ReadingsKeywords(RainKeywords, total=False):
    records: Tables | None
    keep_suspect: bool | None


class GaugeKeywords(RainKeywords, total=False):
    maxima: Tables | None
    records: Tables | None
    step_correction: bool | None


class BuildKeywords(GaugeKeywords, total=False):
    out: PathLike | None
    estimates: Table | None
    input_series: kinds.Series | None
    ghcn: Mapping[str, Any] | None
    source: Iterable[Mapping[str, Any]] | None
    ghcn_url: PathLike | None
    ghcn_cache: PathLike | None
    boundary: Table | None
    resolution: float | None
    dem: PathLike | None
    covariate: PathLike | Iterable[PathLike] | None
    overlay: Tables | None
    keep_suspect: bool | None
    districts: Table | None
    district_name: str | None
    district_ratios: Table | None
    district_aliases: str | Mapping[str, str] | None
    ratios_series: kinds.Series | None
    series: kinds.Series | None
    distribution: kinds.AtlasDistribution | None
    estimator: kinds.Estimator | None
    interpolator: kinds.Interpolator | None
    ratio: kinds.Ratio | None
    min_years: int | None
    partial_factors: str | Iterable[float] | None
    day_factor: float | None
    derive: bool | None
    derive_exponent: float | Literal["fit"] | None
    derive_ratios: Table | None
    arf: float | Table | None
    pattern: Table | None
    publish: bool | None
    title: str | None
    description: str | None
    tiles: str | None
    tiles_attribution: str | None
    version: Literal[1] | None
