"""The probable maximum at each gauge, from its own record and the greatest falls around it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.caveat import GRID_CELLS, as_note, season_only
from geoidf.design import probable_maximum as pmp
from geoidf.durations import Duration, parse_duration, parse_durations
from geoidf.errors import InputError, first_few
from geoidf.frequency.across_durations import window_factor
from geoidf.records.findings import Findings
from geoidf.records.reasons import Reason
from geoidf.runtime.events import warn
from geoidf.screening.short_records import without_short
from geoidf.spelling import worded
from geoidf.sphere import to_xyz
from geoidf.study.rain import one_source
from geoidf.study.rain.single_gauges import in_order, screened
from geoidf.study.rain.source import RainSource

_LADDER = parse_durations("5min,10min,15min,30min,1h,2h,3h,6h,12h,24h,1d-5d")
_FALL = ["station", "year", "duration", "depth_mm"]


def _with_shorter_durations(source: RainSource) -> RainSource:
    """A duration's estimate must not depend on which others were asked for, and it rests on the shorter."""
    wanted = source.rules.durations
    if source.maxima or not wanted:
        return source.with_every_duration()
    days = [replace(duration, sliding=False) for duration in wanted if duration.hours % 24 == 0]
    shorter = [duration for duration in _LADDER if duration.hours <= max(wanted).hours]
    durations = tuple(sorted({*wanted, *days, *shorter}))
    return replace(source, rules=replace(source.rules, durations=durations, are_optional=True))


def _whole_readings(maxima: pd.DataFrame, duration: Duration, step_correction: bool) -> pd.Series:
    """By station, the factor 1 + 0.13/n. It is 1 for sliding maxima whose step is not known."""
    steps = maxima.groupby("station")["step"].agg(lambda steps: steps.mode().iloc[0])
    if not duration.sliding:
        steps[:] = "1d"
    minutes = steps.map(lambda step: parse_duration(step).minutes if step and step_correction else 0)
    return pd.Series(window_factor(duration.minutes / minutes), steps.index)


def _highest(falls: pd.DataFrame, duration: Duration) -> pd.DataFrame:
    """By station: the greatest fall within that time, with its year."""
    labels = [label for label in falls["duration"].unique() if parse_duration(label).hours <= duration.hours]
    within = falls[falls["duration"].isin(labels)].sort_values("depth_mm")
    return within.drop_duplicates("station", keep="last").set_index("station", drop=False)


def _greatest_around(highest: pd.DataFrame, stations: pd.DataFrame | None) -> pd.DataFrame:
    """For each gauge, the row of `highest` that is the greatest nearby. One with no position has its own."""
    if stations is None:
        return highest
    places = stations.set_index("station").reindex(highest.index)
    is_placed = places["lat"].notna().to_numpy()
    xyz = to_xyz(lat=places["lat"].to_numpy(float)[is_placed], lon=places["lon"].to_numpy(float)[is_placed])
    rows = np.arange(len(highest))
    rows[is_placed] = rows[is_placed][
        pmp.greatest_nearby(xyz, xyz, highest["depth_mm"].to_numpy()[is_placed])
    ]
    return highest.iloc[rows].set_axis(highest.index)


