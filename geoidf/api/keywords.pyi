# `make reference` writes this from keywords.py, for editors and type checkers.

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict

from geoidf.api.arguments import PathLike, Table, Tables, Texts

TYPES: dict[str, dict[str, Any]]

class TableKeywords(TypedDict, total=False):
    columns: str | Mapping[str, str] | None
    header_row: int | None
    sheet: str | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    crs: str | None

class QuestionKeywords(TypedDict, total=False):
    series: Literal["annual", "partial"] | None
    ratio: Literal["kriged", "district", "regional"] | None
    units: Literal["mm", "cm", "in"] | None
    day_factor: float | None
    derive: bool | float | None
    derive_exponent: float | None
    warming: float | None
    uplift: float | str | None
    confidence: float | None
    columns: str | Mapping[str, str] | None
    header_row: int | None
    sheet: str | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    crs: str | None

class RainKeywords(TypedDict, total=False):
    stations: Table | None
    cache: bool | None
    duration: Texts | None
    zero_years: Literal["auto", "dry", "missing"] | None
    reading_step: str | None
    columns: str | Mapping[str, str] | None
    header_row: int | None
    sheet: str | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    crs: str | None
    missing: str | float | Iterable[str | float] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    date_format: str | None
    timezone: str | None
    input_units: Literal["mm", "0.1mm", "cm", "in", "0.01in", "m", "ft"] | None
    values: Literal["depth", "rate", "total", "hour-so-far", "tips"] | None
    tip: float | None
    accumulated: str | float | Iterable[str | float] | None
    same_gauge: Texts | None
    layout: Literal["readings", "stations", "months", "hours", "calendar", "dates"] | None
    station_from: str | None
    only_rows: str | Mapping[str, str] | None
    skip_unreadable: bool | None
    bad_flags: Texts | None
    keep_flagged: bool | None
    months: str | int | Iterable[int] | None
    year_start: int | None
    years: str | tuple[int, int] | None
    min_complete: float | None
    absent_days: Literal["auto", "dry", "missing"] | None
    peak_gap: float | None
    drop: Texts | None
    trust: Texts | None
    scale: str | Mapping[str, float] | None
    drop_suspect: bool | None

class ReadingsKeywords(TypedDict, total=False):
    stations: Table | None
    cache: bool | None
    duration: Texts | None
    zero_years: Literal["auto", "dry", "missing"] | None
    reading_step: str | None
    columns: str | Mapping[str, str] | None
    header_row: int | None
    sheet: str | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    crs: str | None
    missing: str | float | Iterable[str | float] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    date_format: str | None
    timezone: str | None
    input_units: Literal["mm", "0.1mm", "cm", "in", "0.01in", "m", "ft"] | None
    values: Literal["depth", "rate", "total", "hour-so-far", "tips"] | None
    tip: float | None
    accumulated: str | float | Iterable[str | float] | None
    same_gauge: Texts | None
    layout: Literal["readings", "stations", "months", "hours", "calendar", "dates"] | None
    station_from: str | None
    only_rows: str | Mapping[str, str] | None
    skip_unreadable: bool | None
    bad_flags: Texts | None
    keep_flagged: bool | None
    months: str | int | Iterable[int] | None
    year_start: int | None
    years: str | tuple[int, int] | None
    min_complete: float | None
    absent_days: Literal["auto", "dry", "missing"] | None
    peak_gap: float | None
    drop: Texts | None
    trust: Texts | None
    scale: str | Mapping[str, float] | None
    drop_suspect: bool | None
    records: Tables | None
    keep_suspect: bool | None

class EventKeywords(TypedDict, total=False):
    series: Literal["annual", "partial"] | None
    ratio: Literal["kriged", "district", "regional"] | None
    units: Literal["mm", "cm", "in"] | None
    day_factor: float | None
    derive: bool | float | None
    derive_exponent: float | None
    warming: float | None
    uplift: float | str | None
    confidence: float | None
    stations: Table | None
    cache: bool | None
    duration: Texts | None
    zero_years: Literal["auto", "dry", "missing"] | None
    reading_step: str | None
    columns: str | Mapping[str, str] | None
    header_row: int | None
    sheet: str | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    crs: str | None
    missing: str | float | Iterable[str | float] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    date_format: str | None
    timezone: str | None
    input_units: Literal["mm", "0.1mm", "cm", "in", "0.01in", "m", "ft"] | None
    values: Literal["depth", "rate", "total", "hour-so-far", "tips"] | None
    tip: float | None
    accumulated: str | float | Iterable[str | float] | None
    same_gauge: Texts | None
    layout: Literal["readings", "stations", "months", "hours", "calendar", "dates"] | None
    station_from: str | None
    only_rows: str | Mapping[str, str] | None
    skip_unreadable: bool | None
    bad_flags: Texts | None
    keep_flagged: bool | None
    months: str | int | Iterable[int] | None
    year_start: int | None
    years: str | tuple[int, int] | None
    min_complete: float | None
    absent_days: Literal["auto", "dry", "missing"] | None
    peak_gap: float | None
    drop: Texts | None
    trust: Texts | None
    scale: str | Mapping[str, float] | None
    drop_suspect: bool | None
    records: Tables | None

