"""Depths across durations: keeping them consistent, and reading between and below them.

The web map's model.js repeats `reconcile` and `follow_recipe`; it is given bounds and recipes ready-made.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from geoidf.durations import MINUTES_PER_DAY, Duration, window
from geoidf.errors import InputError
from geoidf.frequency.derived import Derivation
from geoidf.kinds import Array
from geoidf.spelling import worded

# The greatest 24 hours over the greatest observational day: Hershfield and Wilson's US average, as
# quoted by Dhar and Kulkarni. For n days the excess is divided by n.
DAY_FACTOR = 1.13
LEAST_EXPONENT = 0.03  # depth grows at least as this power of duration; real gauges show 0.1 to 0.7
NOTABLE_ADJUSTMENT = 0.005  # a depth that `reconcile` moves by more than this share says so


Blend = tuple[tuple[int, float], ...]  # a sum of built durations' depths, each times a weight


@dataclass(frozen=True)
class Bound:
    """The depth at duration `moved` is at least `low`, and at most each of `highs`."""

    moved: int
    low: Blend
    highs: tuple[Blend, ...]


def window_factor(readings: Array | float, one_reading: float = DAY_FACTOR) -> Array | float:
    """The greatest sliding window over the greatest run of n whole readings: 1 + 0.13/n, after Hershfield."""
    return 1 + (one_reading - 1) / readings


def _to_sliding(duration: Duration, day_factor: float) -> float:
    return 1.0 if duration.sliding else float(window_factor(duration.minutes / MINUTES_PER_DAY, day_factor))


class _SlidingCurve:
    """Bounds on one built duration's depth, from lines through the others' sliding depths."""

    def __init__(self, durations: list[Duration], day_factor: float) -> None:
        self._hours = [duration.hours for duration in durations]
        self._to_sliding = [_to_sliding(duration, day_factor) for duration in durations]

    def _line(self, moved: int, first: int | None, second: int) -> Blend:
        """Through two durations' depths; None is the origin."""
        start = 0 if first is None else self._hours[first]
        along = (self._hours[moved] - start) / (self._hours[second] - start)
        weights = {second: along} if first is None else {second: along, first: 1 - along}
        factors = self._to_sliding
        return tuple(
            (number, weight * factors[number] / factors[moved]) for number, weight in weights.items()
        )

    def slowest_growth(self, moved: int, fixed: int) -> Blend:
        growth = (self._hours[moved] / self._hours[fixed]) ** LEAST_EXPONENT
        return ((fixed, growth * self._to_sliding[fixed] / self._to_sliding[moved]),)

    def bound(self, moved: int, settled: list[int]) -> Bound:
        """A concave curve lies above the chord between its neighbours, and under the chords beyond them."""
        shorter = sorted((number for number in settled if number < moved), reverse=True)
        longer = sorted(number for number in settled if number > moved)
        highs = []
        if shorter:
            highs.append(self._line(moved, shorter[1] if len(shorter) > 1 else None, shorter[0]))
        if not longer:
            return Bound(moved, self.slowest_growth(moved, shorter[0]), tuple(highs))
        highs.append(self.slowest_growth(moved, longer[0]))
        if len(longer) > 1:
            highs.append(self._line(moved, longer[0], longer[1]))
        return Bound(moved, self._line(moved, shorter[0] if shorter else None, longer[0]), tuple(highs))


def concave_bounds(
    durations: list[Duration], gauge_years: list[int], day_factor: float, *, inward: bool = False
) -> list[Bound]:
    """Keep the sliding depth rising, ever more slowly. A duration yields only to better-gauged ones.

    Of two that are gauged alike, the one further from the best yields; or with `inward`, the nearer.
    """
    hours = [duration.hours for duration in durations]
    first_of_length = [hours.index(length) for length in hours]  # 1d, for 24h
    anchor = best_gauged_index(durations, gauge_years)
    curve = _SlidingCurve(durations, day_factor)

    def turn_to_settle(number: int) -> tuple[int, float, int]:
        halvings_of_gauge_years = round(np.log2(gauge_years[anchor] / gauge_years[number]))
        gap = abs(np.log(hours[number] / hours[anchor]))
        return halvings_of_gauge_years, -gap if inward else gap, number

    bounds, settled = [], [anchor]
    for moved in sorted(set(first_of_length) - {anchor}, key=turn_to_settle):
        bounds.append(curve.bound(moved, settled))
        settled.append(moved)
    for number, first in enumerate(first_of_length):
        if first != number:
            same_depth = curve.slowest_growth(number, first)
            bounds.append(Bound(number, same_depth, (same_depth,)))
    return bounds


def best_gauged_index(durations: list[Duration], gauge_years: list[int]) -> int:
    """A near tie goes to one day."""
    favoured = [
        years * (1.1 if duration.hours == 24 else 1)
        for duration, years in zip(durations, gauge_years, strict=True)
    ]
    return int(np.argmax(favoured))


