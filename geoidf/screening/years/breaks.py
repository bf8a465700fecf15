"""Runs of years in which a gauge's ratio to its neighbours is not what it is in its other years.

The test is Alexandersson's standard normal homogeneity test ("A homogeneity test applied to precipitation
data"), in the form that also finds a stretch in the middle of a record.
"""

import numpy as np

from geoidf.kinds import Array
from geoidf.records.reasons import Reason
from geoidf.screening.neighbours import row_medians
from geoidf.screening.years.comparing import Compared, packed, scatter_of
from geoidf.screening.years.stretch import Measure, Stretch
from geoidf.screening.years.verdict import levels_around, verdict_on

_LEAST_YEARS = 3  # of a stretch, and of the rest
# The greatest z of 40 normal values passes these in about one record in 300: first of the stretches that
# reach an end of the record, then of all.
_Z_AT_AN_END, _Z_WITHIN = 3.7, 4.3
_LEAST_SHIFT = np.log(1.3)  # moving a gauge, or a change of observer, can bring less
_LEAST_SHIFT_ALONE = np.log(2)  # with no neighbours it might be the climate; the Sahel's rain fell by a third
_OWN_SHARE = 0.5  # of the shift, that the record must show by itself; or it is the neighbours that changed
_ODD_SHARE = 0.4  # of the shift, that the first and last years of a stretch must show
_SPIKE = 2.0  # deviations from the median of five years, at which a value is cut, so that no storm is a break
# To be left out, and not only listed, a stretch needs this factor, and this z over the z that finds it.
# Great storms cluster by chance, and to lose them is the dangerous error, so high maxima need most. They
# come from plots of the finds in Switzerland, Canada and Australia; `benchmarks/faults.py` checks them.
_TO_LEAVE_OUT = {
    (Reason.YEARS_TOO_LOW, "totals"): (1.3, 1.0),
    (Reason.YEARS_TOO_LOW, "maxima"): (1.35, 1.1),
    (Reason.YEARS_TOO_HIGH, "totals"): (1.45, 1.3),
    (Reason.YEARS_TOO_HIGH, "maxima"): (1.85, 1.3),
}
_LEAST_UNSETTLED_FACTOR = 1.5  # for less, half of a record is not given up on a doubt
_Z_TO_DOUBT = 1.1  # likewise, to be listed or asked about: a scatter that is itself estimated errs too
_ROUNDS = 3  # a record may have more than one wrong stretch


def _without_spikes(series: Array, scatter: Array) -> Array:
    padded = np.pad(series, ((0, 0), (2, 2)), constant_values=np.nan)
    running = row_medians(np.lib.stride_tricks.sliding_window_view(padded, 5, axis=1))
    return np.clip(series, running - _SPIKE * scatter[:, None], running + _SPIKE * scatter[:, None])


def most_unlike_stretch(series: Array, scatter: Array) -> tuple[Array, Array, Array]:
    """Of each packed row: where the stretch starts, its length, and its z over the z that would be needed.

    For m of n values, z = (their mean − the others' mean) / (scatter · √(1/m + 1/(n − m))).
    """
    size = (~np.isnan(series)).sum(axis=1)
    centred = series - (np.nansum(series, axis=1) / np.maximum(size, 1))[:, None]
    running = np.pad(np.cumsum(centred, axis=1), ((0, 0), (1, 0)))
    start, length, strength = np.zeros(len(series), int), np.zeros(len(series), int), np.zeros(len(series))
    for years in range(_LEAST_YEARS, size.max(initial=0) - _LEAST_YEARS + 1):
        rows = np.flatnonzero(size >= years + _LEAST_YEARS)
        sums = np.nan_to_num(np.abs(running[rows, years:] - running[rows, :-years]))
        sums[:, 0] *= _Z_WITHIN / _Z_AT_AN_END  # one that reaches the last year is the rest of one of these
        found = sums.max(axis=1) / (scatter[rows] * np.sqrt(years * (1 - years / size[rows])) * _Z_WITHIN)
        is_better = found > strength[rows]
        better = rows[is_better]
        start[better], length[better], strength[better] = (
            sums[is_better].argmax(axis=1),
            years,
            found[is_better],
        )
    return start, length, strength


