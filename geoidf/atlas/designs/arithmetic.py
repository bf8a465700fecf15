"""From the mapped depths to a design depth, in lettered steps that a calculator can follow."""

from dataclasses import dataclass, replace
from string import ascii_uppercase

import numpy as np

from geoidf.atlas.designs.catchments import Catchment, Means, chance_of
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.design.areal import Reduction
from geoidf.durations import Duration
from geoidf.frequency.across_durations import Recipe
from geoidf.frequency.nomogram import reduced_variate, weight
from geoidf.kinds import MM_PER_UNIT, Array

DESIGN_DEPTH = "Design depth"
_NO_CHANGE = 5e-5  # a factor so near 1 would print as 1.0000


@dataclass(frozen=True)
class Step:
    letter: str
    words: str
    formula: str  # of earlier letters; blank for what is read from the atlas or from a rule
    values: Array  # by return period
    is_depth: bool


class _Working:
    def __init__(self, periods: Array) -> None:
        self.steps: list[Step] = []
        self._periods = periods

    def add(self, words: str, values: Array | float, formula: str = "", *, is_depth: bool = False) -> Step:
        count = len(self.steps)
        letter = ascii_uppercase[count % 26] + "′" * (count // 26)
        self.steps.append(
            Step(letter, words, formula, np.broadcast_to(values, self._periods.shape), is_depth)
        )
        return self.steps[-1]

    def scaled(self, depth: Step, factors: dict[str, Array | float], words: str) -> Step:
        """The depth times those of the factors that are not 1."""
        steps = [
            self.add(name, factor)
            for name, factor in factors.items()
            if not np.allclose(factor, 1, rtol=0, atol=_NO_CHANGE)
        ]
        if not steps:
            return depth
        product = np.prod([step.values for step in [depth, *steps]], axis=0)
        return self.add(words, product, " × ".join(step.letter for step in [depth, *steps]), is_depth=True)


def _built_depth(
    working: _Working, stored: StoredAtlas, place: Catchment, number: int, periods: Array, view: View
) -> Step:
    """One built duration: from its two maps, through the nomogram, to the depth that is read from it."""
    built = stored.durations[number]
    means = Means(stored, [place], view)
    curve = means.curve(number)
    unit = MM_PER_UNIT[view.units]
    mapped = "Mean mapped" if place.area_km2 else "Mapped"
    years = "in years with rain" if np.any(curve.dry) else "annual series"
    x2 = working.add(f"{mapped} {built} 2-year depth, {years}", curve.x2 / unit, is_depth=True)
    if view.ratio == "kriged":
        x100 = working.add(f"{mapped} {built} 100-year depth", curve.x100 / unit, is_depth=True)
    else:
        ratio = working.add(f"The {view.ratio} ratio of 100- to 2-year depth", curve.x100 / curve.x2)
        x100 = working.add(
            f"{built} 100-year depth", curve.x100 / unit, f"{x2.letter} × {ratio.letter}", is_depth=True
        )

    is_on_the_line = periods > 1  # the annual series has no 1-year depth, so that is scaled from the 2-year
    annual_periods = np.where(is_on_the_line, periods, 2)
    variate = working.add("Reduced variate y = −ln(−ln(1 − 1/T))", reduced_variate(annual_periods))
    y2, y100 = reduced_variate(np.array([2, 100]))
    along = weight(variate.values, curve.shape)
    if np.any(curve.shape):
        shape = working.add("Mapped GEV shape", curve.shape).letter
        at_2 = f"exp({y2:.4f} × {shape})"
        formula = f"(exp({variate.letter} × {shape}) − {at_2}) / (exp({y100:.4f} × {shape}) − {at_2})"
    else:
        formula = f"({variate.letter} − {y2:.4f}) / {y100 - y2:.4f}"
    position = working.add("Position on the nomogram", along, formula)
    line = working.add(
        f"{built} depth on the nomogram",
        x2.values + along * (x100.values - x2.values),
        f"{x2.letter} + {position.letter} × ({x100.letter} − {x2.letter})",
        is_depth=True,
    )
    wet = replace(curve, dry=0.0).depth(annual_periods) / unit
    annual = curve.depth(annual_periods) / unit
    in_series = curve.depth(periods, view.series) / unit
    read = np.array([means.built(period)[number][0] for period in periods]) / unit
    consistent = "Factor for agreement with other durations"
    if place.area_km2:
        consistent += ", and for the mean of curves"
    factors: dict[str, Array | float] = {
        "Factor that keeps a very frequent depth above zero": wet / line.values,
        f"Factor for rainless years ({float(np.mean(curve.dry)):.0%} of them)": annual / wet,
        "Factor to the partial-duration series": in_series / annual,
        consistent: read / in_series,
    }
    return working.scaled(line, factors, f"{built} depth")


def _between(working: _Working, sources: list[Step], recipe: Recipe) -> Step:
    """A duration between two built ones lies on a straight line in logarithms."""
    if len(sources) == 1:
        return sources[0]
    lower, upper = sources
    along = working.add("Position between the two durations, in logarithms", recipe.along)
    formula = f"{lower.letter} × ({upper.letter} / {lower.letter}) ^ {along.letter}"
    depth = lower.values * (upper.values / lower.values) ** recipe.along
    return working.add("Depth between them", depth, formula, is_depth=True)


def steps_to(
    stored: StoredAtlas,
    place: Catchment,
    duration: Duration,
    periods: Array,
    view: View,
    reduction: Reduction | None,
) -> list[Step]:
    """They end with the design depth, its standard error, and its lower and upper limits."""
    recipe = stored.recipe(duration, view)
    means = Means(stored, [place], view)
    working = _Working(periods)
    sources = []
    for source in recipe.sources[-1 if recipe.along == 1 else -2 :]:
        depth = _built_depth(working, stored, place, source.index, periods, view)
        change = (
            f"Factor between observational days and a sliding window, from {stored.durations[source.index]}"
        )
        sources.append(working.scaled(depth, {change: source.factor}, f"Depth in {source.hours:g} hours"))
    depth = _between(working, sources, recipe)

    point = np.array([means.depth(recipe, period)[0] for period in periods]) / MM_PER_UNIT[view.units]
    rule = (
        f"Share of it in {duration}, by {stored.derivation(view).brief}"
        if recipe.derived
        else "Factor to observational days"
    )
    factors: dict[str, Array | float] = {
        rule: recipe.scale,
        "Factor that keeps the curve across durations concave": point
        / (depth.values * recipe.scale * recipe.climate),
        f"Factor for {view.warming.degrees:g} °C of warming": recipe.climate,
    }
    if reduction:
        area = np.array([place.area_km2])
        arf = [
            np.ravel(reduction.factor(area, duration.hours, chance_of(period, view.series)))[0]
            for period in periods
        ]
        factors[f"Areal factor for {place.area_km2:,.4g} km²"] = np.array(arf)
    design = working.scaled(depth, factors, "")
    words = f"{DESIGN_DEPTH}, {duration} ({view.units})"
    if design is depth:
        design = working.add(words, depth.values, depth.letter, is_depth=True)
    else:
        design = working.steps[-1] = replace(design, words=words)
    of_the_map = np.array([means.log_sd(recipe, period)[0] for period in periods])
    if reduction and (of_the_factor := reduction.log_sd(area, duration.hours)[0]):
        parts = [
            working.add("Log standard error of the map", of_the_map).letter,
            working.add("Log standard error of the areal factor", of_the_factor).letter,
        ]
        both = f"({parts[0]} ^ 2 + {parts[1]} ^ 2) ^ 0.5"
        error = working.add("Log standard error of the depth", np.hypot(of_the_map, of_the_factor), both)
    else:
        error = working.add("Log standard error, from the maps of error", of_the_map)
    for name, sign, side in (("Lower", "/", -1), ("Upper", "×", 1)):
        formula = f"{design.letter} {sign} exp({view.confidence.z:.4f} × {error.letter})"
        working.add(
            f"{name} {view.confidence} limit",
            design.values * np.exp(side * view.confidence.z * error.values),
            formula,
            is_depth=True,
        )
    return working.steps