def format_1_bounds(durations: list[Duration], anchor: int) -> list[Bound]:
    """Depth never falls, and intensity never rises, outward from the best-gauged duration."""
    bounds = []
    settled = [anchor]
    for moved in [*range(anchor + 1, len(durations)), *range(anchor - 1, -1, -1)]:
        by_distance = sorted(settled, key=lambda number: abs(number - moved))
        same_kind = [
            number for number in by_distance if durations[number].sliding == durations[moved].sliding
        ]
        # The direct neighbour goes last, so that depth never falls even if the two bounds disagree.
        for fixed in dict.fromkeys([*same_kind[:1], by_distance[0]]):
            short, long = durations[min(moved, fixed)], durations[max(moved, fixed)]
            most = long.minutes / short.minutes
            if long.sliding and not short.sliding:
                most *= 2  # a window may straddle the observer's reading
            low, high = (1, most) if moved > fixed else (1 / most, 1)
            bounds.append(Bound(moved, ((fixed, low),), (((fixed, high),),)))
        settled.append(moved)
    return bounds


def reconcile(depths: list[Array], bounds: list[Bound]) -> list[Array]:
    """The built durations' depths, with each moved in turn to lie within its bound."""
    depths = list(depths)
    for bound in bounds:
        low, *highs = (
            sum(depths[number] * weight for number, weight in blend) for blend in (bound.low, *bound.highs)
        )
        depths[bound.moved] = np.maximum(reduce(np.minimum, highs, depths[bound.moved]), low)
    return depths


def elasticities(results_of: Callable[[list[Array]], list[Array]], depths: list[Array]) -> Array:
    """∂ln(result) / ∂ln(depth), by result, duration and point, from a small step in each duration."""
    step = 1e-5
    before = np.log(results_of(depths))
    nudged = (
        [depth * np.exp(step * (number == moved)) for number, depth in enumerate(depths)]
        for moved in range(len(depths))
    )
    return np.stack([np.log(results_of(trial)) - before for trial in nudged], axis=1) / step


@dataclass(frozen=True)
class SourceDuration:
    """A built duration, and the factor that turns it into the kind of duration asked for."""

    index: int
    hours: float
    factor: float


@dataclass(frozen=True)
class Recipe:
    """How to get one duration from the built ones: keep the sources in order, then blend the last two."""

    sources: tuple[SourceDuration, ...]
    along: float = 1.0  # the last source's share
    scale: float = 1.0
    extra_sd: float = 0.0
    derived: bool = False
    note: str = ""
    hours: float = 0.0
    climate: float = 1.0  # the factor for warming
    climate_note: str = ""
    limits_note: str = ""  # if they are not the usual ones
    # The built durations just beyond the sources, whose slopes keep the whole curve concave.
    before: SourceDuration | None = None
    after: SourceDuration | None = None

    @property
    def used(self) -> list[int]:
        """The one or two built durations whose depths are blended."""
        return [source.index for source in self.sources[-2:]]

    @property
    def wording(self) -> "Recipe":
        """Without the numbers that differ between two durations for which the same caveats hold."""
        return replace(self, along=1.0, scale=1.0, extra_sd=0.0, hours=0.0, climate=1.0)

    @property
    def representative(self) -> int:
        """The built duration whose gauges and districts every output quotes for the result."""
        return self.used[0]


def _usable(built: list[Duration], sliding: bool, day_factor: float) -> list[SourceDuration]:
    """The built durations of one kind, extended at either end by those of the other kind."""
    of_this_kind = [duration.hours for duration in built if duration.sliding == sliding]
    sources = []
    for index, duration in enumerate(built):
        if duration.sliding == sliding:
            sources.append(SourceDuration(index, duration.hours, 1.0))
        elif not of_this_kind or not min(of_this_kind) <= duration.hours <= max(of_this_kind):
            factor = float(window_factor(max(duration.hours / 24, 1), day_factor))
            sources.append(SourceDuration(index, duration.hours, factor if sliding else 1 / factor))
    return sources


def plan_concave_recipe(
    wanted: Duration, built: list[Duration], day_factor: float, derivation: Derivation | None = None
) -> Recipe:
    """As `plan_recipe`, along the one concave curve of sliding depths that `concave_bounds` keeps."""
    if wanted in built:
        return plan_recipe(wanted, built, day_factor)
    one_each = {
        duration.hours: duration
        for duration in sorted(
            built, key=lambda duration: (duration.hours, duration.sliding == wanted.sliding)
        )
    }
    knots = [
        SourceDuration(built.index(duration), duration.hours, _to_sliding(duration, day_factor))
        for duration in one_each.values()
    ]
    if not knots[0].hours <= wanted.hours <= knots[-1].hours:
        derived = plan_recipe(wanted, built, day_factor, derivation)
        return replace(derived, hours=wanted.hours, after=knots[1] if len(knots) > 1 else None)
    last = next(place for place, knot in enumerate(knots) if knot.hours >= wanted.hours)
    first = last - (knots[last].hours > wanted.hours)
    plain = plan_recipe(wanted, [built[knot.index] for knot in knots[first : last + 1]], day_factor)
    recipe = replace(
        plain,
        sources=tuple(knots[first : last + 1]),
        scale=1 / _to_sliding(wanted, day_factor),
        hours=wanted.hours,
    )
    if first == last:
        return recipe
    return replace(
        recipe, before=knots[first - 1] if first else None, after=next(iter(knots[last + 1 :]), None)
    )


