"""The table of `geoidf areal-factors`."""

from collections.abc import Sequence
from dataclasses import replace
from math import lcm

import numpy as np
import pandas as pd

from geoidf.caveat import season_only
from geoidf.design.alignment import Shift, realigned
from geoidf.design.fixed_area import Estimate, areal_factors
from geoidf.design.own_rules.readings import Readings
from geoidf.design.series import GaugeSeries, positions_of
from geoidf.durations import MINUTES_PER_DAY, Duration, parse_durations, window
from geoidf.errors import InputError, counted
from geoidf.kinds import Z_90
from geoidf.records.findings import Findings
from geoidf.records.reasons import Reason
from geoidf.runtime.events import warn
from geoidf.spatial.grid import usual_cell_km2
from geoidf.spelling import worded

USUAL_AREAS_KM2 = (10, 30, 100, 300, 1000, 3000, 10_000)
_USUAL_WINDOWS = parse_durations("5min,15min,30min,1h,2h,3h,6h,12h,24h,48h,72h")
_USUAL_DAYS = parse_durations("1d,2d,3d,5d")
_NOTABLE_CHANGE = 0.005  # less would not show in a factor of two decimals


def _usual_durations(readings: Readings) -> list[Duration]:
    has_daily = any(gauge.step_min == MINUTES_PER_DAY for gauge in readings.gauges)
    windows = [duration for duration in _USUAL_WINDOWS if readings.for_duration(duration)]
    if not has_daily:
        return windows
    return [*(length for length in windows if length.hours <= 24), *_USUAL_DAYS]


def _placed(readings: Readings, findings: Findings) -> Readings:
    placed = [gauge for gauge in readings.gauges if not np.isnan(gauge.lat)]
    if not placed:
        raise InputError(
            worded("The rain data hold no positions. Give {stations}, a table of station, lat and lon.")
        )
    for gauge in readings.gauges:
        if np.isnan(gauge.lat):
            findings.add(gauge.station, "left out", Reason.NO_POSITION)
    return replace(readings, gauges=placed)


def _report(shifts: list[Shift], findings: Findings) -> None:
    for shift in shifts:
        size = "a day" if abs(shift.late_min) == MINUTES_PER_DAY else str(window(abs(shift.late_min)))
        years = f"{counted(len(shift.years), 'year')} from {shift.years[0]} to {shift.years[-1]}"
        detail = f"{size} {'late' if shift.late_min > 0 else 'early'} in {years}"
        findings.add(shift.station, "repaired", Reason.REALIGNED, detail)


def _rows_of_group(
    gauges: list[GaugeSeries],
    durations: list[Duration],
    areas: Sequence[float],
    readings: Readings,
    findings: Findings,
) -> list[dict[str, object]]:
    """For durations that rest on the same gauges, at the same step."""
    remarks = [season_only(readings.season).note] if readings.season else []
    cell = usual_cell_km2(positions_of(gauges)) if readings.from_grid_cells and len(gauges) > 1 else 0.0
    if cell:
        remarks.append(f"relative to a grid cell of {cell:,g} km², so a point's factor is lower")
    else:
        gauges, shifts = realigned(gauges, readings.trusted)
        _report(shifts, findings)
        if shifted := len({shift.station for shift in shifts}):
            remarks.append(f"realigned {counted(shifted, 'gauge')} booked apart from the neighbours")
    beyond_a_cell = [area for area in areas if area > cell]
    found = areal_factors(gauges, beyond_a_cell, [int(duration.minutes) for duration in durations], cell)
    by_area = dict(zip(beyond_a_cell, found, strict=True))
    if cell:
        years = len({year for gauge in gauges for year in gauge.years})
        whole = [Estimate(1.0, 0.0, 1, years, 1.0)] * len(durations)
        by_area |= {area: whole for area in [*areas, cell] if area <= cell}
    return [
        {"area_km2": float(area), "duration": duration, "remarks": remarks, **vars(estimate)}
        for area, estimates in by_area.items()
        for duration, estimate in zip(durations, estimates, strict=True)
    ]


def _monotonic(table: pd.DataFrame) -> pd.Series:
    """No factor is under that of a larger area or a shorter duration. Raising one is the safe way."""
    area, factor = table["area_km2"].to_numpy(), table["factor"].to_numpy()
    hours = np.array([duration.hours for duration in table["duration"]])
    is_floor = (area >= area[:, None]) & (hours <= hours[:, None])
    floors = np.where(is_floor, np.nan_to_num(factor), 0).max(axis=1)
    return table["factor"].clip(lower=floors)


def _note(row: pd.Series) -> str:
    if row["lack"]:
        return f"no figure: {row['lack']}"
    parts = list(row["remarks"])
    if abs(row["factor"] - row["as_measured"]) > 2 * _NOTABLE_CHANGE:
        parts.append(f"{row['as_measured']:.2f} before allowing for few gauges")
    if row["arf"] - row["factor"] > _NOTABLE_CHANGE:
        parts.append(f"raised from {row['factor']:.3f} to agree with other areas and durations")
    return "; ".join(parts)


def areal_factor_table(
    readings: Readings, durations: Sequence[Duration], areas: Sequence[float], findings: Findings
) -> pd.DataFrame:
    """A row for each duration, then area. With no `durations`, the usual ones that the readings can give."""
    readings = _placed(readings, findings)
    groups: dict[tuple[int, ...], list[Duration]] = {}
    for duration in durations or _usual_durations(readings):
        if not (gauges := readings.for_duration(duration)):
            raise InputError(
                f"{duration} cannot be had from readings that are {readings.steps_in_words}. "
                + worded("Give a {duration} of whole steps; daily readings give 1d, 2d and so on.")
            )
        step = lcm(*(gauge.step_min for gauge in gauges)) if duration.sliding else MINUTES_PER_DAY
        groups.setdefault((step, *map(id, gauges)), []).append(duration)
    rows = []
    for (step, *_), of_group in groups.items():
        gauges = [gauge.coarsened(step) for gauge in readings.for_duration(of_group[0])]
        rows += _rows_of_group(gauges, of_group, areas, readings, findings)
    table = pd.DataFrame(sorted(rows, key=lambda row: (row["duration"], row["area_km2"])))
    table["arf"] = _monotonic(table)
    if table["arf"].isna().all():
        warn("no-areal-factor", "There is no factor for any of these areas: the notes say why.")
    widening = np.exp(Z_90 * table["log_sd"])
    factors = pd.DataFrame(
        {
            "area_km2": table["area_km2"],
            "duration": table["duration"].map(str),
            "arf": table["arf"],
            "lower": table["factor"] / widening,
            # Gauges' own errors look like variety of the rain, and so swell the allowance for few gauges.
            "upper": np.maximum(table["arf"] * widening, table["as_measured"]).clip(upper=1),
            "gauges": table["gauges"].round().astype("Int64"),
            "years": table["years"].where(table["years"] > 0).astype("Int64"),
            "note": table.apply(_note, axis=1),
        }
    )
    factors.attrs["lacking"] = table["lack"].tolist()  # for each row: why it has no figure, or a blank
    return factors
