"""All of a build's rain data: each source read with its own settings, and then joined."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from geoidf.errors import InputError, Refusal, first_few
from geoidf.frequency.nomogram import PARTIAL_FACTORS
from geoidf.records.findings import Findings
from geoidf.records.namesakes import names_apart, renamed
from geoidf.records.positions import align_ids
from geoidf.records.reasons import Reason
from geoidf.records.summaries.estimates import read_estimates
from geoidf.runtime.events import note
from geoidf.runtime.workers import Workers
from geoidf.screening.named import no_such_gauge
from geoidf.study.rain import one_source
from geoidf.study.rain.equation_sources import equation_estimates
from geoidf.study.rain.estimates import as_curves
from geoidf.study.rain.one_source import GaugeData
from geoidf.study.settings import Settings

_ASSUMED_YEARS = 30  # the length of a climate normal
_NOTABLE_DIFFERENCE = 0.1  # between two sources; less comes from rounding and from the hour of reading
_GAUGE_YEAR = ["station", "duration", "year"]


@dataclass(frozen=True)
class RainData:
    maxima: pd.DataFrame | None  # raised to sliding windows
    estimates: pd.DataFrame | None
    stations: pd.DataFrame | None
    peaks: pd.DataFrame | None
    season: str
    from_grid_cells: bool
    record_lengths_known: bool
    files: int
    gauges_read: int

    @property
    def tables(self) -> list[pd.DataFrame]:
        """Whichever of the maxima and the estimates there are, in that order."""
        return [table for table in (self.maxima, self.estimates) if table is not None]

    @property
    def keys(self) -> pd.DataFrame:
        """The station and duration of every row."""
        return pd.concat([table[["station", "duration"]] for table in self.tables])

    def changed(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> "RainData":
        maxima, estimates = (
            None if table is None else change(table) for table in (self.maxima, self.estimates)
        )
        return replace(self, maxima=maxima, estimates=estimates)


def _read_estimates(settings: Settings, findings: Findings) -> GaugeData:
    read = read_estimates(
        settings.estimates, settings.read_options, findings, settings.input_series, settings.series
    )
    data = GaugeData(read.values, read.stations, season=read.season, gauges=list(read.values["station"]))
    data = one_source.with_positions(data, settings, findings)
    data = one_source.with_names_applied(data, settings, findings)
    gev = settings.distribution == "gev" if "distribution" in settings.model_fields_set else None
    factors = PARTIAL_FACTORS if settings.partial_factors == "records" else settings.partial_factors
    values = as_curves(data.values, factors, gev=gev)
    if assumed := bool(values["years"].isna().any()):
        note(
            "years-assumed",
            f"Estimates with no 'years' are taken to rest on {_ASSUMED_YEARS} years each, which sets "
            "their weight.",
        )
    return replace(data, values=values.fillna({"years": _ASSUMED_YEARS}), record_lengths_known=not assumed)


def _read_equation(settings: Settings, findings: Findings, only_equations: bool) -> GaugeData:
    """Equations alone are mapped as GEV. Beside other data they leave the distribution as it would be."""
    is_stated = "distribution" in settings.model_fields_set
    gev = (settings.distribution == "gev") if is_stated else only_equations
    read = equation_estimates(settings, findings, gev=gev)
    data = GaugeData(read.values, read.stations, files=0, gauges=list(read.values["station"].unique()))
    return one_source.with_names_applied(data, settings, findings)


def _read_source(settings: Settings, findings: Findings, workers: Workers, only_equations: bool) -> GaugeData:
    if settings.equation_source:
        return _read_equation(settings, findings, only_equations)
    if settings.estimates is not None:
        return _read_estimates(settings, findings)
    if settings.derive_exponent == "fit" and set(settings.duration) <= {"24h"}:
        settings = settings.model_copy(update={"duration": ()})  # the fit needs the short durations too
    data = one_source.read_gauges(settings, findings, workers, peaks=settings.partial_factors == "records")
    peaks = None if data.peaks is None else one_source.as_sliding(data.peaks, settings)
    values = one_source.only_durations(data.values, settings) if settings.is_one_of_several else data.values
    return replace(data, values=one_source.as_sliding(values, settings), peaks=peaks)


def _with_names_settled(parts: list[GaugeData], settings: Settings, findings: Findings) -> list[GaugeData]:
    """One gauge has one id in all the sources, and two gauges have two."""

    def with_ids(part: GaugeData, new_ids: dict[str, str]) -> GaugeData:
        values, stations, peaks = (
            None if table is None else table.assign(station=table["station"].replace(new_ids))
            for table in (part.values, part.stations, part.peaks)
        )
        return replace(part, values=values, stations=stations, peaks=peaks)

    aligned = parts[:1]
    for part in parts[1:]:
        ids = pd.Series(part.values["station"].unique())
        known = pd.concat([earlier.values["station"] for earlier in aligned]).drop_duplicates()
        aligned.append(with_ids(part, dict(zip(ids, align_ids(ids, known), strict=True))))
    placed = [
        None
        if part.stations is None
        else part.stations[part.stations["station"].isin(part.values["station"])]
        for part in aligned
    ]
    if all(stations is None for stations in placed):
        return aligned
    # Sources are taken to cover the same years, so only a rounding of the position is allowed for.
    names = names_apart(pd.concat(placed).assign(first=0, last=1), findings, settings.same_gauge)
    return [
        part
        if stations is None
        else with_ids(part, dict(zip(stations["station"], renamed(stations, names)["station"], strict=True)))
        for part, stations in zip(aligned, placed, strict=True)
    ]


def _each_year_once(maxima: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The greater value counts, since a depth that is too low is the dangerous error."""
    repeated = maxima[maxima.duplicated(_GAUGE_YEAR, keep=False)].sort_values("depth_mm", kind="stable")
    is_lesser = repeated.duplicated(_GAUGE_YEAR, keep="last")
    greatest = repeated.groupby(_GAUGE_YEAR)["depth_mm"].transform("max")
    for row, kept_mm in zip(repeated[is_lesser].itertuples(), greatest[is_lesser], strict=True):
        differs = row.depth_mm < (1 - _NOTABLE_DIFFERENCE) * kept_mm
        findings.add(
            row.station,
            "suspect" if differs else "repaired",
            Reason.SOURCES_DIFFER if differs else Reason.COUNTED_ONCE,
            f"{row.depth_mm:.1f} and {kept_mm:.1f} mm; the greater is used",
            duration=row.duration,
            year=row.year,
            value_mm=round(kept_mm, 2),
        )
    return maxima.drop(repeated.index[is_lesser])


