"""Storm patterns from a region's great storms, classed by their wettest quarter as by Huff (1967)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoidf.design.series import GaugeSeries, window_totals
from geoidf.kinds import Array

LEAST_BLOCKS = 4  # one for each quarter
# Of separate storms, however many gauges caught each. These are judgements.
LEAST_STORMS, AMPLE_STORMS, LEAST_IN_A_CLASS = 10, 30, 3
# Where one storm a year is too few, up to this many count, if they have this share of the least one's rain.
_MOST_A_YEAR, _LEAST_SHARE = 3, 0.7


@dataclass(frozen=True)
class Storms:
    """A row for each storm at each gauge."""

    start_min: Array
    blocks_mm: Array
    length_min: int

    @property
    def separate(self) -> int:
        """Those that overlap in time are one storm, caught at several gauges."""
        return int((np.diff(np.sort(self.start_min), prepend=-np.inf) >= self.length_min).sum())

    @property
    def shares(self) -> Array:
        return self.blocks_mm / self.blocks_mm.sum(axis=1, keepdims=True)

    def take(self, rows: Array) -> "Storms":
        return Storms(self.start_min[rows], self.blocks_mm[rows], self.length_min)


def _greatest_windows(gauge: GaugeSeries, steps: int, count: int) -> list[int]:
    """Their first steps, the greatest first. Each starts with rain, as in NOAA Atlas 14, and none overlap."""
    totals = np.nan_to_num(window_totals(gauge.depth_mm, steps))
    totals[~(gauge.depth_mm[: len(totals)] > 0)] = 0
    starts: list[int] = []
    while len(starts) < count and totals.max(initial=0) > 0:
        starts.append(int(totals.argmax()))
        totals[max(starts[-1] - steps + 1, 0) : starts[-1] + steps] = 0
    return starts


def great_storms(gauges: Sequence[GaugeSeries], minutes: int) -> Storms:
    """At each gauge, the N greatest of N years. The gauges must share one step."""
    steps = minutes // gauges[0].step_min
    start_min, blocks, is_great = [], [], []
    for gauge in gauges:
        years = len(gauge.years)
        starts = _greatest_windows(gauge, steps, _MOST_A_YEAR * years)
        found = [gauge.depth_mm[start : start + steps] for start in starts]
        for rank, (start, storm) in enumerate(zip(starts, found, strict=True)):
            if rank < years or storm.sum() >= _LEAST_SHARE * found[years - 1].sum():
                start_min.append((gauge.first_step + start) * gauge.step_min)
                blocks.append(storm)
                is_great.append(rank < years)
    every = Storms(np.array(start_min, float), np.array(blocks, float).reshape(-1, steps), minutes)
    greatest = every.take(np.array(is_great, bool))
    return greatest if greatest.separate >= AMPLE_STORMS else every


def wettest_quarters(shares: Array) -> Array:
    """From 1 to 4, for each row. A block that straddles two quarters is divided."""
    count = shares.shape[1]
    return np.repeat(shares, 4, axis=1).reshape(-1, 4, count).sum(axis=2).argmax(axis=1) + 1


def typical_shares(shares: Array) -> Array:
    """One storm that stands for these, by the average variability method of Pilgrim and Cordery (1975).

    Its greatest block is the mean of the storms' greatest blocks, and so on down the ranks: a plain mean
    would flatten the peak. They are ordered as in the mean storm, plus the mean of the storms with their
    peaks moved together, which keeps the heaviest blocks side by side as they are in real storms.
    """
    by_rank = np.sort(shares, axis=1).mean(axis=0)
    peaks = shares.argmax(axis=1)
    usual_peak = int(np.quantile(peaks, 0.5, method="nearest"))
    together = [np.roll(storm, usual_peak - peak) for storm, peak in zip(shares, peaks, strict=True)]
    typical = np.empty_like(by_rank)
    typical[np.argsort(shares.mean(axis=0) + np.mean(together, axis=0), kind="stable")] = by_rank
    return typical
