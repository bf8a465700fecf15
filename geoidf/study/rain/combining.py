"""All of a build's rain data: each source read with its own settings, and then joined."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from geoidf.errors import InputError, Refusal, first_few
from geoidf.frequency.distributions.registry import mapping_of
from geoidf.frequency.nomogram import PARTIAL_FACTORS
from geoidf.records.findings import Findings
from geoidf.records.gauge_values import Estimates, GaugeValues, Maxima
from geoidf.records.namesakes import names_apart, renamed
from geoidf.records.positions import align_ids
from geoidf.records.reasons import Reason
from geoidf.records.summaries.estimates import read_estimates
from geoidf.runtime.events import note
from geoidf.runtime.workers import Workers
from geoidf.study.declared import MethodSettings
from geoidf.study.rain import one_source
from geoidf.study.rain.equation_sources import equation_estimates
from geoidf.study.rain.estimates import as_curves
from geoidf.study.rain.names_in_sources import check_names_applied, report_partial_drops
from geoidf.study.rain.one_source import GaugeData
from geoidf.study.rain.source import RainSource

_ASSUMED_YEARS = 30  # the length of a climate normal
_NOTABLE_DIFFERENCE = 0.1  # between two sources; less comes from rounding and from the hour of reading
_GAUGE_YEAR = ["station", "duration", "year"]


@dataclass(frozen=True)
class RainData:
    maxima: Maxima | None  # raised to sliding windows
    estimates: Estimates | None
    stations: pd.DataFrame | None
    peaks: pd.DataFrame | None
    season: str
    from_grid_cells: bool
    record_lengths_known: bool
    files: int
    gauges_read: int
    dropped: pd.DataFrame | None  # maxima, by name
    files_of: list[Mapping[str, Sequence[Any]]]  # for each source: the files of each gauge's readings

    @property
    def present(self) -> list[GaugeValues]:
        """Whichever of the maxima and the estimates there are, in that order."""
        return [values for values in (self.maxima, self.estimates) if values is not None]

    @property
    def keys(self) -> pd.DataFrame:
        """The station and duration of every row."""
        return pd.concat([values.table[["station", "duration"]] for values in self.present])

    def changed(self, change: Callable[[Any], Any]) -> "RainData":
        """`change` takes the maxima or the estimates, and returns the same kind."""
        return replace(
            self,
            maxima=self.maxima and change(self.maxima),
            estimates=self.estimates and change(self.estimates),
        )


def _read_estimates(source: RainSource, method: MethodSettings, findings: Findings) -> GaugeData[Estimates]:
    read = read_estimates(source.estimates, source.options, findings, source.input_series, method.series)
    data = GaugeData(
        Estimates(read.values), read.stations, season=read.season, gauges=list(read.values["station"])
    )
    data = one_source.with_positions(data, source, findings)
    data = one_source.with_names_applied(data, source, findings)
    gev = None if method.named_distribution is None else mapping_of(method.named_distribution).has_shape
    factors = PARTIAL_FACTORS if method.partial_factors == "records" else method.partial_factors
    values = as_curves(data.values.table, factors, gev=gev)
    if assumed := bool(values["years"].isna().any()):
        note(
            "years-assumed",
            f"Estimates with no 'years' are taken to rest on {_ASSUMED_YEARS} years each, which sets "
            "their weight.",
        )
    return replace(
        data.with_table(values.fillna({"years": _ASSUMED_YEARS})), record_lengths_known=not assumed
    )


def _read_equation(
    source: RainSource, method: MethodSettings, findings: Findings, only_equations: bool
) -> GaugeData[Estimates]:
    """Equations alone are mapped as GEV. Beside other data they leave the distribution as it would be."""
    assert source.equation_source is not None
    gev = (
        only_equations
        if method.named_distribution is None
        else mapping_of(method.named_distribution).has_shape
    )
    read = equation_estimates(source.equation_source, source.duration, findings, gev=gev)
    gauges = list(read.values["station"].unique())
    data = GaugeData(Estimates(read.values), read.stations, files=0, gauges=gauges)
    return one_source.with_names_applied(data, source, findings)


def _read_maxima(
    source: RainSource, method: MethodSettings, findings: Findings, workers: Workers
) -> GaugeData[Maxima]:
    data = one_source.read_gauges(source, findings, workers, peaks=method.partial_factors == "records")
    if data.peaks is not None:
        data = replace(data, peaks=one_source.as_sliding(data.peaks, source.step_correction))
    maxima = data.values.table
    if source.rules.is_one_of_several:
        maxima = one_source.only_durations(maxima, source.rules)
    return data.with_table(one_source.as_sliding(maxima, source.step_correction))


def _read_each(
    sources: Sequence[RainSource], method: MethodSettings, findings: Findings, workers: Workers
) -> list[GaugeData[Any]]:
    """Every source is tried, so that all their problems are told at once."""
    only_equations = all(source.equation_source for source in sources)
    parts: list[GaugeData[Any]] = []
    refusals = []
    for source in sources:
        try:
            if source.equation_source:
                parts.append(_read_equation(source, method, findings, only_equations))
            elif source.estimates is not None:
                parts.append(_read_estimates(source, method, findings))
            else:
                parts.append(_read_maxima(source, method, findings, workers))
        except InputError as error:
            refusals.append(error)
    if refusals:
        raise refusals[0] if len(refusals) == 1 else Refusal.of_all(refusals)
    return parts


def _with_ids(part: GaugeData[Any], new_ids: dict[str, str]) -> GaugeData[Any]:
    def renaming(table: pd.DataFrame | None) -> Any:
        return None if table is None else table.assign(station=table["station"].replace(new_ids))

    return replace(
        part.with_table(renaming(part.values.table)),
        stations=renaming(part.stations),
        peaks=renaming(part.peaks),
        dropped=renaming(part.dropped),
    )


def _with_names_settled(
    parts: list[GaugeData[Any]], same_gauge: Collection[str], findings: Findings
) -> list[GaugeData[Any]]:
    """One gauge has one id in all the sources, and two gauges have two."""
    aligned = parts[:1]
    for part in parts[1:]:
        ids = pd.Series(part.values.table["station"].unique())
        known = pd.concat([earlier.values.table["station"] for earlier in aligned]).drop_duplicates()
        aligned.append(_with_ids(part, dict(zip(ids, align_ids(ids, known), strict=True))))
    placed = {
        number: part.stations[part.stations["station"].isin(part.values.table["station"])]
        for number, part in enumerate(aligned)
        if part.stations is not None
    }
    if not placed:
        return aligned
    # Sources are taken to cover the same years, so only a rounding of the position is allowed for.
    names = names_apart(pd.concat(placed.values()).assign(first=0, last=1), findings, same_gauge)
    for number, stations in placed.items():
        new_ids = dict(zip(stations["station"], renamed(stations, names)["station"], strict=True))
        aligned[number] = _with_ids(aligned[number], new_ids)
    return aligned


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


def read_rain(
    sources: Sequence[RainSource],
    shared: RainSource,
    method: MethodSettings,
    findings: Findings,
    workers: Workers,
) -> RainData:
    """`shared` has the settings that hold for every source."""
    parts = _read_each(sources, method, findings, workers)
    if len(seasons := {part.season for part in parts}) > 1:
        raise InputError(
            "The sources are of different seasons: "
            f"{first_few(sorted(season or 'all year' for season in seasons))}. "
            "Give all the records the same months, and a table of maxima a season column."
        )
    if len(parts) > 1:
        parts = _with_names_settled(parts, shared.options.same_gauge, findings)
    maxima = _joined([part.values.table for part in parts if isinstance(part.values, Maxima)])
    estimates = _joined([part.values.table for part in parts if isinstance(part.values, Estimates)])
    stations = _joined([part.stations for part in parts])
    peaks = _joined([part.peaks for part in parts])
    if sources[0].rules.is_one_of_several:
        check_names_applied(parts, sources, shared.rules)
        report_partial_drops(parts, findings)
        if maxima is not None:
            maxima = _each_year_once(maxima, findings)
        if estimates is not None:
            estimates = _longest_estimates(estimates, findings)
        if peaks is not None:
            peaks = peaks.drop_duplicates([*_GAUGE_YEAR, "date"])
    return RainData(
        maxima=None if maxima is None else Maxima(maxima),
        estimates=None if estimates is None else Estimates(estimates),
        stations=None if stations is None else stations.drop_duplicates("station"),
        peaks=peaks,
        season=seasons.pop(),
        from_grid_cells=any(part.from_grid_cells for part in parts),
        record_lengths_known=all(part.record_lengths_known for part in parts),
        files=sum(part.files for part in parts),
        gauges_read=len({gauge for part in parts for gauge in part.gauges}),
        dropped=_joined([part.dropped for part in parts]),
        files_of=[part.files_of for part in parts],
    )
