"""A design storm at a point or over a catchment."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from geoidf.atlas import gauge_notes
from geoidf.atlas.caveats import NO_RAIN_EXPECTED, Caveat, note_of
from geoidf.atlas.designs.catchments import Catchment, Means, chance_of, out_of_range
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.design import hyetographs, swmm
from geoidf.design.areal import Reduction
from geoidf.durations import Duration, window
from geoidf.errors import InputError, OutsideAreaError
from geoidf.kinds import MM_PER_UNIT, Z_90, Array
from geoidf.notices import warn

MOST_STEPS = 3000
PATTERN_WORDS = {
    "alternating": "alternating blocks",
    "chicago": "Chicago pattern",
    "euler2": "Euler type II pattern",
}


@dataclass(frozen=True)
class Pattern:
    """Either a way to order the atlas's own depths, or a mass curve."""

    name: str
    peak: float = 0.5
    curve: tuple[Array, Array] | None = None

    @property
    def words(self) -> str:
        if self.curve is None:
            return f"{PATTERN_WORDS[self.name]}, peak at {self.peak:g}"
        source = (
            f"NRCS type {self.name[5:].upper()}, derived in the United States"
            if self.name in hyetographs.NRCS
            else self.name
        )
        return f"timing from {source}, so only the total is this atlas's"


@dataclass(frozen=True)
class Storm:
    period: float
    duration: Duration
    step: Duration
    pattern: Pattern

    @property
    def windows(self) -> list[Duration]:
        """Of one step, two steps, and so on. Only steps of whole days make observational days."""
        count = self.duration.minutes / self.step.minutes
        if abs(count - round(count)) > 1e-9 or count < 1 or self.step.minutes % 1:
            raise InputError(
                f"{self.duration} is no whole number of steps of {self.step}. "
                "Give a --step of whole minutes that divides it."
            )
        if count > MOST_STEPS:
            raise InputError(
                f"That is {count:,.0f} steps, and the limit is {MOST_STEPS:,}. Give a longer --step."
            )
        if self.pattern.name in hyetographs.NRCS and self.duration.hours != 24:
            raise InputError(
                f"{self.pattern.name} is a 24-hour storm. Give --duration 24h, or another --pattern."
            )
        sliding = self.duration.sliding or self.step.is_sub_daily or self.step.sliding
        return [Duration(self.step.minutes * (n + 1), sliding) for n in range(round(count))]


def _check_step(stored: StoredAtlas, storm: Storm, view: View) -> None:
    shortest = stored.durations[0]
    if storm.step.hours < shortest.hours and not stored.derives(view):
        why = (
            "This atlas is of daily gauges, so it does not know how rain falls within a day"
            if shortest.hours >= 24
            else f"This atlas knows no duration under {shortest}"
        )
        raise InputError(
            f"{why}. Add --derive for rough steps of {storm.step}, "
            "or give a --pattern with its own timing, such as nrcs-ii or a file."
        )


def storm_table(
    stored: StoredAtlas, place: Catchment, storm: Storm, view: View, reduction: Reduction | None
) -> pd.DataFrame:
    """Its `attrs` have the design depth with its limits, the caveats, and the text of a SWMM rain file."""
    if place.refusal:
        raise OutsideAreaError(f"{place.refusal}.")
    windows, pattern, period = storm.windows, storm.pattern, storm.period
    whole, needed = windows[-1], windows if pattern.curve is None else windows[-1:]
    if pattern.curve is None:
        _check_step(stored, storm, view)
    recipes, means = [stored.recipe(duration, view) for duration in needed], Means(stored, [place], view)
    depths = np.array([means.depth(recipe, period)[0] for recipe in recipes]) / MM_PER_UNIT[view.units]
    caveats = [Caveat("pattern", pattern.words)]
    if reduction:
        area, chance = np.array([place.area_km2]), chance_of(period, view.series)
        factors = np.concatenate([reduction.factor(area, duration.hours, chance) for duration in needed])
        if np.isnan(factors).any():
            raise InputError(
                f"There is {out_of_range(place, needed[int(np.isnan(factors).argmax())], period, reduction)}."
            )
        depths, caveats = depths * factors, [*caveats, Caveat("areal", reduction.words)]
    if pattern.curve is None:
        ranked = hyetographs.ranked_blocks(depths)
        blocks = hyetographs.arranged(ranked, pattern.name, pattern.peak)
        if (excess := np.max(np.abs(np.cumsum(ranked) - depths)) / depths[-1]) > 0.002:
            caveats.append(
                Caveat("uneven", f"some windows miss their design depth, by up to {excess:.1%} of the total")
            )
    else:
        blocks = depths[-1] * hyetographs.along_curve(*pattern.curve, len(windows))
    if whole != storm.duration:
        warn(f"A storm may start at any hour, so {storm.duration} is read as {whole}, which holds more rain.")
        caveats.append(Caveat("converted", f"{storm.duration} is read as the sliding {whole}"))
    if recipes[0].derived and pattern.curve is None:
        shortest = window(stored.durations[0].minutes)
        caveats.append(
            Caveat("derived", f"depths under {shortest} are derived by {stored.derivation(view).brief}")
        )
    caveats += [
        c
        for recipe in (recipes[-1], recipes[0])
        for c in means.caveats(recipe)[0]
        if recipe is recipes[-1] or c.code in ("support", "far", *gauge_notes.AREA_HEADINGS)
    ]
    caveats = [
        c
        for c in dict.fromkeys(caveats + [NO_RAIN_EXPECTED] * bool(depths[-1] < 1e-6))
        if period > c.above_period
    ]
    table = _table(blocks, storm.step, view, note_of(caveats, period))
    total, widening = float(depths[-1]), float(np.exp(Z_90 * means.log_sd(recipes[-1], period)[0]))
    title = f"{whole.in_words}, {period:g}-year storm {'over' if reduction else 'at'} {place.name}"
    summary = f"{total:.2f} {view.units}, with 90% limits of {total / widening:.2f} to {total * widening:.2f}"
    in_swmm = "in" if view.units == "in" else "mm"
    printed = hyetographs.as_printed(blocks * MM_PER_UNIT[view.units] / MM_PER_UNIT[in_swmm])[0]
    table.attrs = {
        "title": title,
        "summary": summary,
        **{
            f"{name}_{view.units}": total * widening**side
            for name, side in (("depth", 0), ("lower", -1), ("upper", 1))
        },
        "caveats": list(map(asdict, caveats)),
        "swmm": swmm.rain_file(
            printed, int(storm.step.minutes), in_swmm.upper(), [title, summary, *(c.note for c in caveats)]
        ),
    }
    return table


def _table(blocks: Array, step: Duration, view: View, note: str) -> pd.DataFrame:
    (depths, running), starts = hyetographs.as_printed(blocks), np.arange(len(blocks)) * int(step.minutes)
    return pd.DataFrame(
        {
            "start_min": starts,
            "end_min": starts + int(step.minutes),
            f"depth_{view.units}": depths,
            f"cumulative_{view.units}": running,
            f"intensity_{view.units}_per_h": depths / step.hours,
            "note": note,
        }
    )
