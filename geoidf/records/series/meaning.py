"""What a gauge's values are: depths, rates, a running total or tips. All leave here as depths at a step."""

from dataclasses import dataclass, replace

import numpy as np

from geoidf.cures import Doubt, each
from geoidf.durations import MINUTES_PER_DAY, SECONDS_PER_DAY, window
from geoidf.errors import InputError, counted
from geoidf.kinds import Array, Values
from geoidf.records.findings import Findings
from geoidf.records.options import USUAL_TIPS_MM
from geoidf.records.reasons import Reason
from geoidf.records.series import steps
from geoidf.records.series.behaviour import may_be_running, rising_share
from geoidf.records.series.hour_so_far import as_steps, climbs_within_hours
from geoidf.records.series.reanalysis import era5_depths
from geoidf.records.series.store import Origin, make_readings
from geoidf.records.series.summer_time import in_standard_time
from geoidf.records.series.totals import daily_reset, increments
from geoidf.runtime.events import note_of_file
from geoidf.spelling import worded

_GREATEST_TIP_MM = 2.6  # the largest usual bucket holds a tenth of an inch
_ENOUGH_TO_JUDGE = 500  # readings


@dataclass(frozen=True)
class Depths:
    """Readings of rain, in order, each stamped within its own step."""

    readings: Array
    step_min: int
    origin: Origin
    values: Values  # what they were in the file
    wet_only: bool = False


def _in_order(readings: Array) -> Array:
    if np.all(np.diff(readings["second"]) > 0):
        return readings
    return readings[np.lexsort((np.nan_to_num(readings["depth_mm"]), readings["level"], readings["second"]))]


def _told_by_values(readings: Array, origin: Origin) -> Values:
    """What the values are, where neither the file nor the user says."""
    known = readings.compress(readings["depth_mm"] >= 0)
    depth = known["depth_mm"]
    gaps = np.diff(known["second"])
    sub_daily = bool(np.any((gaps > 0) & (gaps < SECONDS_PER_DAY / 2)))
    if sub_daily and daily_reset(known["second"], depth) is not None:
        return "total"
    if sub_daily and climbs_within_hours(known):
        raise Doubt(
            f"{origin.name}: the values climb within each hour and start again in the next, as an airport's "
            "reports of the hour so far do.",
            cures=each("values", "hour-so-far"),
            otherwise=worded("If each is its own step's rain, {values:depth} says so."),
            code="hour-so-far",
        )
    # Rows that share a time are in order of their values, which would pass for a climb.
    if may_be_running(depth[np.r_[gaps > 0, True][: len(depth)]]):
        if rising_share(depth)[0] >= 0.97 or origin.may_be_total:
            return "total"
        raise Doubt(
            f"{origin.name}: the values mostly climb and then drop, as a running total does.",
            cures=each("values", "total", "depth"),
            code="running-total",
        )
    if sub_daily and len(known) > 20 and steps.lists_only_rain(known) and steps.is_round_the_clock(known):
        tip, share = steps.commonest((depth * 1000).round())
        if share > 0.97 and 0 < tip <= 1000 * _GREATEST_TIP_MM:
            origin.may_be_counts |= tip == 1000 and origin.unit_assumed
            return "tips"
        if np.mean(gaps == 0) > 0.01:
            raise Doubt(
                f"{origin.name}: many rows have the same time. They may be tips of a bucket, which are added "
                "up, or repeats of one depth.",
                cures=[*origin.ways_to_part_rows(), *each("values", "tips", "depth")],
                code="repeated-times",
            )
    return "depth"


def _in_millimetres(readings: Array, origin: Origin, stated_tip: float | None) -> Array:
    """Counts of tips as depths."""
    if not origin.may_be_counts:
        return readings
    if (tip := stated_tip or origin.tip) is None:
        raise Doubt(
            f"{origin.name} counts the tips of a bucket, and does not say its size.",
            cures=each("tip", *USUAL_TIPS_MM),
            otherwise=worded("Give any other size in mm with {tip}."),
            code="tip-size",
        )
    count = readings["depth_mm"]
    if np.nanmax(np.abs(count - count.round()), initial=0) > 1e-6:
        if len(np.unique(count[count > 0])) > 1:
            raise InputError(
                f"{origin.name}: the values are not whole numbers of tips. "
                + worded("Leave out {tip} if they are depths."),
                code="not-tips",
            )
        count = np.sign(count)  # a row a tip, with its size written out
    note_of_file(origin.name, "tip-size", f"each tip is taken as {tip:g} mm.")
    readings = readings.copy()
    readings["depth_mm"] = count * tip
    return readings


