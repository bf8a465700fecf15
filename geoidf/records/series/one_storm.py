"""The greatest fall of one storm at one gauge."""

from typing import NamedTuple

import numpy as np

from geoidf.durations import MINUTES_PER_DAY, Duration
from geoidf.kinds import Array
from geoidf.records.series.regular import Record


class Spell(NamedTuple):
    """A gauge's readings over some whole days."""

    step_min: int
    start_min: int  # since 1970
    depth_mm: Array  # NaN in a gap
    continues: Array  # for each step, whether it is part of a total that began before it


class Fall(NamedTuple):
    depth_mm: float
    start: str  # the date or time of its first reading
    end: str
    is_lower_bound: bool


def spell_of(record: Record, first_day: np.datetime64, last_day: np.datetime64) -> Spell:
    step = record.step_min
    start_min, last_min = (int(day.astype("datetime64[m]").astype(int)) for day in (first_day, last_day))
    end_min = last_min + MINUTES_PER_DAY
    first = -((record.start_min - start_min) // step)  # rounded up, since steps may start late
    index = np.arange(first, first + (end_min - start_min) // step)
    is_held = (index >= 0) & (index < len(record.depth_mm))
    depth, continues = np.full(len(index), np.nan), np.zeros(len(index), bool)
    depth[is_held] = record.depth_mm[index[is_held]]
    continues[is_held] = record.accumulating[index[is_held] - 1] & (index[is_held] > 0)
    if is_held[-1] and record.accumulating[index[-1]]:  # its rain was read after the last day
        depth[-1] = np.nan
    return Spell(step, record.start_min + first * step, depth, continues)


def greatest_fall(spell: Spell, duration: Duration) -> Fall:
    """A gap counts as dry, and a total of several steps only in a window that holds them all.

    Either may hide a greater fall, as may a spell that is shorter than the duration.
    """
    count = len(spell.depth_mm)
    steps = min(wanted := int(duration.minutes // spell.step_min), count)
    per_day = MINUTES_PER_DAY // spell.step_min
    starts = np.arange(0, count - steps + 1, 1 if duration.sliding else per_day)
    fresh = np.r_[np.flatnonzero(~spell.continues), count]
    first_counted = np.minimum(fresh[np.searchsorted(fresh, starts)], starts + steps)
    running = np.r_[0, np.nancumsum(spell.depth_mm)]
    totals = np.round(running[starts + steps] - running[first_counted], 5)
    best = int(totals.argmax())
    minutes = spell.start_min + (starts[best] + np.array([0, steps - 1])) * spell.step_min
    first, last = np.datetime_as_string(minutes.astype("datetime64[m]"), "m" if duration.sliding else "D")
    may_hide = np.isnan(spell.depth_mm).any() or spell.continues.any() or wanted > count
    return Fall(float(totals[best]), str(first), str(last), bool(may_hide))
