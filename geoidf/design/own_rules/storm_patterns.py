"""The table of `geoidf storm-patterns`."""

from collections import Counter

import numpy as np
import pandas as pd

from geoidf.caveat import season_only
from geoidf.design import great_storms as method
from geoidf.design.own_rules.readings import Readings
from geoidf.design.series import GaugeSeries
from geoidf.durations import MINUTES_PER_DAY, Duration, window
from geoidf.errors import InputError, counted, first_few
from geoidf.runtime.events import ACCOUNT, note, warn
from geoidf.spelling import worded


def _at_one_step(readings: Readings, duration: Duration) -> list[GaugeSeries]:
    """The finest step that has half of the gauge-years. Finer gauges are summed to it; coarser, left out."""
    gauges = readings.for_duration(duration, method.LEAST_BLOCKS)
    if not gauges:
        finest = min(gauge.step_min for gauge in readings.gauges)
        least = Duration(method.LEAST_BLOCKS * finest, finest < MINUTES_PER_DAY)
        raise InputError(
            f"Readings that are {readings.steps_in_words} are too coarse to show the shape of a "
            f"{duration} storm, which needs {method.LEAST_BLOCKS} whole steps or more. "
            + worded("Give a recorder's finer readings, or a longer {duration} such as ")
            + f"{least}."
        )
    years = Counter[int]()
    for step in sorted({gauge.step_min for gauge in gauges}):
        years[step] = sum(len(gauge.years) for gauge in gauges if step % gauge.step_min == 0)
    step = next(step for step, count in years.items() if count >= max(years.values()) / 2)
    if coarser := [gauge.station for gauge in gauges if step % gauge.step_min]:
        warn(
            "pattern-gauges-left-out",
            f"Left out of the {duration} patterns, as coarser than {window(step)}: {first_few(coarser)}.",
        )
    return [gauge.coarsened(step) for gauge in gauges if step % gauge.step_min == 0]


def _curves(storms: method.Storms) -> pd.DataFrame:
    fallen = np.cumsum(storms.shares, axis=1)
    columns = {
        "cumulative_fraction": np.cumsum(method.typical_shares(storms.shares)),
        **{f"p{percent}_fraction": np.percentile(fallen, percent, axis=0) for percent in (10, 50, 90)},
    }
    times = np.linspace(0, storms.length_min, fallen.shape[1] + 1).round().astype(int)
    return pd.DataFrame(
        {"time_min": times} | {name: np.r_[0, curve].round(5) for name, curve in columns.items()}
    )


def storm_pattern_table(readings: Readings, duration: Duration) -> pd.DataFrame:
    """A row for each class of storm and each time, the commonest class first."""
    gauges = _at_one_step(readings, duration)
    storms = method.great_storms(gauges, int(duration.minutes))
    if storms.separate < method.LEAST_STORMS:
        raise InputError(
            f"The records hold only {counted(storms.separate, 'separate great storm')} of {duration}, "
            f"and patterns need {method.LEAST_STORMS}. Give about {method.LEAST_STORMS} years of "
            "readings, or use a published " + worded("{pattern}.")
        )
    remarks = [season_only(readings.season).note] if readings.season else []
    if readings.from_grid_cells:
        remarks.append("from grid cells, whose peaks are flatter than a point's")
    if storms.separate < method.AMPLE_STORMS:
        remarks.append(f"from only {storms.separate} separate storms")
        warn(
            "few-storms",
            f"The {duration} patterns rest on only {storms.separate} separate storms, so they are rough.",
        )
    quarters = method.wettest_quarters(storms.shares)
    tables = []
    for quarter, count in Counter(sorted(quarters.tolist())).most_common():
        of_class = storms.take(quarters == quarter)
        if of_class.separate < method.LEAST_IN_A_CLASS:
            warn(
                "no-pattern",
                f"No q{quarter} pattern of {duration}: it has only {counted(of_class.separate, 'storm')}.",
            )
            continue
        facts = {
            "pattern": f"q{quarter}",
            "duration": str(duration),
            "frequency_pct": 100 * count / len(quarters),
        }
        curves = _curves(of_class).assign(**facts, storms=count, note="; ".join(remarks))
        tables.append(curves[[*facts, "storms", *curves.columns[:5], "note"]])
    note(
        ACCOUNT,
        f"{duration}: {len(quarters):,} great falls at {counted(len(gauges), 'gauge')}, "
        f"in {storms.separate:,} separate storms; "
        f"the median is {np.median(storms.blocks_mm.sum(axis=1)):.0f} mm.",
    )
    return pd.concat(tables, ignore_index=True)
