"""When a gauge disagrees with itself, which of its two levels is wrong? The neighbours' level tells."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geoidf.kinds import Array
from geoidf.screening.neighbours import MAD_TO_SD, nearest_others, row_medians
from geoidf.screening.years.comparing import NEIGHBOURS

_LEAST_DOUBT = 0.12  # of a level from neighbours: about the 2-year error of the maps in docs/accuracy.md
_DOUBT_OF_FEW = 0.35  # a judgement, for gauges too few to show how well they foretell each other
_TAIL = 6  # degrees of freedom of a Student's t: a hill or a rain shadow is no great surprise
# Leaving out sound wet years makes a depth too low, so it takes the longer odds.
_ODDS_AGAINST_WETTER, _ODDS_AGAINST_DRIER = 20, 5
_SHORT_SHARE = 1 / 3  # of the drier years. Fewer wet years than this cannot stand for a record


@dataclass(frozen=True)
class Levels:
    """What each gauge's usual level should be, by its neighbours, as a logarithm. NaN if there are none."""

    expected: Array
    doubt: Array  # its standard error


class Verdict(NamedTuple):
    is_wetter_wrong: bool
    is_settled: bool
    is_left_out: bool


def levels_around(level: Array, xyz: Array | None, is_witness: Array) -> Levels:
    """The median of the nearest witnesses' levels, and how well that foretells the witnesses themselves."""
    witnesses = np.flatnonzero(is_witness & ~np.isnan(level))
    if not len(witnesses):
        return Levels(np.full(len(level), np.nan), np.full(len(level), np.nan))
    if xyz is None or len(witnesses) < 4:
        doubt = np.hypot(_DOUBT_OF_FEW, np.std(level[witnesses]))
        return Levels(np.full(len(level), np.median(level[witnesses])), np.full(len(level), doubt))
    known = level[witnesses]
    miss = np.abs(known - row_medians(known[nearest_others(xyz[witnesses], NEIGHBOURS // 2 + 1)]))
    near = KDTree(xyz[witnesses]).query(xyz, k=min(2 * NEIGHBOURS, len(witnesses)))[1]
    doubt = np.maximum(MAD_TO_SD * row_medians(miss[near]), _LEAST_DOUBT)
    return Levels(row_medians(known[near[:, : NEIGHBOURS // 2 + 1]]), doubt)


def verdict_on(drier: Array, wetter: Array, expected: float, doubt: float) -> Verdict:
    """`drier` and `wetter` are the logarithms of the two stretches.

    The odds that the wetter is wrong are those of its shortness, times the ratio of the two likelihoods. If
    they settle nothing, the wetter stretch is kept.
    """

    def log_likelihood(stretch: Array) -> float:
        return -(_TAIL + 1) / 2 * np.log1p(((np.median(stretch) - expected) / doubt) ** 2 / _TAIL)

    odds = len(drier) / len(wetter) * np.exp(np.nan_to_num(log_likelihood(drier) - log_likelihood(wetter)))
    if odds > _ODDS_AGAINST_WETTER:
        return Verdict(is_wetter_wrong=True, is_settled=True, is_left_out=True)
    if odds < 1 / _ODDS_AGAINST_DRIER:
        return Verdict(is_wetter_wrong=False, is_settled=True, is_left_out=True)
    is_short = len(wetter) < _SHORT_SHARE * len(drier)
    return Verdict(is_wetter_wrong=is_short, is_settled=False, is_left_out=not is_short)
