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
from geoidf.frequency.across_durations import Recipe
from geoidf.frequency.nomogram import LEAST_RAIN_MM
from geoidf.kinds import MM_PER_UNIT, Z_90, Array, Units
from geoidf.notices import warn

MOST_STEPS = 3000
NOTABLE_MISS = 0.002  # of a storm's total, by which a window may miss its design depth unremarked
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
        return [
            Duration(self.step.minutes * (earlier_steps + 1), sliding)
            for earlier_steps in range(round(count))
        ]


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


def _areal_factors(
    place: Catchment, windows: list[Duration], period: float, view: View, reduction: Reduction
) -> Array:
    area = np.array([place.area_km2])
    chance = chance_of(period, view.series)
    factors = np.concatenate([reduction.factor(area, duration.hours, chance) for duration in windows])
    if np.isnan(factors).any():
        first_beyond = windows[int(np.isnan(factors).argmax())]
        raise InputError(f"There is {out_of_range(place, first_beyond, period, reduction)}.")
    return factors


def _blocks(storm: Storm, depths: Array) -> tuple[Array, list[Caveat]]:
    """Each step's rain, from the design depths of the storm's windows. A mass curve needs only the last."""
    pattern = storm.pattern
    if pattern.curve is not None:
        return depths[-1] * hyetographs.along_curve(*pattern.curve, len(storm.windows)), []
    ranked = hyetographs.ranked_blocks(depths)
    miss = np.max(np.abs(np.cumsum(ranked) - depths)) / depths[-1]
    uneven = Caveat("uneven", f"some windows miss their design depth, by up to {miss:.1%} of the total")
    return hyetographs.arranged(ranked, pattern.name, pattern.peak), [uneven] if miss > NOTABLE_MISS else []


def _caveats_of_depths(
    stored: StoredAtlas, storm: Storm, means: Means, recipes: list[Recipe], view: View
) -> list[Caveat]:
    """All those of the whole storm's depth, and those on the gauges behind its shortest window."""
    caveats, whole = [], storm.windows[-1]
    if whole != storm.duration:
        warn(f"A storm may start at any hour, so {storm.duration} is read as {whole}, which holds more rain.")
        caveats.append(Caveat("converted", f"{storm.duration} is read as the sliding {whole}"))
    if recipes[0].derived and storm.pattern.curve is None:
        shortest = window(stored.durations[0].minutes)
        rule = stored.derivation(view).brief
        caveats.append(Caveat("derived", f"depths under {shortest} are derived by {rule}"))
    (of_whole,) = means.caveats(recipes[-1])
    (of_shortest,) = means.caveats(recipes[0])
    on_gauges = ("support", "far", *gauge_notes.AREA_HEADINGS)
    return caveats + of_whole + [caveat for caveat in of_shortest if caveat.code in on_gauges]


def _swmm_text(blocks: Array, step: Duration, units: Units, remarks: list[str]) -> str:
    swmm_units = "in" if units == "in" else "mm"
    printed, _ = hyetographs.as_printed(blocks * MM_PER_UNIT[units] / MM_PER_UNIT[swmm_units])
    return swmm.rain_file(printed, int(step.minutes), swmm_units.upper(), remarks)


def storm_table(
    stored: StoredAtlas, place: Catchment, storm: Storm, view: View, reduction: Reduction | None
) -> pd.DataFrame:
    """Its `attrs` have the design depth with its limits, the caveats, and the text of a SWMM rain file."""
    if place.refusal:
        raise OutsideAreaError(f"{place.refusal}.")
    windows = storm.windows
    period = storm.period
    units = view.units
    if storm.pattern.curve is None:
        _check_step(stored, storm, view)
    else:
        windows = windows[-1:]
    recipes = [stored.recipe(duration, view) for duration in windows]
    means = Means(stored, [place], view)
    depths = np.array([means.depth(recipe, period)[0] for recipe in recipes]) / MM_PER_UNIT[units]
    caveats = [Caveat("pattern", storm.pattern.words)]
    if reduction:
        depths = depths * _areal_factors(place, windows, period, view, reduction)
        caveats.append(Caveat("areal", reduction.words))
    blocks, of_blocks = _blocks(storm, depths)
    caveats += of_blocks + _caveats_of_depths(stored, storm, means, recipes, view)
    if depths[-1] < LEAST_RAIN_MM:
        caveats.append(NO_RAIN_EXPECTED)
    caveats = [caveat for caveat in dict.fromkeys(caveats) if period > caveat.above_period]

    total = float(depths[-1])
    widening = float(np.exp(Z_90 * means.log_sd(recipes[-1], period)[0]))
    title = f"{windows[-1].in_words}, {period:g}-year storm {'over' if reduction else 'at'} {place.name}"
    summary = f"{total:.2f} {units}, with 90% limits of {total / widening:.2f} to {total * widening:.2f}"
    table = _table(blocks, storm.step, view, note_of(caveats, period))
    table.attrs = {
        "title": title,
        "summary": summary,
        f"depth_{units}": total,
        f"lower_{units}": total / widening,
        f"upper_{units}": total * widening,
        "caveats": list(map(asdict, caveats)),
        "swmm": _swmm_text(blocks, storm.step, units, [title, summary, *(caveat.note for caveat in caveats)]),
    }
    return table


def _table(blocks: Array, step: Duration, view: View, note: str) -> pd.DataFrame:
    (depths, running) = hyetographs.as_printed(blocks)
    starts = np.arange(len(blocks)) * int(step.minutes)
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
