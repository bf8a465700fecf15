"""Gauges' readings on one clock, for the methods that need whole storms and not only maxima."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoidf.kinds import Array
from geoidf.sphere import to_xyz


@dataclass(frozen=True)
class GaugeSeries:
    """`depth_mm` is NaN wherever it cannot be used. Steps are numbered from the start of 1970."""

    station: str
    lat: float
    lon: float
    step_min: int
    first_step: int
    depth_mm: Array
    years: dict[int, tuple[int, int]]  # those that count, each with its first minute and the next year's

    def between(self, start_min: int, end_min: int) -> Array:
        first, after = (minute // self.step_min - self.first_step for minute in (start_min, end_min))
        part = np.full(after - first, np.nan, np.float32)
        known = self.depth_mm[max(first, 0) : max(after, 0)]
        part[max(-first, 0) :][: len(known)] = known
        return part

    def coarsened(self, step_min: int) -> "GaugeSeries":
        """To a multiple of its step. A longer step with any gap is a gap."""
        if step_min == self.step_min:
            return self
        first = self.first_step * self.step_min // step_min
        after = (self.first_step + len(self.depth_mm)) * self.step_min // step_min + 1
        fine = self.between(first * step_min, after * step_min).reshape(after - first, -1)
        return replace(self, step_min=step_min, first_step=first, depth_mm=fine.sum(axis=1))


def positions_of(gauges: Sequence[GaugeSeries]) -> Array:
    lat, lon = np.array([(gauge.lat, gauge.lon) for gauge in gauges]).T
    return to_xyz(lat=lat, lon=lon)


def window_totals(depths: Array, steps: int) -> Array:
    """Along the last axis, the rain of the `steps` that start at each one; NaN where they have a gap."""
    if steps == 1:
        return depths
    is_gap = np.isnan(depths)
    running, gaps = (
        np.insert(np.cumsum(values, axis=-1, dtype=kind), 0, 0, axis=-1)
        for values, kind in ((np.where(is_gap, 0, depths), np.float64), (is_gap, np.int32))
    )
    totals = (running[..., steps:] - running[..., :-steps]).astype(np.float32)
    return np.where(gaps[..., steps:] == gaps[..., :-steps], totals, np.nan)