def _summed(readings: Array) -> Array:
    """To whole minutes."""
    minutes, which = np.unique(readings["second"] // 60, return_inverse=True)
    usable = np.where(readings["depth_mm"] < 0, np.nan, readings["depth_mm"])
    marks = np.zeros(len(minutes), np.int8)
    np.maximum.at(marks, which, readings["mark"])
    return make_readings(minutes * 60, np.bincount(which, usable).round(6), 1, marks)


def _tips(parts: list[Array], origin: Origin, values: Values) -> Depths:
    """Each file is summed alone, so that downloads which overlap count once."""
    readings = _in_order(np.concatenate([_summed(part) for part in parts]))
    return Depths(readings, steps.grain_of(steps.minutes_of(readings)), origin, values, wet_only=True)


def _once_a_window(readings: Array, step: int, origin: Origin) -> tuple[Array, int]:
    """A sub-daily table may hold only a daily total, or sums that overlap."""
    minutes = steps.minutes_of(readings)
    length = round(origin.window_hours * 60)
    wet = minutes[readings["depth_mm"] > 0]
    if len(wet) > 20 and steps.commonest(wet % MINUTES_PER_DAY)[1] > 0.98:
        length = MINUTES_PER_DAY
        phase = steps.commonest(wet % MINUTES_PER_DAY)[0]
    elif length > step and MINUTES_PER_DAY % length == 0:
        phase = steps.commonest(minutes % length)[0]
    else:
        return readings, step
    note_of_file(
        origin.name,
        "overlapping-values",
        f"each value covers {window(length)}, so one is taken for every {window(length)}.",
    )
    return readings[minutes % length == phase], length


def _at_one_step(station: str, readings: Array, step: int, findings: Findings) -> Array:
    """Without readings that cover more, or less, than the step."""
    if step == MINUTES_PER_DAY:
        if np.all(np.diff(readings["second"]) % SECONDS_PER_DAY == 0):
            return readings
        day = readings["second"] // SECONDS_PER_DAY
        day -= day[0]
        odd = np.bincount(day, np.diff(readings["second"], prepend=-1) > 0)[day] > 2
    else:
        covers = steps.coarser(readings, step)
        rain = np.nan_to_num(readings["depth_mm"]).clip(0)
        odd = covers > 1
        if odd.any() and rain[odd].sum() < 0.05 * rain.sum():  # a logger that reports seldom while it is dry
            readings = readings.copy()
            readings["span"][odd] = covers[odd]
            return readings
    if odd.any():
        findings.add(station, "left out", Reason.OTHER_STEP, counted(int(odd.sum()), "reading"))
    return readings[~odd]


def _step_under_a_minute(gaps_s: Array) -> int | None:
    """In seconds, if most readings come at such a step."""
    step_s, share = steps.commonest(gaps_s[(gaps_s > 0) & (gaps_s < 60)])
    return step_s if share > 0.9 and np.count_nonzero(gaps_s == step_s) > len(gaps_s) / 2 else None


def _from_running_total(
    station: str, readings: Array, step: int | None, origin: Origin, findings: Findings
) -> tuple[Array, bool]:
    """The rises, and whether they are at a steady step. If not, the logger wrote only when it rained."""
    note_of_file(
        origin.name, "running-total", "the values are a running total, and rain is taken from its rises."
    )
    _, share_at_usual_gap = steps.commonest(np.round(np.diff(readings["second"]) / 60))
    if step and share_at_usual_gap > 0.7 and np.mean(np.diff(readings["depth_mm"]) == 0) > 0.1:
        return increments(station, readings, step, findings), True
    start = readings[:1].copy()
    start["depth_mm"] = 0
    return np.concatenate([start, increments(station, readings, None, findings)]), False


def _as_depths_of_steps(readings: Array, step: int, origin: Origin, values: Values) -> Array:
    """With each stamp within its own step, and rates as depths."""
    # A day that is stamped 24:00 has been given the next date.
    if origin.stamps_end and (step < MINUTES_PER_DAY or origin.has_24_00):
        readings = readings.copy()
        readings["second"] -= 60 * step
    if values == "rate" and step != origin.rate_hours * 60:
        note_of_file(
            origin.name,
            "rates",
            f"the values are rates, and are turned into the depth of each {window(step)}.",
        )
        readings = readings.copy()
        readings["depth_mm"] *= step / 60 / origin.rate_hours
    return readings


def _regular(station: str, readings: Array, origin: Origin, values: Values, findings: Findings) -> Depths:
    """Readings that are not tips, as depths at one step."""
    gaps_s = np.diff(readings["second"])
    if values != "total" and (step_s := _step_under_a_minute(gaps_s)):
        readings = readings[np.r_[gaps_s > 0, True]].copy()
        if values == "rate":
            readings["depth_mm"] *= step_s / 3600 / origin.rate_hours
        return Depths(_summed(readings), 1, origin, values)
    if values == "depth" and len(filled := steps.with_dry_steps(readings)) > len(readings):
        note_of_file(
            origin.name,
            "dry-steps",
            "it reports less often while it is dry, so the steps between are taken as dry.",
        )
        readings = filled
    step = steps.time_step(station, readings)
    if values == "total":
        readings, is_steady = _from_running_total(station, readings, step, origin, findings)
        if not is_steady:
            return _tips([readings], origin, values)
    if step is None:
        raise Doubt(
            f"The readings of {station} come at uneven times. If each is the rain since the last, they can "
            "be added up as tips.",
            cures=each("values", "tips"),
            code="uneven-times",
        )
    is_sub_daily = step < MINUTES_PER_DAY
    wet_only = origin.wet_only or (values != "total" and is_sub_daily and steps.lists_only_rain(readings))
    if is_sub_daily and values == "depth":
        readings, step = _once_a_window(readings, step, origin)
    if not wet_only and values != "total":
        readings = _at_one_step(station, readings, step, findings)
    return Depths(_as_depths_of_steps(readings, step, origin, values), step, origin, values, wet_only)


def _grouped_by_meaning(parts: list[tuple[Origin, Array]]) -> list[tuple[Origin, list[Array]]]:
    """The readings of files that mean the same by their values, each group with its first file's origin."""
    groups: dict[object, tuple[Origin, list[Array]]] = {}
    for origin, readings in parts:
        meaning = (
            origin.values,
            origin.rate_hours,
            origin.may_be_counts,
            origin.may_be_total,
            origin.stamps_end,
            origin.has_24_00,
            origin.timezone,
            origin.is_era5,
            origin.tip,
            origin.wet_only,
            steps.steady_gap(readings) if len(parts) > 1 else 0,  # a daily register beside a recorder's sheet
        )
        groups.setdefault(meaning, (origin, []))[1].append(readings)
    return list(groups.values())


def _depths_of_group(
    station: str, origin: Origin, by_file: list[Array], tip: float | None, findings: Findings
) -> list[Depths]:
    by_file = in_standard_time(by_file, origin)
    whole = _in_order(np.concatenate(by_file) if len(by_file) > 1 else by_file[0])
    # Repeats in two files are no sign of tips, so the longest file is judged alone if it has enough readings.
    longest = max(by_file, key=len)
    judged = _in_order(longest) if len(by_file) > 1 and len(longest) > _ENOUGH_TO_JUDGE else whole
    if origin.is_era5:
        whole, values = era5_depths(whole, origin)
    else:
        values = origin.values or _told_by_values(judged, origin)
    if values == "hour-so-far":
        return [Depths(*as_steps(whole), origin, values)]
    if values == "tips":
        note_of_file(
            origin.name, "rows-as-tips", "each row is taken as a tip of the bucket, and tips are added up."
        )
        return [_tips([_in_millimetres(readings, origin, tip) for readings in by_file], origin, values)]
    whole = _in_millimetres(whole, origin, tip)
    runs = [whole] if values == "total" else steps.by_step(whole)
    return [_regular(station, run, origin, values, findings) for run in runs]


def _one_for_each_step(series: list[Depths]) -> list[Depths]:
    by_step: dict[int, Depths] = {}
    for depths in sorted(series, key=lambda depths: depths.step_min):
        if earlier := by_step.get(depths.step_min):
            depths = replace(earlier, readings=_in_order(np.concatenate([earlier.readings, depths.readings])))
        by_step[depths.step_min] = depths
    return list(by_step.values())


def depths_of(
    station: str, parts: list[tuple[Origin, Array]], tip: float | None, findings: Findings
) -> list[Depths]:
    """One series for each step at which the gauge was read, the finest first. `parts` are by file."""
    series: list[Depths] = []
    for origin, by_file in _grouped_by_meaning(parts):
        series += _depths_of_group(station, origin, by_file, tip, findings)
    return _one_for_each_step([depths for depths in series if len(depths.readings)])
