"""How rare was this storm? Each gauge's greatest falls, against the atlas at that gauge."""

from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoidf.atlas.answers import answer_by_site, joined_notes
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.caveat import Caveat, as_note
from geoidf.durations import MINUTES_PER_DAY, Duration, window
from geoidf.errors import InputError, first_few
from geoidf.frequency.across_durations import window_factor
from geoidf.kinds import LONGEST_PERIOD
from geoidf.records.positions import align_ids
from geoidf.records.series.one_storm import greatest_fall
from geoidf.runtime.events import warn
from geoidf.spelling import worded
from geoidf.study.rain.one_storm import StormGauge

COLUMNS = [
    *("station", "name", "lat", "lon", "duration", "depth_mm", "start", "end"),
    *("return_period_yr", "lower_yr", "upper_yr", "note"),
]
LOWER_BOUND = Caveat(
    "lower-bound",
    "a lower bound: readings are missing, or were added together",
    "Where readings are missing or were added together, the true fall may be greater and rarer than it "
    "shows.",
)
_WHOLE_READINGS = Caveat(
    "whole-readings", "from a few whole readings, so the greatest sliding fall may be more"
)
_NOTABLE_SHORTFALL = 1.04  # by `window_factor`: up to three readings
_SAME_FALL_MM = 0.06


def _duration_at(wanted: Duration, step_min: int, *, is_asked: bool) -> Duration | None:
    """A daily gauge gives 1d for 24h. Unless days are asked for, a recorder gives 24h for 1d."""
    if wanted.minutes % step_min:
        return None
    if step_min == MINUTES_PER_DAY:
        return replace(wanted, sliding=False)
    return wanted if is_asked else window(wanted.minutes)


def _falls(gauges: list[StormGauge], durations: list[Duration], *, is_asked: bool) -> pd.DataFrame:
    rows = []
    for gauge in gauges:
        spell = gauge.spell
        own = (_duration_at(wanted, spell.step_min, is_asked=is_asked) for wanted in durations)
        for duration in filter(None, dict.fromkeys(own)):
            is_coarse = (
                duration.sliding and window_factor(duration.minutes / spell.step_min) > _NOTABLE_SHORTFALL
            )
            facts = gauge.station, gauge.name, gauge.lat, gauge.lon, str(duration)
            rows.append((*facts, *greatest_fall(spell, duration), is_coarse, duration))
    if not rows:
        steps = first_few(sorted({window(gauge.spell.step_min) for gauge in gauges}))
        raise InputError(
            f"{first_few(durations)} cannot be had from readings every {steps}. "
            + worded("Give a whole number of readings with {duration}.")
        )
    falls = pd.DataFrame(rows, columns=[*COLUMNS[:8], "is_lower_bound", "is_coarse", "length"])
    # Of a gauge that two sources hold, the greater fall counts.
    greatest = falls.groupby(["station", "duration"], sort=False)["depth_mm"].idxmax()
    return falls.loc[greatest].reset_index(drop=True)


def _placed(stored: StoredAtlas, falls: pd.DataFrame) -> pd.DataFrame:
    """A gauge that its files do not place may be one of the atlas's."""
    is_unplaced = falls["lat"].isna()
    if is_unplaced.any():
        known = stored.gauges.reindex(align_ids(falls["station"][is_unplaced], stored.gauges["station"]))
        falls.loc[is_unplaced, ["lat", "lon"]] = known[["lat", "lon"]].to_numpy(float)
        falls.loc[is_unplaced, "name"] = known["name"].fillna("").to_numpy()
    if falls["lat"].isna().all():
        raise InputError(
            f"The readings give no position for {first_few(falls['station'].unique())}, and the atlas has no "
            + worded("such gauge. Add columns of latitude and longitude, or give a table with {stations}.")
        )
    return falls.astype({"lat": float, "lon": float})


def _range_remark(period: float, latest: float) -> str:
    if np.isinf(period):
        return f"rarer than once in {LONGEST_PERIOD:,} years"
    if period == 0:
        return "reached every year"
    return f"the upper limit is over {LONGEST_PERIOD:,} years" if np.isinf(latest) else ""