def plan_recipe(
    wanted: Duration, built: list[Duration], day_factor: float, derivation: Derivation | None = None
) -> Recipe:
    """A `derivation`, if given, allows durations below the built range."""
    if wanted in built:
        return Recipe((SourceDuration(built.index(wanted), wanted.hours, 1.0),))
    sources = _usable(built, wanted.sliding, day_factor)
    first = sources[0]
    if wanted.hours < first.hours and wanted.sliding and derivation is not None:
        source = plan_recipe(Duration(first.hours * 60, True), built, day_factor)
        rule = derivation.words(wanted.hours, first.hours)
        note = f"derived from the {window(first.hours * 60)} depth by {rule}"
        note = "; ".join(filter(None, [note, source.note]))
        share, extra_sd = derivation.share(wanted.hours, first.hours)
        return replace(source, scale=share, extra_sd=extra_sd, derived=True, note=note)
    if not first.hours <= wanted.hours <= sources[-1].hours:
        shorter = wanted.hours < first.hours and wanted.sliding
        cure = (
            worded("Add {derive} to estimate it roughly") if shorter else "Build the atlas with that duration"
        )
        raise InputError(
            f"{wanted} is outside this atlas's durations ({', '.join(map(str, built))}). {cure}."
        )
    last = next(place for place, candidate in enumerate(sources) if candidate.hours >= wanted.hours)
    used = [sources[last]]
    along = 1.0
    notes = []
    if sources[last].hours > wanted.hours:
        used.insert(0, sources[last - 1])
        along = float(np.log(wanted.hours / used[0].hours) / np.log(used[1].hours / used[0].hours))
        notes.append(f"interpolated between {built[used[0].index]} and {built[used[1].index]}")
    for candidate in used:
        if built[candidate.index].sliding != wanted.sliding:
            step = f"× {candidate.factor:.4g}" if wanted.sliding else f"÷ {1 / candidate.factor:.4g}"
            kind = "a sliding window" if wanted.sliding else "observational days"
            notes.append(f"{built[candidate.index]} depth {step} for {kind}")
    return Recipe(tuple(sources[: last + 1]), along, note="; ".join(notes))


def follow_recipe(depths: list[Array], recipe: Recipe) -> Array:
    """The depth that a recipe describes, from reconciled depths at the built durations."""
    below = recipe.sources[0]
    lower = upper = depths[below.index] * below.factor
    for known in recipe.sources[1:]:  # the factors differ, so consistency must be kept again
        lower = upper
        upper = np.clip(depths[known.index] * known.factor, upper, upper * known.hours / below.hours)
        below = known
    depth = upper if recipe.along == 1 else lower * (upper / lower) ** recipe.along
    depth = depth * (recipe.scale if recipe.derived else 1)
    first, last = recipe.sources[0], recipe.sources[-1]
    # Power laws alone can meet in a hollow, so the curve stays under its tangents at the built durations.
    for trio in ((recipe.before, first, last), (first, last, recipe.after)):
        if trio[0] and trio[2]:
            depth = np.minimum(depth, _tangent(depths, trio[0], trio[1], trio[2], recipe.hours))
    return depth * (recipe.climate * (1 if recipe.derived else recipe.scale))


def _tangent(
    depths: list[Array], left: SourceDuration, knot: SourceDuration, right: SourceDuration, hours: float
) -> Array:
    """The depth at `hours` on a line through the knot, with the mean slope of the power laws on its sides."""
    at_knot = depths[knot.index] * knot.factor

    def slopes(other: SourceDuration) -> tuple[Array, Array]:
        """Of the power law at the knot, and of the chord."""
        at_other = depths[other.index] * other.factor
        power = np.log(at_other / at_knot) / np.log(other.hours / knot.hours) * at_knot / knot.hours
        return power, (at_other - at_knot) / (other.hours - knot.hours)

    slope, right_chord = slopes(right)
    if left != knot:
        left_power, left_chord = slopes(left)
        slope = np.minimum(np.maximum((left_power + slope) / 2, right_chord), left_chord)
    return at_knot + slope * (hours - knot.hours)


def blend_sd(sd_at: dict[int, Array], recipe: Recipe) -> Array:
    """The standard error of the log depth, from those at the recipe's last two sources."""
    lower, upper = recipe.used[0], recipe.used[-1]
    return np.hypot((1 - recipe.along) * sd_at[lower] + recipe.along * sd_at[upper], recipe.extra_sd)


def fit_exponent(fraction_of_day: Array, depth_ratio: Array) -> float:
    """Least squares through the origin of ln(depth / 24-hour depth) on ln(t / 24 h)."""
    x = np.log(fraction_of_day)
    return float(x @ np.log(depth_ratio) / (x @ x))
