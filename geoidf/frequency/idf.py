"""The frequency curves of every built duration at some points, and the answers read from them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geoidf.frequency.across_durations import Bound, Recipe, blend_sd, follow_recipe, reconcile
from geoidf.frequency.limits import Errors, log_depth_sd
from geoidf.frequency.nomogram import Curve, solve_rising
from geoidf.kinds import LONGEST_PERIOD, Array, Series

LEAST_RATIO = 1.02  # of the 100- to the 2-year depth, so that a curve always rises


def with_ratio(curve: Curve, errors: Errors, ratio: Array) -> tuple[Curve, Errors]:
    """The 100-year depth as `ratio` times the 2-year. Its distance from the kriged ratio counts as error."""
    departure = np.log((ratio - 1) / (curve.x100 / curve.x2 - 1))
    return replace(curve, x100=curve.x2 * ratio), replace(errors, spread=np.hypot(errors.spread, departure))


def carried_ratio(kriged: Array, given: Array, kriged_of_given: Array) -> Array:
    """One duration's ratio, changed by the factor by which another's `given` ratio departs from its map."""
    return np.maximum(kriged * given / kriged_of_given, np.minimum(given, LEAST_RATIO))


@dataclass(frozen=True)
class Curves:
    curves: list[Curve]
    errors: list[Errors]
    bounds: list[Bound]
    series: Series

    def flattened(self) -> "Curves":
        """A grid's cells as a row of points."""

        def flat(fields: Curve | Errors) -> dict[str, Any]:
            return {name: value.ravel() for name, value in vars(fields).items() if np.ndim(value) == 2}

        curves = [replace(curve, **flat(curve)) for curve in self.curves]
        return replace(
            self, curves=curves, errors=[replace(errors, **flat(errors)) for errors in self.errors]
        )

    def unreconciled(self, return_period: Array | float) -> list[Array]:
        return [curve.depth(return_period, self.series) for curve in self.curves]

    def built(self, return_period: Array | float) -> list[Array]:
        """The stored 2- and 100-year depths are consistent; other periods and ratios are made so here."""
        return reconcile(self.unreconciled(return_period), self.bounds)

    def depth(self, recipe: Recipe, return_period: Array | float) -> Array:
        return follow_recipe(self.built(return_period), recipe)

    def ratio(self, recipe: Recipe) -> Array:
        """The 100-year depth over the 2-year, among the years with rain."""
        wet = replace(self, curves=[replace(curve, dry=0.0) for curve in self.curves])
        return wet.depth(recipe, 100) / wet.depth(recipe, 2)

    def log_sd(self, recipe: Recipe, return_period: Array | float) -> Array:
        return blend_sd(
            {
                number: log_depth_sd(self.curves[number], self.errors[number], return_period, self.series)
                for number in recipe.used
            },
            recipe,
        )

    def return_period(self, recipe: Recipe, depth_mm: Array, sds: float = 0.0) -> Array:
        """When the depth, or its limit `sds` standard errors up, is reached: 0 below the range, inf above."""

        def reached(log_excess: Array) -> Array:
            period = 1 + np.exp(log_excess)
            return self.depth(recipe, period) * (np.exp(sds * self.log_sd(recipe, period)) if sds else 1)

        low, high = (
            np.full(np.shape(self.curves[0].x2), np.log(excess)) for excess in (1e-3, LONGEST_PERIOD - 1)
        )
        period = 1 + np.exp(solve_rising(reached, depth_mm, low, high))
        return np.where(
            depth_mm < reached(low), 0, np.where(depth_mm > reached(high) * (1 + 1e-9), np.inf, period)
        )