def _of_duration(
    maxima: pd.DataFrame,
    falls: pd.DataFrame,
    stations: pd.DataFrame | None,
    k: float | None,
    step_correction: bool,
) -> pd.DataFrame:
    duration = parse_duration(maxima["duration"].iloc[0])
    moments = pmp.adjusted_moments(maxima)
    factors = _whole_readings(maxima, duration, step_correction).reindex(moments.index)
    depth, used_k = pmp.hershfield(
        moments["mean_mm"].to_numpy(), moments["deviation_mm"].to_numpy(), duration.hours, k
    )
    highest = _highest(falls, duration)
    around = _greatest_around(highest, stations).reindex(moments.index)
    notes = []
    for years, factor, own_mm, fall in zip(
        moments["years"], factors, depth, around.itertuples(), strict=True
    ):
        floor = f"raised to the fall of {fall.year:.0f} at gauge {fall.station}, {fall.depth_mm:g} mm"
        remarks = {
            floor: fall.depth_mm > own_mm,
            f"× {factor:.3g} for whole readings": factor > 1.001,
            f"it holds for any {duration.hours:g} hours": factor > 1 and not duration.sliding,
            f"from {years} years, where {pmp.ADVISED_YEARS} are advised": years < pmp.ADVISED_YEARS,
            pmp.beyond_the_envelope(duration.hours, k): True,
        }
        notes.append(as_note(remark for remark, applies in remarks.items() if applies))
    return pd.DataFrame(
        {
            "station": moments.index,
            "duration": str(duration),
            "pmp_mm": np.maximum(depth, around["depth_mm"].to_numpy()) * factors.to_numpy(),
            "k": used_k,
            "highest_mm": highest["depth_mm"].reindex(moments.index).to_numpy(),
            "note": notes,
            "hours": duration.hours,
        }
    )


def _as_asked(table: pd.DataFrame, wanted: Sequence[Duration]) -> pd.DataFrame:
    """With its factor for whole readings, the estimate for 1d is that for 24h too."""
    parts = []
    for duration in wanted:
        alike = table[table["hours"] == duration.hours].sort_values("pmp_mm")
        if alike.empty:
            held = first_few(sorted(table["duration"].unique(), key=parse_duration), 20)
            raise InputError(
                f"No gauge has {pmp.LEAST_YEARS} years of {duration} maxima; they have {held}. "
                + worded("Choose among those with {duration}. An atlas gives other durations too.")
            )
        parts.append(alike.drop_duplicates("station", keep="last").assign(duration=str(duration)))
    return pd.concat(parts).sort_index(kind="stable") if parts else table


def gauge_maxima(
    source: RainSource, stations: Sequence[str], k: float | None, findings: Findings
) -> pd.DataFrame:
    """Columns station, duration, pmp_mm, k, highest_mm and note."""
    data = one_source.read_gauges(_with_shorter_durations(source), findings)
    every = screened(data, source.rules.drop_suspect, 1, findings, [Reason.YEARS_IN_ANOTHER_UNIT])
    of_part_years = [
        (row.station, row.year, "1d", row.value_mm)
        for row in findings.of(Reason.INCOMPLETE_YEAR)
        if row.value_mm
    ]
    falls = pd.DataFrame([*every[_FALL].itertuples(index=False), *of_part_years], columns=_FALL)
    maxima = without_short(every[every["depth_mm"] > 0], pmp.LEAST_YEARS, findings)
    if maxima.empty:
        raise InputError(
            f"No gauge has {pmp.LEAST_YEARS} usable years, which Hershfield's method needs. Give a longer "
            "record."
        )
    parts = [
        _of_duration(rows, falls, data.stations, k, source.step_correction)
        for _, rows in maxima.groupby("duration")
    ]
    table = pd.concat(parts, ignore_index=True).sort_values(["hours", "pmp_mm"], ascending=[True, False])
    rising = table.groupby("station")["pmp_mm"].cummax()
    is_raised = rising > table["pmp_mm"]
    caveats = [
        pmp.FIRST_CHECK,
        *[season_only(data.season)] * bool(data.season),
        *[GRID_CELLS] * data.from_grid_cells,
    ]
    notes = [
        as_note(
            [*(caveat.note for caveat in caveats), "raised so as not to fall with duration" * raised, own]
        )
        for raised, own in zip(is_raised, table["note"], strict=True)
    ]
    table = _as_asked(table.assign(pmp_mm=rising, note=notes), source.rules.durations).drop(columns="hours")
    first_seen = pd.Index(maxima["station"].unique()).get_indexer(table["station"])
    table = in_order(table.iloc[np.argsort(first_seen, kind="stable")], source.rules, stations)
    warn(pmp.FIRST_CHECK.code, pmp.FIRST_CHECK.warning)
    return table.reset_index(drop=True)