def storm_rarity(
    stored: StoredAtlas, gauges: list[StormGauge], asked: list[Duration], view: View
) -> pd.DataFrame:
    """In millimetres, with `COLUMNS` and `is_lower_bound`. A period out of range is 0 or inf."""
    minutes = max(len(gauge.spell.depth_mm) * gauge.spell.step_min for gauge in gauges)
    every = sorted({*stored.derived, *stored.durations})
    durations = asked or [duration for duration in every if duration.minutes <= minutes] or every[:1]
    falls = _placed(stored, _falls(gauges, durations, is_asked=bool(asked)))
    found = {duration.hours for duration in falls["length"]}
    if lacking := [duration for duration in asked if duration.hours not in found]:
        warn("not-compared", f"No gauge is read often enough to give {first_few(lacking)}.")
    periods = np.full((len(falls), 3), np.nan)
    notes = np.full(len(falls), "", dtype=object)
    applying = [LOWER_BOUND] * bool(falls["is_lower_bound"].any())
    for duration, rows in falls.groupby("length", sort=False).indices.items():
        assert isinstance(duration, Duration)
        recipe = stored.recipe(duration, view)
        sites = locate_sites(stored, lat=falls["lat"].to_numpy()[rows], lon=falls["lon"].to_numpy()[rows])
        notes[rows] = sites.problem
        rows = rows[sites.inside]
        depth = falls["depth_mm"].to_numpy()[rows]
        curves = stored.curves(sites.sampler, sites.district, view)
        period, soonest, latest = (
            curves.return_period(recipe, depth, side * view.confidence.z) for side in (0, 1, -1)
        )
        periods[rows] = np.column_stack([period, soonest, latest])
        answer = answer_by_site(stored, sites, duration, period, depth, np.zeros(len(rows)), view)
        remarks = np.array(list(map(_range_remark, period, latest)), dtype=object)
        notes[rows] = replace(answer, remarks=remarks).notes()
        applying += answer.applying
    of_the_readings = [
        as_note([LOWER_BOUND.note * is_lower_bound, _WHOLE_READINGS.note * is_coarse])
        for is_lower_bound, is_coarse in zip(falls["is_lower_bound"], falls["is_coarse"], strict=True)
    ]
    falls[["return_period_yr", "lower_yr", "upper_yr"]] = periods
    falls["note"] = joined_notes(np.array(of_the_readings, dtype=object), notes)
    table = falls[[*COLUMNS, "is_lower_bound"]].copy()
    table.attrs["caveats"] = list(map(asdict, dict.fromkeys(applying)))
    return table


class InTheAtlas(NamedTuple):
    gauges: int  # whose annual maximum, as the atlas has it, is a fall of this storm
    has_the_year: bool | None  # None if it was built from estimates


def held_already(stored: StoredAtlas, falls: pd.DataFrame, year: int) -> InTheAtlas:
    """An atlas keeps no dates, so a fall is known by its gauge, year, duration and depth."""
    if (maxima := stored.maxima) is None:
        return InTheAtlas(0, None)
    years = range(
        year - (stored.manifest.settings.get("year_start", 1) != 1), int(falls["end"].max()[:4]) + 1
    )
    maxima = maxima[maxima["year"].isin(years)]
    labels = maxima["measured_duration"].where(maxima["measured_duration"] != "", maxima["duration"])
    both = falls[["station", "duration", "depth_mm"]].merge(
        maxima.assign(duration=labels)[["station", "duration", "measured_mm"]]
    )
    is_same = ((both["depth_mm"] - both["measured_mm"]).abs() < _SAME_FALL_MM) & (both["depth_mm"] > 0)
    return InTheAtlas(both["station"][is_same].nunique(), bool(len(maxima)))


def years_with_a_rare_fall(stored: StoredAtlas) -> tuple[int, int] | None:
    """In how many years some gauge passed its mapped 100-year depth; and of how many years."""
    maxima = stored.maxima_of(stored.principal)
    if maxima.empty:
        return None
    mapped = (
        stored.rows_of("stations", stored.principal).set_index("station")["mapped_100yr_mm"].astype(float)
    )
    is_rare = maxima["fall_mm"] > maxima["station"].map(mapped)
    return maxima["year"][is_rare].nunique(), maxima["year"].nunique()
