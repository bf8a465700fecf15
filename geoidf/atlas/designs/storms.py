"""A design storm at a point or over a catchment."""

from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from geoidf.atlas.caveats import NO_RAIN_EXPECTED
from geoidf.atlas.designs.catchments import Catchment, Means, areal_caveats, chance_of, out_of_range
from geoidf.atlas.gauge_notes import in_answers
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.bundled import nrcs_curves
from geoidf.caveat import Caveat
from geoidf.design import hyetographs, swmm
from geoidf.design.areal import Reduction
from geoidf.design.rules import MassCurve
from geoidf.durations import Duration, window
from geoidf.errors import InputError, OutsideAreaError
from geoidf.frequency.across_durations import Recipe
from geoidf.frequency.nomogram import LEAST_RAIN_MM
from geoidf.kinds import MM_PER_UNIT, STANDARD_PERIODS, Array, Units
from geoidf.runtime.events import held_back, warn
from geoidf.spelling import worded

MOST_STEPS = 3000
NOTABLE_MISS = 0.002  # of a storm's total, by which a window may miss its design depth unremarked
FINEST_SHARE = 0.8  # of a pattern's own step: in shorter blocks, its peak is plainly flattened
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
    curve: MassCurve | None = None

    @property
    def words(self) -> str:
        if self.curve is None:
            return f"{PATTERN_WORDS[self.name]}, peak at {self.peak:g}"
        return f"timing from {self.curve.source}, so only the total is this atlas's"

    def peak_minutes(self, duration: Duration) -> float:
        """How long the steepest step of its curve lasts, in a storm of this length."""
        assert self.curve is not None
        lengths, rain = np.diff(self.curve.times), np.diff(self.curve.fallen)
        slopes = np.divide(rain, lengths, out=np.zeros(len(rain)), where=lengths > 0).round(6)
        return float(f"{duration.minutes * lengths[slopes.argmax()]:.3g}")


def pattern_by(rule: str | list[MassCurve], duration: Duration, peak: float | None = None) -> Pattern:
    """Of a table's curves, the first of those whose storms are nearest in length."""
    if isinstance(rule, str) and rule in hyetographs.USUAL_PEAK:
        if peak is not None and not 0 <= peak <= 1:
            raise InputError(
                worded("{peak} is ") + f"{peak:g}. Give a share of the storm from 0 to 1, such as 0.4."
            )
        return Pattern(rule, hyetographs.USUAL_PEAK[rule] if peak is None else peak)
    if peak is not None:
        raise InputError(
            worded("A mass curve has its own peak. Leave out {peak}, or give {pattern:chicago}.")
        )
    if not isinstance(rule, str):
        # Rounded, so that a tie goes the same way here and on the web map.
        gaps = [round(abs(np.log(curve.hours / duration.hours)), 9) for curve in rule]
        return Pattern("", curve=rule[int(np.argmin(gaps))])
    fallen = list(nrcs_curves()[rule])
    source = f"NRCS type {rule[5:].upper()}, derived in the United States"
    return Pattern(rule, curve=MassCurve(source, np.linspace(0, 1, len(fallen)).tolist(), fallen))


@dataclass(frozen=True)
class Storm:
    period: float
    duration: Duration
    step: Duration
    pattern: Pattern
    total_mm: float | None = None  # if it is given, and not the period's

    @property
    def windows(self) -> list[Duration]:
        """Of one step, two steps, and so on. Only steps of whole days make observational days."""
        count = self.duration.minutes / self.step.minutes
        if abs(count - round(count)) > 1e-9 or count < 1 or self.step.minutes % 1:
            raise InputError(
                f"{self.duration} is no whole number of steps of {self.step}. "
                + worded("Give a {step} of whole minutes that divides it.")
            )
        if count > MOST_STEPS:
            raise InputError(
                f"That is {count:,.0f} steps, and the limit is {MOST_STEPS:,}. "
                + worded("Give a longer {step}.")
            )
        if self.pattern.name in hyetographs.NRCS and self.duration.hours != 24:
            raise InputError(
                f"{self.pattern.name} is a 24-hour storm. "
                + worded("Give {duration:24h}, or another {pattern}.")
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
            f"{why}. "
            + worded("Add {derive} for rough steps of ")
            + f"{storm.step}, or give a "
            + worded("{pattern} with its own timing, such as nrcs-ii or a file.")
        )


