"""Screening one duration's maxima: a cap on each value, and the doubtful years of faulty gauges.

Neither depends on how great a gauge's greatest value is, so raising that value never lowers what is kept.
All matrices are gauge by year, and most hold natural logarithms.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from geoidf.kinds import Array
from geoidf.screening.neighbours import MAD_TO_SD, NeighboursByYear, nearest, neighbours_by_year

_NEIGHBOURS, _LEAST_NEIGHBOURS = 10, 3  # in each year; with under 3 there is no screen
_TAIL_GAUGES = 100  # around each gauge, so that a cyclone coast and a temperate one each have their own tail
# A low quantile holds even if half the years, or half the neighbours, are too high. The normal
# distribution's mean lies 0.524 deviations above it.
_LOW_QUANTILE, _LOW_TO_MEAN = 0.3, 0.524
# Times a gauge's median. A small network cannot show its tail, and a GEV of shape 0.1 with the usual spread
# comes this high about once in 2,000 years.
_LEAST_CAP = 4.0
_TAIL_STEPS = 4  # see `_tail_bound`
_WITNESS_SHARE = 0.7  # a neighbour bears a value out if its own log excess over its median is this share
# The rest were set so that the faulty recorders of the Wupper network are caught, and few of Canada's and
# Australia's gauges. `python -m benchmarks wupper extremes` checks them.
_FAULTY_SHARE = 0.04  # of a gauge's years
_FAULTY_CHANCE = 0.01  # that a sound gauge of this network would be so often striking
_FALSE_ALARMS = 0.5  # that a whole network may expect, however large
_CYCLONE_RECORD = 3.0  # times its median; in those three networks the usual gauge's record is 2 to 2.7 times
_LEAST_STRIKING_RATE = 0.001  # a gauge-year, in any climate


@dataclass(frozen=True)
class _Threshold:
    """A value passes it if it is both far above its neighbours' and well above its gauge's median."""

    deviations: float  # robust ones, of the excess over the neighbours
    times_neighbours: float
    times_median: float


_STRIKING, _DOUBTFUL = _Threshold(4.0, 1.8, 1.5), _Threshold(2.5, 1.4, 1.3)
_LEAST_CAP_OVER_NEIGHBOURS = 2.2  # set with the thresholds, on the same three networks


@dataclass(frozen=True)
class Screen:
    cap_mm: Array  # the most that each value may count for; infinite where there is no cap
    faulty: Array  # the doubtful years of gauges that are strikingly high again and again


def _quantile(values: Array, share: float) -> Array:
    """Of each row without its NaN, as a column; zero for an empty row."""
    rank = (np.maximum((~np.isnan(values)).sum(axis=1) - 1, 0) * share).round().astype(int)
    return np.nan_to_num(np.take_along_axis(np.sort(values, axis=1), rank[:, None], axis=1))


def _excess_over_neighbours(logs: Array, neighbours: NeighboursByYear, xyz: Array) -> tuple[Array, Array]:
    """Each value's excess over its neighbours' that year, allowing for each gauge's usual level.

    Then the robust deviation of that excess around each gauge, and at least that of the whole network.
    """
    anomaly = logs - _quantile(logs, _LOW_QUANTILE)
    excess = np.full(logs.shape, np.nan)
    for year, (present, others) in neighbours.items():
        around = _quantile(anomaly[others, year], _LOW_QUANTILE)[:, 0]
        excess[present, year] = anomaly[present, year] - around
    at_gauge = MAD_TO_SD * _quantile(np.abs(excess - _quantile(excess, 0.5)), 0.5)
    deviation = np.maximum(_quantile(at_gauge[nearest(xyz, 2 * _NEIGHBOURS), 0], 0.5), np.median(at_gauge))
    return excess - _quantile(excess, _LOW_QUANTILE) - _LOW_TO_MEAN * deviation, deviation


def _greatest_nearby(values: Array, is_sound: Array, neighbours: NeighboursByYear) -> Array:
    """For each gauge and year, the greatest value among its sound neighbours, and at least zero."""
    witnessed = np.where(is_sound, values, 0)
    greatest = np.zeros(values.shape)
    for year, (present, others) in neighbours.items():
        greatest[present, year] = witnessed[others, year].max(axis=1)
    return greatest


def _faulty_gauges(is_lone_strike: Array, is_greatest: Array, years: Array) -> Array:
    """Those that are strikingly high more often than this network's climate explains, by a binomial test.

    The climate's rate is that of the three quarters of the gauges which are least often so. A gauge's
    greatest value is no evidence against it.
    """
    strikes = is_lone_strike.sum(axis=1)
    trials = np.maximum(years, 1)
    calmer = np.argsort(strikes / trials, kind="stable")[: max(3 * len(years) // 4, 1)]
    rate = max(strikes[calmer].sum() / trials[calmer].sum(), _LEAST_STRIKING_RATE)
    repeats = (is_lone_strike & ~is_greatest).sum(axis=1)
    chance = bdtrc(repeats - 1, np.maximum(trials - 1, repeats), rate)
    return (repeats >= _FAULTY_SHARE * trials) & (chance < min(_FAULTY_CHANCE, _FALSE_ALARMS / len(years)))


def _tail_bound(over_median: Array, xyz: Array) -> Array:
    """How far above its gauge's median a lone value may lie, by the network's own tail. It is a column.

    With m the log of each gauge's record over its median, the bound is m₈₀ + 4 (m₈₀ − m₅₀), from the
    gauges' 80th and 50th percentiles. That is a Pareto tail through those two, followed to about once in 400
    record lengths. So falls that a fifth of the gauges have seen are never capped.
    """
    records = np.fmax.reduce(over_median, axis=1, initial=0)

    def extrapolated(groups: Array) -> Array:
        middle, high = np.quantile(groups, [0.5, 0.8], axis=-1)
        return high + _TAIL_STEPS * (high - middle)

    regional = extrapolated(records[nearest(xyz, _TAIL_GAUGES)])
    return np.maximum(regional, max(extrapolated(records), np.log(_LEAST_CAP)))[:, None]


def screen(maxima: Array, xyz: Array, is_trusted: Array) -> Screen:
    """`maxima` are above zero or NaN. A value that `is_trusted` is never capped or counted as a fault."""
    logs = np.log(maxima)
    neighbours = neighbours_by_year(~np.isnan(logs), xyz, _NEIGHBOURS, _LEAST_NEIGHBOURS)
    if not neighbours:
        return Screen(np.full(maxima.shape, np.inf), np.zeros(maxima.shape, bool))
    over_median = logs - _quantile(logs, 0.5)
    excess, deviation = _excess_over_neighbours(logs, neighbours, xyz)
    # A faulty gauge may be too high in half its years, so here its median is judged from a low quantile.
    anomaly = logs - _quantile(logs, _LOW_QUANTILE)
    over_usual = anomaly - np.nanmedian(anomaly)

    def passes(threshold: _Threshold) -> Array:
        least_excess = np.maximum(threshold.deviations * deviation, np.log(threshold.times_neighbours))
        return (excess > least_excess) & (over_usual > np.log(threshold.times_median)) & ~is_trusted

    is_striking = passes(_STRIKING)
    years = (~np.isnan(excess)).sum(axis=1)
    other_strikes = is_striking.sum(axis=1, keepdims=True) - is_striking
    is_sound = other_strikes <= _FAULTY_SHARE / 2 * years[:, None]
    borne_out = _greatest_nearby(over_usual, is_sound, neighbours) / _WITNESS_SHARE
    is_lone = over_usual >= borne_out
    is_greatest = np.arange(logs.shape[1]) == np.nanargmax(logs, axis=1)[:, None]
    # Where most gauges have seen a lone great fall, one of that size is the climate's and no sign of a fault.
    usual_record = np.median(np.nanmax(over_median, axis=1))
    is_ordinary = (usual_record > np.log(_CYCLONE_RECORD)) & (over_median < usual_record + np.log(2))
    is_faulty = _faulty_gauges(is_striking & is_lone & ~is_ordinary, is_greatest, years)[:, None]
    faulty = is_faulty & ((passes(_DOUBTFUL) & is_lone) | (is_greatest & ~is_trusted))

    # How far each value could rise, in logarithms, and still be allowed by one of these rules.
    room = np.maximum.reduce(
        [
            _tail_bound(np.where(faulty, np.nan, over_median), xyz) - over_median,
            borne_out - over_usual,
            _greatest_nearby(logs, is_sound, neighbours) - logs,  # the same storm, at a wetter gauge
            np.log(_LEAST_CAP_OVER_NEIGHBOURS) - excess,
        ]
    )
    return Screen(np.where(is_trusted | np.isnan(room), np.inf, maxima * np.exp(room)), faulty)
