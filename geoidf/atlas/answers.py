"""How much rain, once in T years, at this spot?"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geoidf.atlas.caveats import ADJUSTED, NO_RAIN_EXPECTED, REGIONAL_INSTEAD, far_from_gauges
from geoidf.atlas.gauge_notes import in_answers
from geoidf.atlas.gauge_notes.great_falls import RARE_YEARS, falls_above
from geoidf.atlas.sites import Sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.caveat import Caveat
from geoidf.confidence import Confidence
from geoidf.durations import Duration
from geoidf.frequency.across_durations import NOTABLE_ADJUSTMENT, Recipe, follow_recipe, reconcile
from geoidf.frequency.nomogram import LEAST_RAIN_MM
from geoidf.kinds import LONGEST_PERIOD, MM_PER_UNIT, Array, Units

Applying = list[tuple[Caveat, Array | bool]]  # each with whether it applies: at each site, or at all
Nearby = list[tuple[Caveat, Array]]  # each with the numbers of the few sites where it applies


@dataclass(frozen=True)
class Answer:
    """For one duration and return period, at the sites inside the area."""

    period: Array | float
    depth_mm: Array
    log_sd: Array
    caveats: Applying
    nearby: Nearby
    remarks: Array | None = None  # a text for each site, which goes before the caveats

    @property
    def applying(self) -> list[Caveat]:
        return [caveat for caveat, _ in [*self.caveats, *self.nearby]]

    def notes(self) -> Array:
        """One text for each site."""
        texts = _notes_by_site(self.caveats, len(self.depth_mm))
        for caveat, sites in self.nearby:
            texts[sites] = joined_notes(texts[sites], caveat.note)
        return texts if self.remarks is None else joined_notes(self.remarks, texts)


def joined_notes(first: Array, second: Array | str) -> Array:
    return first + np.where((first == "") | (second == ""), "", "; ").astype(object) + second


def _notes_by_site(caveats: Applying, site_count: int) -> Array:
    """The notes are joined once for each combination of caveats, and not for each of a million sites."""
    combination = np.zeros(site_count, int)  # a bit for each caveat
    for bit, (_, applies) in enumerate(caveats):
        combination += applies * (1 << bit)
    texts = np.empty(1 << len(caveats), object)
    for code in np.flatnonzero(np.bincount(combination)):
        texts[code] = "; ".join(caveat.note for bit, (caveat, _) in enumerate(caveats) if code >> bit & 1)
    return texts[combination]


def _anywhere(caveats: Applying) -> Applying:
    return [(caveat, applies) for caveat, applies in caveats if np.count_nonzero(applies)]


def _at_period(caveats: list[Caveat], period: Array) -> Applying:
    return [(caveat, period > caveat.above_period) for caveat in caveats]


def _local_caveats(stored: StoredAtlas, sites: Sites, recipe: Recipe, view: View) -> Applying:
    caveats: Applying = []
    if view.ratio == "district":
        has_no_gauge = stored.ratios("district").source[recipe.representative] == "regional"
        caveats.append((REGIONAL_INSTEAD, has_no_gauge[sites.district]))
    _, nearest_gauge_km = sites.nearest(stored, stored.durations[recipe.representative])
    far_km = stored.models[recipe.representative].far_km
    return [*caveats, (far_from_gauges(far_km), nearest_gauge_km > far_km)]


def _near_gauges(stored: StoredAtlas, sites: Sites, recipe: Recipe, units: Units) -> Nearby:
    found = in_answers.near_points(
        stored, recipe, units, lat=sites.lat[sites.inside], lon=sites.lon[sites.inside]
    )
    return [(in_answers.as_caveat(note), rows) for note, rows in found]


def _greater_falls(
    stored: StoredAtlas, sites: Sites, duration: Duration, period: Array, depth_mm: Array, units: Units
) -> Nearby:
    if not np.any(period >= RARE_YEARS):
        return []
    lat, lon = sites.lat[sites.inside], sites.lon[sites.inside]
    return list(falls_above(stored, duration, period, depth_mm, units, lat=lat, lon=lon))


def depths_at(
    stored: StoredAtlas, sites: Sites, durations: list[Duration], periods: Array, view: View
) -> pd.DataFrame:
    """A row for each site, then duration, then return period."""
    recipes = [stored.recipe(duration, view) for duration in durations]
    curves = stored.curves(sites.sampler, sites.district, view)
    # From here on, an array has a row for each return period and a column for each site.
    unreconciled = curves.unreconciled(periods[:, None])
    reconciled = reconcile(unreconciled, curves.bounds)
    answers = []
    for duration, recipe in zip(durations, recipes, strict=True):
        depths = follow_recipe(reconciled, recipe)
        log_sds = curves.log_sd(recipe, periods[:, None])
        are_adjusted = np.abs(depths / follow_recipe(unreconciled, recipe) - 1) > NOTABLE_ADJUSTMENT
        everywhere = stored.caveats(recipe)
        local = _local_caveats(stored, sites, recipe, view)
        nearby = _near_gauges(stored, sites, recipe, view.units)
        for period, depth, log_sd, is_adjusted in zip(periods, depths, log_sds, are_adjusted, strict=True):
            caveats = _at_period(everywhere, period)
            caveats += [(ADJUSTED, is_adjusted), *local, (NO_RAIN_EXPECTED, depth < LEAST_RAIN_MM)]
            nearby_now = [(caveat, rows) for caveat, rows in nearby if period > caveat.above_period]
            nearby_now += _greater_falls(stored, sites, duration, period, depth, view.units)
            answers.append(Answer(period, depth, log_sd, _anywhere(caveats), nearby_now))
    return _table(sites, durations, answers, view)


def answer_by_site(
    stored: StoredAtlas,
    sites: Sites,
    duration: Duration,
    period: Array,
    depth_mm: Array,
    log_sd: Array,
    view: View,
    is_adjusted: Array | bool = False,
) -> Answer:
    """With its caveats, where each site has a return period of its own."""
    recipe = stored.recipe(duration, view)
    at_least_a_year = np.maximum(period, 1)
    caveats = _at_period(stored.caveats(recipe), at_least_a_year)
    caveats += [(ADJUSTED, is_adjusted), *_local_caveats(stored, sites, recipe, view)]
    nearby = [
        (caveat, rare_enough)
        for caveat, rows in _near_gauges(stored, sites, recipe, view.units)
        if len(rare_enough := rows[at_least_a_year[rows] > caveat.above_period])
    ]
    nearby += _greater_falls(stored, sites, duration, period, depth_mm, view.units)
    return Answer(period, depth_mm, log_sd, _anywhere(caveats), nearby)


def _years(period: float) -> str:
    if np.isinf(period):
        return f"over {LONGEST_PERIOD:,}"
    return f"{period:,.0f}" if period >= 20 else f"{max(period, 1):.1f}"


def _period_remark(level: Confidence, period: float, soonest: float, latest: float) -> str:
    if np.isinf(period):
        return f"rarer than once in {LONGEST_PERIOD:,} years"
    if period == 0:
        return "reached every year"
    return "" if np.isnan(period) else f"{level} limits: {_years(soonest)} to {_years(latest)} years"


def return_periods_at(
    stored: StoredAtlas, sites: Sites, durations: list[Duration], depth_mm: Array, view: View
) -> pd.DataFrame:
    """The same table, for one depth at each site."""
    recipes = [stored.recipe(duration, view) for duration in durations]
    curves = stored.curves(sites.sampler, sites.district, view)
    depth_mm, level = depth_mm[sites.inside], view.confidence
    answers = []
    for duration, recipe in zip(durations, recipes, strict=True):
        period, soonest, latest = (
            curves.return_period(recipe, depth_mm, side * level.z) for side in (0, 1, -1)
        )
        remarks = np.array(list(map(partial(_period_remark, level), period, soonest, latest)), dtype=object)
        in_range = np.where((period > 0) & np.isfinite(period), period, np.nan)
        log_sd = curves.log_sd(recipe, in_range)
        answer = answer_by_site(stored, sites, duration, period, depth_mm, log_sd, view)
        answers.append(replace(answer, period=in_range, remarks=remarks))
    return _table(sites, durations, answers, view)


def _table(sites: Sites, durations: list[Duration], answers: Sequence[Answer], view: View) -> pd.DataFrame:
    """`answers` are by duration, and then by return period."""
    units = view.units
    site_count, rows_each = len(sites.lat), len(answers)
    inside = slice(None) if sites.inside.all() else sites.inside

    def as_column(values: list[Any], outside: Any = np.nan) -> Array:
        """Each answer's values at the sites inside, in the table's order."""
        by_answer = np.empty((rows_each, site_count), np.asarray(outside).dtype)
        by_answer[:, ~sites.inside] = outside
        for row, value in zip(by_answer, values, strict=True):
            row[inside] = value
        return by_answer.T.ravel()

    def by_duration(values: Array) -> Array:
        return np.tile(np.repeat(values, rows_each // len(durations)), site_count)

    depth = as_column([answer.depth_mm / MM_PER_UNIT[units] for answer in answers])
    depth[depth < 1e-8] = 0  # rainless
    widening = as_column([np.exp(view.confidence.z * answer.log_sd) for answer in answers])
    periods = [answer.period for answer in answers]
    columns = {
        "site": np.repeat(np.arange(1, site_count + 1), rows_each),
        "lat": np.repeat(sites.lat, rows_each),
        "lon": np.repeat(sites.lon, rows_each),
        "district": np.repeat(sites.district_label, rows_each),
        "duration": by_duration(np.array(list(map(str, durations)), dtype=object)),
        "return_period_yr": as_column(periods)
        if np.ndim(periods[0])
        else np.tile(np.array(periods), site_count),
        f"depth_{units}": depth,
        f"lower_{units}": depth / widening,
        f"upper_{units}": depth * widening,
        f"intensity_{units}_per_h": depth / by_duration(np.array([duration.hours for duration in durations])),
        "note": as_column([answer.notes() for answer in answers], sites.problem[~sites.inside]),
    }
    table = pd.DataFrame(columns, copy=False)
    applying = dict.fromkeys(caveat for answer in answers for caveat in answer.applying)
    table.attrs["caveats"] = list(map(asdict, applying))
    return table