def _areal_factors(
    place: Catchment, windows: list[Duration], period: float, view: View, reduction: Reduction
) -> Array:
    area = np.array([place.area_km2])
    chance = chance_of(period, view.series)
    factors = np.concatenate([reduction.factor(area, duration.hours, chance) for duration in windows])
    if np.isnan(factors).any():
        first_beyond = windows[int(np.isnan(factors).argmax())]
        raise InputError(f"There is {out_of_range(place.area_km2, first_beyond, period, reduction)}.")
    return factors


def _too_fine(storm: Storm) -> list[Caveat]:
    """A mass curve is straight within each of its steps, where real rain has its sharpest bursts."""
    minutes = storm.pattern.peak_minutes(storm.duration)
    if storm.step.minutes >= FINEST_SHARE * minutes:
        return []
    note = f"the pattern has no detail within {minutes:g} minutes, so the peak of shorter blocks is too low"
    cure = worded(
        "Give a longer {step}, or {pattern:alternating}, which has the design depth in every window."
    )
    warn("coarse-pattern", f"T{note[1:]}. " + cure)
    return [Caveat("coarse-pattern", note)]


def _blocks(storm: Storm, depths: Array) -> tuple[Array, list[Caveat]]:
    """Each step's rain, from the design depths of the storm's windows. A mass curve needs only the last."""
    pattern = storm.pattern
    if pattern.curve is not None:
        times, fallen = np.array(pattern.curve.times), np.array(pattern.curve.fallen)
        return depths[-1] * hyetographs.along_curve(times, fallen, len(storm.windows)), _too_fine(storm)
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
        warn(
            "sliding-storm",
            f"A storm may start at any hour, so {storm.duration} is read as {whole}, which holds more rain.",
        )
        caveats.append(Caveat("converted", f"{storm.duration} is read as the sliding {whole}"))
    if recipes[0].derived and storm.pattern.curve is None:
        shortest = window(stored.durations[0].minutes)
        rule = stored.derivation(view).brief
        caveats.append(Caveat("derived", f"depths under {shortest} are derived by {rule}"))
    (of_whole,) = means.caveats(recipes[-1])
    (of_shortest,) = means.caveats(recipes[0])
    on_gauges = ("support", "far", *in_answers.AREA_HEADINGS)
    return caveats + of_whole + [caveat for caveat in of_shortest if caveat.code in on_gauges]


def swmm_text(table: pd.DataFrame, units: Units, name: str = "") -> str:
    """Of a storm's table. `name` is as for `swmm.gauge_line`."""
    facts = table.attrs
    remarks = [facts["title"], facts["summary"], *(caveat["note"] for caveat in facts["caveats"])]
    return swmm.rain_file(np.array(facts["blocks_mm"]), int(table["end_min"][0]), units, remarks, name)


