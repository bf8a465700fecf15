"""Probable maximum precipitation, by Hershfield's statistical method.

The source is WMO-No. 1045, "Manual on Estimation of Probable Maximum Precipitation", chapter 4. The manual
itself could not be read: its curves are fitted here to one engineer's digitization of its figures.
"""

import numpy as np
import pandas as pd

from geoidf.caveat import Caveat
from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.spelling import worded

LEAST_YEARS, ADVISED_YEARS = 10, 20
POINT_KM2 = 25  # up to this area, the method gives a point's value
NEARBY_KM = 50  # a judgement: a storm that fell this near could have fallen here
# WMO's envelope of K, by hours and then by the adjusted mean in mm.
ENVELOPE = {
    1: {0: 20, 10: 17.3, 25: 13.9, 50: 10.0, 75: 7.3, 100: 5.0},
    6: {0: 20, 25: 16.6, 50: 14.4, 100: 11.5, 150: 9.2, 200: 7.1, 250: 5.3},
    24: {0: 20, 25: 18.6, 50: 17.3, 100: 15.2, 150: 13.6, 200: 12.2, 300: 9.9, 400: 8.1, 500: 6.5, 600: 5.5},
}
_LEAST_K, _MOST_K = 3, 40  # wider than any national study

FIRST_CHECK = Caveat(
    "first-check",
    "a statistical estimate for a first check, and no substitute for a study of storms",
    "This probable maximum is a statistical estimate for a first check. It is no substitute for a study of "
    "storms, and it is no bound: more rain than this can fall.",
)


def method_words(k: float | None) -> str:
    return "Hershfield's method, with " + ("WMO's envelope of K" if k is None else f"K = {k:g}, as given")


def check_k(k: float | None) -> None:
    if k is not None and not _LEAST_K <= k <= _MOST_K:
        raise InputError(
            worded("{k} is ") + f"{k:g}. Give a figure from {_LEAST_K} to {_MOST_K}, such as 15."
        )


def adjusted_moments(maxima: pd.DataFrame) -> pd.DataFrame:
    """From columns station and depth_mm: by station, its years, Xa and Sa. Rainless years do not count.

    With X′ and S′ the mean and deviation without the greatest, and N the years up to 50:
    Xa = X′ (1 + 0.56 N^−0.87) (1 + 0.05 exp(−(N − 10)/10.7)), and Sa = S′ · 1.37 N^−0.06 · (1 + 0.3 (10/N)²).
    """
    wet = maxima[maxima["depth_mm"] > 0].sort_values("depth_mm")
    without_greatest = wet[wet.duplicated("station", keep="last")].groupby("station")["depth_mm"]
    years = without_greatest.size() + 1
    n = np.minimum(years, 50)
    mean = without_greatest.mean() * (1 + 0.56 * n**-0.87) * (1 + 0.05 * np.exp(-(n - 10) / 10.7))
    deviation = without_greatest.std() * 1.37 * n**-0.06 * (1 + 0.3 * (10 / n) ** 2)
    return pd.DataFrame({"years": years, "mean_mm": mean, "deviation_mm": deviation})[years >= LEAST_YEARS]


def envelope_k(mean_mm: Array, hours: float) -> Array:
    """Straight in the logarithm of duration between the three curves. Beyond a curve's end, K is held."""
    by_curve = [np.interp(mean_mm, list(curve), list(curve.values())) for curve in ENVELOPE.values()]
    place = float(np.interp(np.log(hours), np.log(list(ENVELOPE)), np.arange(len(ENVELOPE))))
    below, above = by_curve[int(place)], by_curve[int(np.ceil(place))]
    return below + (above - below) * (place % 1)


def hershfield(mean_mm: Array, deviation_mm: Array, hours: float, k: float | None) -> tuple[Array, Array]:
    """Xa + K·Sa, and K. The factor for whole readings is the caller's to apply, once."""
    factor = envelope_k(mean_mm, hours) if k is None else np.full(np.shape(mean_mm), k)
    return mean_mm + factor * deviation_mm, factor


def beyond_the_envelope(hours: float, k: float | None) -> str:
    """A note; blank if there is nothing to say."""
    if k is not None or min(ENVELOPE) <= hours <= max(ENVELOPE):
        return ""
    return f"K is from WMO's {1 if hours < 1 else 24}-hour curve, the nearest that is known"


def greatest_nearby(points: Array, gauges: Array, falls_mm: Array) -> Array:
    """For each point, the row of the gauge with the greatest fall within `NEARBY_KM`; −1 if there is none.

    Positions are as `to_xyz` gives them.
    """
    from scipy.spatial import KDTree

    found = np.full(len(points), -1)
    if len(points):
        tree = KDTree(points)
        for row in np.argsort(falls_mm):
            found[tree.query_ball_point(gauges[row], NEARBY_KM)] = row
    return found
