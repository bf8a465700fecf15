"""The return-period nomogram: any depth from the 2- and 100-year depths, in either series.

The web map's model.js repeats this arithmetic in the browser; change both together.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geoidf.errors import InputError
from geoidf.kinds import LONGEST_PERIOD, Array, Series
from geoidf.spelling import worded

Factors = tuple[float, float, float]

# Partial-duration over annual depth at 2, 5 and 10 years, from 48 daily gauges: Dhar and Kulkarni,
# "Estimation of maximum one-day rainfall for different return periods in Uttar Pradesh", Table 2.
PARTIAL_FACTORS: Factors = (1.13, 1.04, 1.02)
FACTOR_PERIODS = (2, 5, 10, 25)  # the series agree from the last
# On a very flat curve a factor would lift a depth past the next one; it may cover this share of the way.
MOST_OF_THE_WAY = 0.9
# Just above 1 year the straight line reaches zero; below this share of the 2-year depth it is bent.
FLOOR = 0.1
NO_RAIN = 1e-12  # of the 2-year depth: zero, in a form that still has a logarithm and still rises
LEAST_RAIN_MM = 1e-6  # a depth under this is one of those


def reduced_variate(return_period: Array | float) -> Array:
    """Gumbel's y = −ln(−ln(1 − 1/T))."""
    return -np.log(-np.log1p(-1 / np.asarray(return_period, float)))


_Y_2, _Y_100 = map(float, reduced_variate(np.array([2, 100])))


def annual_period(return_period: Array | float, series: Series) -> Array:
    """The annual-series period from which a depth is scaled.

    Below 2 years in the partial series, it is Langbein's 1 / (1 − e^(−1/T)).
    """
    period = np.asarray(return_period, float)
    return np.where(period < 2, -1 / np.expm1(-1 / period), period) if series == "partial" else period


def growth(variate: Array | float, shape: Array | float) -> Array:
    """(e^(ξy) − 1)/ξ, which is y itself for Gumbel."""
    shape = np.where(np.abs(shape) < 1e-12, 1e-12, shape)
    return np.expm1(shape * variate) / shape


def weight(variate: Array | float, shape: Array | float = 0.0) -> Array:
    """How far along the nomogram a reduced variate lies: 0 at 2 years, 1 at 100.

    >>> weight(reduced_variate([5, 10, 25, 50])).round(4)
    array([0.2677, 0.445 , 0.6689, 0.8351])
    """
    if np.ndim(shape) == 0 and shape == 0:
        return np.asarray((variate - _Y_2) / (_Y_100 - _Y_2))
    low, high = growth(_Y_2, shape), growth(_Y_100, shape)
    return (growth(variate, shape) - low) / (high - low)


@dataclass(frozen=True)
class Curve:
    """Frequency curves, given by annual-series depths. The fields broadcast together.

    Where a `dry` share of the years is rainless, `x2` and `x100` are those of the other years.
    """

    x2: Array
    x100: Array
    shape: Array | float = 0.0
    factors: Factors = PARTIAL_FACTORS
    dry: Array | float = 0.0

    def depth(self, return_period: Array | float, series: Series = "annual") -> Array:
        period = np.asarray(return_period, float)
        return self._partial(period) if series == "partial" else self._annual(reduced_variate(period))

    def take(self, rows: Array) -> "Curve":
        x2, x100, shape, dry = (
            values[rows] if np.ndim(values) else values
            for values in map(np.asarray, (self.x2, self.x100, self.shape, self.dry))
        )
        return Curve(x2, x100, shape, self.factors, dry)

    def _annual(self, variate: Array) -> Array:
        """With a rainless share p, the wet years' curve is read at the probability (F − p) / (1 − p)."""
        if not np.any(self.dry):
            return self._wet(variate)
        below = np.exp(-np.exp(-variate))
        among_wet = (below - self.dry) / (1 - self.dry)
        depth = self._wet(-np.log(-np.log(np.maximum(among_wet, 1e-300))))
        return np.where(among_wet > 0, depth, NO_RAIN * self.x2 * below)

    def _wet(self, variate: Array) -> Array:
        """The nomogram's line, x2 + weight × (x100 − x2). Below the floor, a hyperbola keeps it positive."""
        line = self.x2 + weight(variate, self.shape) * (self.x100 - self.x2)
        floor = FLOOR * self.x2
        if not np.any(line < floor):
            return line
        return np.where(line < floor, floor**2 / (2 * floor - np.minimum(line, floor)), line)

    def _partial(self, period: Array) -> Array:
        """The annual depth times its factor at 2, 5 and 10 years, and straight between those."""
        annual = [self._annual(reduced_variate(knot)) for knot in FACTOR_PERIODS]
        partial = annual.copy()
        for i in (2, 1, 0):
            most = annual[i] + MOST_OF_THE_WAY * (partial[i + 1] - annual[i])
            partial[i] = np.minimum(annual[i] * self.factors[i], most)
        # Interpolating the factor with the depths as weights keeps each stretch straight, so it must rise.
        line = self._annual(reduced_variate(np.maximum(period, 2)))
        depth = line
        for i in (2, 1, 0):
            along = (line - annual[i]) / (annual[i + 1] - annual[i])
            between = partial[i] + along * (partial[i + 1] - partial[i])
            depth = np.where(period < FACTOR_PERIODS[i + 1], between, depth)
        # Langbein's relation makes the reduced variate ln T; it is scaled to meet the 2-year depth.
        langbein = self._annual(np.log(period)) * partial[0] / self._annual(np.log(np.asarray(2.0)))
        return np.where(period < 2, langbein, depth)


def solve_rising(function: Callable[[Array], Array], target: Array, low: Array, high: Array) -> Array:
    """Where a rising function reaches the target, by bisection."""
    for _ in range(50):
        middle = (low + high) / 2
        short = function(middle) < target
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return (low + high) / 2


def curve_through(
    x2: Array, x100: Array, series: Series, shape: float = 0.0, factors: Factors = PARTIAL_FACTORS
) -> Curve:
    """The curve that has these 2- and 100-year depths in that series."""
    x2, x100 = np.asarray(x2, float), np.asarray(x100, float)
    if series == "partial":
        x2 = solve_rising(
            lambda annual: Curve(annual, x100, shape, factors).depth(2, "partial"), x2, x2 / factors[0], x2
        )
    return Curve(x2, x100, shape, factors)


def annual_x2(x2: Array, x100: Array, series: Array, factors: Factors = PARTIAL_FACTORS) -> Array:
    """The annual-series 2-year depths of Gumbel estimates that each name their own series."""
    return np.where(series == "partial", curve_through(x2, x100, "partial", factors=factors).x2, x2)


def check_periods(periods: Array, series: Series) -> None:
    if not len(periods):
        raise InputError("No return period was given. Name one or more, such as 2,25,100.")
    for period in periods:
        if not (1 < period <= LONGEST_PERIOD or (period == 1 and series == "partial")):
            raise InputError(
                f"A return period of {period:g} years is out of range. "
                + worded("Give one above 1 year (from 1 year with {series:partial}) and at most ")
                + f"{LONGEST_PERIOD:,}."
            )