def _design_blocks(
    stored: StoredAtlas, place: Catchment, storm: Storm, view: View, reduction: Reduction | None
) -> tuple[Array, float, list[Caveat]]:
    """Each step's rain in millimetres, the log error of their total, and the caveats."""
    if place.refusal:
        raise OutsideAreaError(f"{place.refusal}.")
    windows, period = storm.windows, storm.period
    if storm.pattern.curve is None:
        _check_step(stored, storm, view)
    else:
        windows = windows[-1:]
    recipes = [stored.recipe(duration, view) for duration in windows]
    means = Means(stored, [place], view)
    depths = np.array([means.depth(recipe, period)[0] for recipe in recipes])
    log_sd = means.log_sd(recipes[-1], period)[0]
    caveats = [Caveat("pattern", storm.pattern.words)]
    if reduction:
        area = np.array([place.area_km2])
        depths = depths * _areal_factors(place, windows, period, view, reduction)
        log_sd = np.hypot(log_sd, reduction.log_sd(area, windows[-1].hours)[0])
        caveats += areal_caveats(reduction, any(reduction.stands_in(area, each.hours)[0] for each in windows))
    blocks, of_blocks = _blocks(storm, depths)
    caveats += of_blocks + _caveats_of_depths(stored, storm, means, recipes, view)
    if depths[-1] < LEAST_RAIN_MM:
        caveats.append(NO_RAIN_EXPECTED)
    applying = [caveat for caveat in dict.fromkeys(caveats) if period > caveat.above_period]
    return blocks, float(log_sd), applying


def _scaled_blocks(
    stored: StoredAtlas, place: Catchment | None, storm: Storm, view: View, reduction: Reduction | None
) -> tuple[Array, list[Caveat]]:
    """To a given total. Without a mass curve, it has the shape of the design storm nearest in depth."""
    assert storm.total_mm is not None
    unreduced = ", and is not reduced for area" if reduction else ""
    given = Caveat("given-total", f"the total is as given{unreduced}")
    if curve := storm.pattern.curve:
        blocks, caveats = _blocks(storm, np.array([storm.total_mm]))
        return blocks, [given, Caveat("pattern", f"timing from {curve.source}"), *caveats]
    if place is None:
        raise InputError(
            f"The {storm.pattern.name} pattern takes its shape from the atlas. "
            + worded("Give {lat} and {lon}, or {area}; or a {pattern} with its own timing.")
        )
    with held_back():
        designs = {
            period: _design_blocks(stored, place, replace(storm, period=period), view, reduction)
            for period in STANDARD_PERIODS
        }
    misses = {period: abs(np.log(blocks.sum() / storm.total_mm)) for period, (blocks, *_) in designs.items()}
    period = min(misses, key=misses.__getitem__)
    blocks, _, caveats = designs[period]
    of_the_shape = [caveat for caveat in caveats if caveat.code in ("pattern", "derived")]
    shaped = Caveat("pattern", f"shaped like the {period:g}-year storm")
    return blocks * storm.total_mm / blocks.sum(), [given, shaped, *of_the_shape]


def storm_table(
    stored: StoredAtlas, place: Catchment | None, storm: Storm, view: View, reduction: Reduction | None
) -> pd.DataFrame:
    """Its `attrs` have the design depth with its limits, the caveats, and the text of a SWMM rain file."""
    units = view.units
    if storm.total_mm is None:
        assert place is not None
        blocks_mm, log_sd, caveats = _design_blocks(stored, place, storm, view, reduction)
    else:
        blocks_mm, caveats = _scaled_blocks(stored, place, storm, view, reduction)
        log_sd = np.nan  # a given total has no limits
    total, widening = float(blocks_mm.sum() / MM_PER_UNIT[units]), float(np.exp(view.confidence.z * log_sd))
    rarity, limits = "", "as given"
    if storm.total_mm is None:
        rarity = f", {storm.period:g}-year"
        limits = f"with {view.confidence} limits of {total / widening:.2f} to {total * widening:.2f}"
    preposition = "over" if reduction else "at"
    where = f" {preposition} {place.name}" if place else ""
    table = _table(
        blocks_mm / MM_PER_UNIT[units], storm.step, view, "; ".join(caveat.note for caveat in caveats)
    )
    table.attrs = {
        "title": f"{storm.windows[-1].in_words}{rarity} storm{where}",
        "summary": f"{total:.2f} {units}, {limits}",
        f"depth_{units}": total,
        f"lower_{units}": total / widening,
        f"upper_{units}": total * widening,
        "caveats": list(map(asdict, caveats)),
        "blocks_mm": blocks_mm.tolist(),
    }
    table.attrs["swmm"] = swmm_text(table, units)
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
