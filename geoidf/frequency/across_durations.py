"""Depths across durations: keeping them consistent, and reading between and below them.

The web map's model.js repeats `reconcile` and `follow_recipe`; it is given bounds and recipes ready-made.
"""

from dataclasses import dataclass, replace

import numpy as np

from geoidf.durations import MINUTES_PER_DAY, Duration
from geoidf.errors import InputError
from geoidf.kinds import Array

# The greatest 24 hours over the greatest observational day: Hershfield and Wilson's US average, as
# quoted by Dhar and Kulkarni. For n days the excess is divided by n.
DAY_FACTOR = 1.13
ONE_THIRD = 1 / 3  # the India Meteorological Department's reduction rule
# RMS error of the one-third rule's log depth per unit of ln(24 h / t), measured on Canadian gauges
# (docs/accuracy.md). It widens the limits of derived depths.
EXPONENT_SD = 0.12


@dataclass(frozen=True)
class Bound:
    """Depth at duration `moved` must lie between `low` and `high` times the depth at `fixed`."""

    moved: int
    fixed: int
    low: float
    high: float


def consistency_bounds(durations: list[Duration], anchor: int) -> list[Bound]:
    """Bounds that sweep outward from the best-gauged duration. `durations` is sorted."""
    bounds = []
    settled = [anchor]
    for moved in [*range(anchor + 1, len(durations)), *range(anchor - 1, -1, -1)]:
        by_distance = sorted(settled, key=lambda i: abs(i - moved))
        same_kind = [i for i in by_distance if durations[i].sliding == durations[moved].sliding]
        # The direct neighbour goes last, so that depth never falls even if the two bounds disagree.
        for fixed in dict.fromkeys([*same_kind[:1], by_distance[0]]):
            short, long = durations[min(moved, fixed)], durations[max(moved, fixed)]
            most = long.minutes / short.minutes
            if long.sliding and not short.sliding:
                most *= 2  # a window may straddle the observer's reading
            bounds.append(Bound(moved, fixed, 1, most) if moved > fixed else Bound(moved, fixed, 1 / most, 1))
        settled.append(moved)
    return bounds


def reconcile(depths: list[Array], bounds: list[Bound], margin: float = 0.0) -> list[Array]:
    """Clip so that depth never falls, and intensity never rises, with duration.

    Clipping preserves order, so a depth that rose with return period still does.
    """
    depths = list(depths)
    for bound in bounds:
        fixed = depths[bound.fixed]
        low, high = fixed * (bound.low * (1 + margin)), fixed * (bound.high * (1 - margin))
        depths[bound.moved] = np.clip(depths[bound.moved], low, high)
    return depths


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

    @property
    def used(self) -> list[int]:
        """The one or two built durations whose depths are blended."""
        return [source.index for source in self.sources[-2:]]

    @property
    def speaker(self) -> int:
        """The built duration whose gauges and districts speak for the result, in every output."""
        return self.used[0]


def _usable(built: list[Duration], sliding: bool, day_factor: float) -> list[SourceDuration]:
    """The built durations of one kind, extended at either end by those of the other kind."""
    own = [duration.hours for duration in built if duration.sliding == sliding]
    sources = []
    for index, duration in enumerate(built):
        if duration.sliding == sliding:
            sources.append(SourceDuration(index, duration.hours, 1.0))
        elif not own or not min(own) <= duration.hours <= max(own):
            factor = 1 + (day_factor - 1) * MINUTES_PER_DAY / max(duration.minutes, MINUTES_PER_DAY)
            sources.append(SourceDuration(index, duration.hours, factor if sliding else 1 / factor))
    return sources


def plan_recipe(
    wanted: Duration, built: list[Duration], day_factor: float, exponent: float | None = None
) -> Recipe:
    """`exponent`, if given, lets durations below the built range be derived by a power law."""
    if wanted in built:
        return Recipe((SourceDuration(built.index(wanted), wanted.hours, 1.0),))
    sources = _usable(built, wanted.sliding, day_factor)
    first = sources[0]
    if wanted.hours < first.hours and wanted.sliding and exponent is not None:
        fraction = wanted.hours / first.hours
        source = plan_recipe(Duration(first.hours * 60, True), built, day_factor)
        note = f"derived from the {first.hours:g}h depth by a power law with exponent {exponent:.3g}"
        note = "; ".join(filter(None, [note, source.note]))
        extra_sd = float(-EXPONENT_SD * np.log(fraction))
        return replace(source, scale=fraction**exponent, extra_sd=extra_sd, derived=True, note=note)
    if not first.hours <= wanted.hours <= sources[-1].hours:
        shorter = wanted.hours < first.hours and wanted.sliding
        cure = (
            "Add --derive to estimate it by a power law" if shorter else "Build the atlas with that duration"
        )
        raise InputError(
            f"{wanted} is outside this atlas's durations ({', '.join(map(str, built))}). {cure}."
        )
    last = next(i for i, known in enumerate(sources) if known.hours >= wanted.hours)
    used, along, notes = [sources[last]], 1.0, []
    if sources[last].hours > wanted.hours:
        used.insert(0, sources[last - 1])
        along = float(np.log(wanted.hours / used[0].hours) / np.log(used[1].hours / used[0].hours))
        notes.append(f"interpolated between {built[used[0].index]} and {built[used[1].index]}")
    for known in used:
        if built[known.index].sliding != wanted.sliding:
            step = f"× {known.factor:.4g}" if wanted.sliding else f"÷ {1 / known.factor:.4g}"
            kind = "a sliding window" if wanted.sliding else "observational days"
            notes.append(f"{built[known.index]} depth {step} for {kind}")
    return Recipe(tuple(sources[: last + 1]), along, note="; ".join(notes))


def follow_recipe(depths: list[Array], recipe: Recipe) -> Array:
    """The depth that a recipe describes, from reconciled depths at the built durations."""
    below = recipe.sources[0]
    lower = upper = depths[below.index] * below.factor
    for known in recipe.sources[1:]:  # the factors differ, so consistency must be kept again
        lower, upper = (
            upper,
            np.clip(depths[known.index] * known.factor, upper, upper * known.hours / below.hours),
        )
        below = known
    return recipe.scale * (upper if recipe.along == 1 else lower * (upper / lower) ** recipe.along)


def blend_sd(sd_at: dict[int, Array], recipe: Recipe) -> Array:
    """The standard error of the log depth, from those at the recipe's last two sources."""
    lower, upper = recipe.used[0], recipe.used[-1]
    return np.hypot((1 - recipe.along) * sd_at[lower] + recipe.along * sd_at[upper], recipe.extra_sd)


def fit_exponent(fraction_of_day: Array, depth_ratio: Array) -> float:
    """Least squares through the origin of ln(depth / 24-hour depth) on ln(t / 24 h)."""
    x = np.log(fraction_of_day)
    return float(x @ np.log(depth_ratio) / (x @ x))
