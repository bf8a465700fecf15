"""From files of readings to a table of annual maxima."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.durations import MINUTES_PER_DAY, ONE_DAY, Duration
from geoidf.errors import InputError, first_few
from geoidf.kinds import Array
from geoidf.notices import note, track
from geoidf.records.findings import Findings
from geoidf.records.formats import ghcn, grids
from geoidf.records.layouts import recognise
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.series import maxima
from geoidf.records.series.maxima import Falls
from geoidf.records.series.regular import Record, regular_record
from geoidf.records.series.store import ReadingStore
from geoidf.tables import files
from geoidf.tables.sheets import Source, headless_sheet, open_sheets

# Beyond these a gauge is hardly in millimetres: Mawsynram averages about 12,000 mm a year.
_MOST_MM_A_YEAR = 12_000
_WET_DAY_MM = (1.0, 55.0)


@dataclass(frozen=True)
class Extracted:
    maxima: pd.DataFrame  # station, year, duration, depth_mm, date, end_date
    peaks: pd.DataFrame | None  # the same columns
    stations: pd.DataFrame | None
    from_grid_cells: bool


def _read(source: Source, options: ReadOptions, store: ReadingStore) -> None:
    if isinstance(source, Path):
        head = files.first_bytes(source)
        if grids.is_netcdf(head):
            return grids.read_netcdf(source, options, store)
        if files.plain_name(source).suffix.lower() == ".grd":
            return grids.read_grd(source, options, store)
        if ghcn.is_dly(head):
            return ghcn.read_dly(source, options, store)
        if ghcn.is_long_form(head):
            return recognise.read_sheet(
                headless_sheet(source, ghcn.LONG_HEADER, options, files.LARGEST_RECORDS), options, store
            )
    for sheet in open_sheets(source, options, files.LARGEST_RECORDS):
        recognise.read_sheet(sheet, options, store)


def _check_units(record: Record, counts: Array, findings: Findings) -> None:
    days = np.nan_to_num(record.depth_mm).reshape(-1, MINUTES_PER_DAY // record.step_min).sum(axis=1)
    wet = days[days > 1e-6]
    if not counts.any() or len(wet) < 20:
        return
    a_year = float(np.median(record.by_month(np.nan_to_num(record.depth_mm)).sum(axis=1)[counts]))
    too_wet = (
        a_year > _MOST_MM_A_YEAR or wet.mean() > _WET_DAY_MM[1] or (a_year > 5000 and (wet % 1 == 0).all())
    )
    if too_wet or (wet.mean() < _WET_DAY_MM[0] and a_year < 200):
        likely = "0.1mm" if too_wet else "in or cm"
        detail = (
            f"{a_year:,.0f} mm a year, {wet.mean():.1f} mm a wet day; if it is in {likely}, set --input-units"
        )
        findings.add(
            record.station, "suspect", "annual totals implausible for the units (see --input-units)", detail
        )


def _raise_to_shorter(station: str, found: dict[Duration, Falls], findings: Findings) -> None:
    """A storm beside a gap has no whole long window, yet that window held at least as much."""
    for sliding in (False, True):
        ordered = sorted(duration for duration in found if duration.sliding == sliding)
        for short, long in pairwise(ordered):
            below, falls = found[short], found[long]
            years, there, here = np.intersect1d(below.year, falls.year, return_indices=True)
            for year, i, j in zip(years, there, here, strict=True):
                if falls.depth_mm[j] < below.depth_mm[i]:
                    detail = f"from {falls.depth_mm[j]:g} mm to the {short} maximum, which lies beside a gap"
                    falls.depth_mm[j], falls.first[j], falls.last[j] = (
                        below.depth_mm[i],
                        below.first[i],
                        below.last[i],
                    )
                    findings.add(
                        station,
                        "repaired",
                        "maximum raised",
                        detail,
                        duration=long,
                        year=year,
                        value_mm=falls.depth_mm[j],
                    )


def _table(found: list[tuple[str, Duration, Falls]]) -> pd.DataFrame:
    sizes = [len(falls.year) for _, _, falls in found]

    def joined(field: str) -> Array:
        return np.concatenate([getattr(falls, field) for _, _, falls in found])

    def shared(texts: Array) -> Array:  # one object for each distinct date, not for each row
        distinct, codes = np.unique(texts.astype("S"), return_inverse=True)
        return distinct.astype(str).astype(object)[codes]

    return pd.DataFrame(
        {
            "station": np.repeat(np.array([station for station, _, _ in found], dtype=object), sizes),
            "year": joined("year"),
            "duration": np.repeat(np.array([str(duration) for _, duration, _ in found], dtype=object), sizes),
            "depth_mm": joined("depth_mm"),
            "date": shared(joined("first")),
            "end_date": shared(joined("last")),
        }
    )


def extract(
    sources: Sequence[Source],
    options: ReadOptions,
    rules: MaximaRules,
    findings: Findings,
    *,
    peaks: bool = False,
) -> Extracted:
    store = ReadingStore()
    for source in track(sources, "Reading records", len(sources)):
        _read(source, options, store)
    annual: list[tuple[str, Duration, Falls]] = []
    partial: list[tuple[str, Duration, Falls]] = []
    steps, supported = set(), set()
    for station in track(store.stations, "Finding maxima", len(store.stations)):
        packed = store.get(station)
        if not len(packed):
            findings.add(station, "left out", "no rain readings")
            continue
        ends = station in store.stamps_end_interval
        record = regular_record(
            station, packed, rules, findings, keep_flagged=options.keep_flagged, stamps_end=ends
        )
        steps.add(maxima.step_label(record))
        durations = [
            d for d in rules.durations or maxima.default_durations(record) if maxima.supports(record, d)
        ]
        supported.update(durations)
        for duration in set(rules.required) - set(durations):
            findings.add(
                station, "left out", "readings too coarse", maxima.step_label(record), duration=duration
            )
        counts = maxima.counted_years(record, rules, findings)
        _check_units(record, counts, findings)
        # The one-day maxima are a floor for longer ones even when they are not asked for.
        floor = [ONE_DAY] if any(not duration.sliding for duration in durations) else []
        found = {
            d: maxima.annual_maxima(record, d, counts, rules) for d in dict.fromkeys([*durations, *floor])
        }
        _raise_to_shorter(station, found, findings)
        annual += [(station, duration, found[duration]) for duration in durations]
        if peaks:
            partial += [(station, d, maxima.independent_peaks(record, d, counts, rules)) for d in durations]
    if steps and (refused := [duration for duration in rules.required if duration not in supported]):
        raise InputError(
            f"{first_few(refused)} cannot be had from readings that are {first_few(sorted(steps))}: "
            "a window must be a whole "
            "number of steps, and daily readings give only 1d, 2d and so on. "
            "An atlas of 1d can be queried for 24h."
        )
    if not any(len(falls.year) for _, _, falls in annual):
        findings.announce()
        raise InputError(
            f"No year at station {first_few(store.stations)} is complete enough to give a maximum. "
            "Give longer records, lower --min-complete, or name the season with --months if the gauges are "
            "read only then."
        )
    if rules.year_start != 1:
        note(
            f"Years start in month {rules.year_start} and are named for the calendar year in "
            "which they start."
        )
    stations = pd.concat(store.places).drop_duplicates(["station", "lat", "lon"]) if store.places else None
    return Extracted(_table(annual), _table(partial) if peaks else None, stations, store.has_grid_cells)