def _two_levels(gauges: Compared, levelled: Array, row: int, inside: Array) -> tuple[Array, Array] | None:
    """The columns of the drier and of the wetter years, if they differ enough to be no climate."""
    outside = np.setdiff1d(np.flatnonzero(~np.isnan(levelled[row])), inside)
    drier, wetter = sorted((inside, outside), key=lambda columns: levelled[row, columns].mean())

    def shift(values: Array) -> float:
        return float(np.median(values[row, wetter]) - np.median(values[row, drier]))

    is_alone = any(np.isnan(gauges.lowest[row, columns]).mean() > 0.5 for columns in (drier, wetter))
    least = _LEAST_SHIFT_ALONE if is_alone else _LEAST_SHIFT
    is_break = shift(levelled) > least and shift(gauges.logs) > _OWN_SHARE * shift(levelled)
    return (drier, wetter) if is_break else None


def _without_sound_ends(values: Array, wrong: Array, sound: Array) -> Array:
    """A few gross years can drag their sound neighbours in time into a stretch."""
    level = np.median(values[sound])
    is_odd = (values[wrong] - level) / (np.median(values[wrong]) - level) > _ODD_SHARE
    first, last = np.flatnonzero(is_odd)[[0, -1]]
    return wrong[first : last + 1]


def breaks(gauges: Compared, xyz: Array | None, measure: Measure) -> list[Stretch]:
    levelled = gauges.levelled
    scatter = scatter_of(levelled, xyz)
    rows, found = np.arange(len(levelled)), []
    for _ in range(_ROUNDS):
        series, columns = packed(gauges.steadied(levelled)[rows])
        start, length, strength = most_unlike_stretch(_without_spikes(series, scatter[rows]), scatter[rows])
        split = {}
        for index in np.flatnonzero(strength > 1):
            inside = columns[index, start[index] : start[index] + length[index]]
            if two := _two_levels(gauges, levelled, rows[index], inside):
                split[rows[index]] = (*two, strength[index])
        if not split:
            break
        around = levels_around(row_medians(levelled), xyz, ~np.isin(np.arange(len(levelled)), list(split)))
        again = []
        for row, (drier, wetter, z_share) in split.items():
            expected = around.expected[row]
            verdict = verdict_on(levelled[row, drier], levelled[row, wetter], expected, around.doubt[row])
            wrong, sound = (wetter, drier) if verdict.is_wetter_wrong else (drier, wetter)
            wrong = _without_sound_ends(levelled[row], wrong, sound)
            ratio = float(np.exp(np.median(levelled[row, wrong]) - np.median(levelled[row, sound])))
            reason = Reason.YEARS_TOO_HIGH if verdict.is_wetter_wrong else Reason.YEARS_TOO_LOW
            factor = max(ratio, 1 / ratio)
            least_factor, least_z_share = _TO_LEAVE_OUT[reason, measure]
            if not verdict.is_settled:
                least_factor, least_z_share = _LEAST_UNSETTLED_FACTOR, _Z_TO_DOUBT
            is_gross = bool(factor > least_factor and z_share > least_z_share)
            is_left_out, is_asked = is_gross and verdict.is_left_out, is_gross and not verdict.is_settled
            neighbours_mm = None if np.isnan(expected) else float(np.exp(expected))
            if is_gross or z_share > _Z_TO_DOUBT:
                found.append(
                    Stretch(row, wrong, reason, measure, ratio, is_left_out, is_asked, neighbours_mm)
                )
            if is_left_out:
                levelled[row, wrong] = np.nan
                again.append(row)
        if not again:
            break
        rows = np.array(again)
    return found