def _longest_estimates(estimates: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    ordered = estimates.sort_values("years", ascending=False, kind="stable")
    is_repeat = ordered.duplicated(["station", "duration"])
    for row in ordered[is_repeat].itertuples():
        detail = "those of the longer record, or else the first, are used"
        findings.add(row.station, "left out", Reason.ESTIMATES_TWICE, detail, duration=row.duration)
    return estimates.drop(ordered.index[is_repeat])


def _joined(tables: list[pd.DataFrame | None]) -> pd.DataFrame | None:
    present = [table for table in tables if table is not None]
    if len(present) < 2:
        return next(iter(present), None)
    joined = pd.concat(present, ignore_index=True)
    return joined.fillna(dict.fromkeys(joined.columns.intersection(["date", "end_date"]), ""))


def read_rain(settings: Settings, findings: Findings, workers: Workers) -> RainData:
    sources = settings.each_source()
    only_equations = all(source.equation_source for source in sources)
    parts, refusals = [], []
    for source in sources:
        try:
            parts.append(_read_source(source, findings, workers, only_equations))
        except InputError as error:
            refusals.append(error)
    if refusals:
        raise refusals[0] if len(refusals) == 1 else Refusal.of_all(refusals)
    if len(seasons := {part.season for part in parts}) > 1:
        raise InputError(
            "The sources are of different seasons: "
            f"{first_few(sorted(season or 'all year' for season in seasons))}. "
            "Give all the records the same months, and a table of maxima a season column."
        )
    if len(parts) > 1:
        parts = _with_names_settled(parts, settings, findings)
    stations = _joined([part.stations for part in parts])
    gauges = {gauge for part in parts for gauge in part.gauges}
    data = RainData(
        maxima=_joined([part.values for part in parts if "year" in part.values]),
        estimates=_joined([part.values for part in parts if "year" not in part.values]),
        stations=None if stations is None else stations.drop_duplicates("station"),
        peaks=_joined([part.peaks for part in parts]),
        season=seasons.pop(),
        from_grid_cells=any(part.from_grid_cells for part in parts),
        record_lengths_known=all(part.record_lengths_known for part in parts),
        files=sum(part.files for part in parts),
        gauges_read=len(gauges),
    )
    if not sources[0].is_one_of_several:
        return data
    # Each source has applied the names that it holds. One that none holds is a mistake.
    applied = {name for part in parts for name in part.names_applied}
    for action, names in (("drop", settings.drop), ("trust", settings.trust)):
        for name in [name for name in names if name not in applied]:
            raise no_such_gauge(action, name, gauges)
    return replace(
        data,
        maxima=None if data.maxima is None else _each_year_once(data.maxima, findings),
        estimates=None if data.estimates is None else _longest_estimates(data.estimates, findings),
        peaks=None if data.peaks is None else data.peaks.drop_duplicates([*_GAUGE_YEAR, "date"]),
    )