class GaugeKeywords(TypedDict, total=False):
    stations: Table | None
    cache: bool | None
    duration: Texts | None
    zero_years: Literal["auto", "dry", "missing"] | None
    reading_step: str | None
    columns: str | Mapping[str, str] | None
    header_row: int | None
    sheet: str | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    crs: str | None
    missing: str | float | Iterable[str | float] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    date_format: str | None
    timezone: str | None
    input_units: Literal["mm", "0.1mm", "cm", "in", "0.01in", "m", "ft"] | None
    values: Literal["depth", "rate", "total", "hour-so-far", "tips"] | None
    tip: float | None
    accumulated: str | float | Iterable[str | float] | None
    same_gauge: Texts | None
    layout: Literal["readings", "stations", "months", "hours", "calendar", "dates"] | None
    station_from: str | None
    only_rows: str | Mapping[str, str] | None
    skip_unreadable: bool | None
    bad_flags: Texts | None
    keep_flagged: bool | None
    months: str | int | Iterable[int] | None
    year_start: int | None
    years: str | tuple[int, int] | None
    min_complete: float | None
    absent_days: Literal["auto", "dry", "missing"] | None
    peak_gap: float | None
    drop: Texts | None
    trust: Texts | None
    scale: str | Mapping[str, float] | None
    drop_suspect: bool | None
    maxima: Tables | None
    records: Tables | None
    step_correction: bool | None

class BuildKeywords(TypedDict, total=False):
    records: Tables | None
    maxima: Tables | None
    estimates: Table | None
    input_series: Literal["annual", "partial"] | None
    stations: Table | None
    cache: bool | None
    duration: Texts | None
    zero_years: Literal["auto", "dry", "missing"] | None
    reading_step: str | None
    step_correction: bool | None
    columns: str | Mapping[str, str] | None
    header_row: int | None
    sheet: str | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    crs: str | None
    missing: str | float | Iterable[str | float] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    date_format: str | None
    timezone: str | None
    input_units: Literal["mm", "0.1mm", "cm", "in", "0.01in", "m", "ft"] | None
    values: Literal["depth", "rate", "total", "hour-so-far", "tips"] | None
    tip: float | None
    accumulated: str | float | Iterable[str | float] | None
    same_gauge: Texts | None
    layout: Literal["readings", "stations", "months", "hours", "calendar", "dates"] | None
    station_from: str | None
    only_rows: str | Mapping[str, str] | None
    skip_unreadable: bool | None
    bad_flags: Texts | None
    keep_flagged: bool | None
    months: str | int | Iterable[int] | None
    year_start: int | None
    years: str | tuple[int, int] | None
    min_complete: float | None
    absent_days: Literal["auto", "dry", "missing"] | None
    peak_gap: float | None
    drop: Texts | None
    trust: Texts | None
    scale: str | Mapping[str, float] | None
    drop_suspect: bool | None
    min_years: int | None
    keep_suspect: bool | None
    series: Literal["annual", "partial"] | None
    ratio: Literal["kriged", "district", "regional"] | None
    day_factor: float | None
    distribution: Literal["gumbel", "gev", "auto"] | None
    estimator: Literal["chow", "moments", "lmoments", "mle"] | None
    interpolator: Literal["reml", "pykrige"] | None
    partial_factors: str | Iterable[float] | None
    derive: bool | None
    derive_exponent: float | Literal["fit"] | None
    derive_ratios: Table | None
    boundary: Table | None
    resolution: float | None
    dem: PathLike | None
    covariate: PathLike | Iterable[PathLike] | None
    overlay: Tables | None
    districts: Table | None
    district_name: str | None
    district_ratios: Table | None
    district_aliases: str | Mapping[str, str] | None
    ratios_series: Literal["annual", "partial"] | None
    arf: float | Table | None
    pattern: Table | None
    out: PathLike | None
    publish: bool | None
    title: str | None
    description: str | None
    tiles: str | None
    tiles_attribution: str | None
    ghcn: Mapping[str, Any] | None
    ghcn_url: PathLike | None
    ghcn_cache: PathLike | None
    positions: Mapping[str, Mapping[str, Any]] | None
    source: Iterable[Mapping[str, Any]] | None
    decision: Iterable[Mapping[str, Any]] | None
    version: Literal[1] | None
