"""How much rain, once in T years, at this spot?"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geoidf.atlas import gauge_notes
from geoidf.atlas.caveats import ADJUSTED, NO_RAIN_EXPECTED, REGIONAL_INSTEAD, Caveat, far_from_gauges
from geoidf.atlas.sites import Sites
from geoidf.atlas.stored import StoredAtlas, View
from geoidf.durations import Duration
from geoidf.frequency.across_durations import Recipe, follow_recipe, reconcile
from geoidf.frequency.idf import Curves
from geoidf.kinds import LONGEST_PERIOD, MM_PER_UNIT, Z_90, Array, Units

Remark = tuple[str | Array, Array | bool]  # a text (or one for each site), and where it applies
Nearby = list[tuple[Caveat, Array]]  # each with the numbers of the sites where it applies


@dataclass(frozen=True)
class _Answer:
    """For one duration and return period, at the sites inside the area."""

    period: Array | float
    depth_mm: Array
    log_sd: Array
    caveats: list[tuple[Caveat, Array | bool]]
    nearby: Nearby
    remarks: Sequence[Remark] = ()

    def notes(self) -> Array:
        """One text for each site."""
        applying = ((caveat.note, where) for caveat, where in self.caveats if np.any(where))
        texts = _joined([*self.remarks, *applying], len(self.depth_mm))
        for caveat, rows in self.nearby:
            texts[rows] = np.where(texts[rows] == "", caveat.note, texts[rows] + f"; {caveat.note}")
        return texts


def _near_gauges(stored: StoredAtlas, sites: Sites, recipe: Recipe) -> Nearby:
    found = gauge_notes.near_points(stored, recipe, lat=sites.lat[sites.inside], lon=sites.lon[sites.inside])
    return [(gauge_notes.as_caveat(note), rows) for note, rows in found]


def depths_at(
    stored: StoredAtlas, sites: Sites, durations: list[Duration], periods: Array, view: View
) -> pd.DataFrame:
    """A row for each site, then duration, then return period."""
    recipes = [stored.recipe(duration, view) for duration in durations]
    curves = stored.curves(sites.sampler, sites.district, view)
    local = [_local_caveats(stored, sites, recipe, view) for recipe in recipes]
    if len(sites.lat) == 1 and sites.inside[0]:
        return _at_one_site(
            stored, sites, curves, list(zip(durations, recipes, local, strict=True)), periods, view.units
        )
    answers: list[list[_Answer]] = [[] for _ in recipes]
    nearby = [_near_gauges(stored, sites, recipe) for recipe in recipes]
    for period in periods:
        raw = curves.unreconciled(period)
        built = reconcile(raw, curves.bounds)
        for recipe, there, near, row in zip(recipes, local, nearby, answers, strict=True):
            depth = follow_recipe(built, recipe)
            moved = bool(curves.bounds) and np.abs(depth / follow_recipe(raw, recipe) - 1) > 0.005
            caveats = [*_at_period(stored.caveats(recipe), period), (ADJUSTED, moved), *there]
            caveats += [(NO_RAIN_EXPECTED, depth < 1e-6)] if stored.manifest.rainless_years else []
            near_now = [(caveat, rows) for caveat, rows in near if period > caveat.above_period]
            row.append(_Answer(period, depth, curves.log_sd(recipe, period), caveats, near_now))
    return _table(sites, durations, answers, view.units)


def _at_one_site(
    stored: StoredAtlas,
    site: Sites,
    curves: Curves,
    asked: list[tuple[Duration, Recipe, list[tuple[Caveat, Array | bool]]]],
    periods: Array,
    units: Units,
) -> pd.DataFrame:
    """As `depths_at`, with all the return periods at once, which keeps a loop of queries quick."""
    raw = curves.unreconciled(periods)
    built = reconcile(raw, curves.bounds)
    depths, sds, notes, applying = [], [], [], dict[Caveat, None]()
    for _, recipe, local in asked:
        depths.append(depth := follow_recipe(built, recipe))
        sds.append(curves.log_sd(recipe, periods))
        moved, everywhere = np.abs(depth / follow_recipe(raw, recipe) - 1) > 0.005, stored.caveats(recipe)
        there = [caveat for caveat, where in local if np.any(where)]
        near = [caveat for caveat, _ in _near_gauges(stored, site, recipe)]
        for period, is_moved, is_zero in zip(
            periods.tolist(), moved.tolist(), (depth < 1e-6).tolist(), strict=True
        ):
            own = (
                [c for c in everywhere if period > c.above_period]
                + [ADJUSTED] * is_moved
                + there
                + [NO_RAIN_EXPECTED] * is_zero
                + [c for c in near if period > c.above_period]
            )
            notes.append("; ".join(caveat.note for caveat in own))
            applying |= dict.fromkeys(own)
    labels, hours = (
        np.repeat(own, len(periods)) for own in zip(*((str(d), d.hours) for d, *_ in asked), strict=True)
    )
    places = [np.full(len(notes), value) for value in (1, site.lat[0], site.lon[0])]
    where = [*places, [site.district_label[0]] * len(notes), labels.tolist(), np.tile(periods, len(asked))]
    depth = np.concatenate(depths) / MM_PER_UNIT[units]
    return _frame(where, depth, np.exp(Z_90 * np.concatenate(sds)), hours, notes, applying, units)


def _frame(
    where: list[Any],
    depth: Array,
    widening: Array,
    hours: Array,
    notes: Any,
    applying: Iterable[Caveat],
    units: Units,
) -> pd.DataFrame:
    depth = np.where(depth < 1e-8, 0, depth)  # rainless
    columns = dict(
        zip(("site", "lat", "lon", "district", "duration", "return_period_yr"), where, strict=True)
    )
    columns |= {
        f"depth_{units}": depth,
        f"lower_{units}": depth / widening,
        f"upper_{units}": depth * widening,
    }
    intensity = (depth.reshape(-1, len(hours)) / hours).ravel()
    table = pd.DataFrame(columns | {f"intensity_{units}_per_h": intensity, "note": notes}, copy=False)
    table.attrs["caveats"] = [dict(vars(caveat)) for caveat in applying]
    return table


def return_periods_at(
    stored: StoredAtlas, sites: Sites, durations: list[Duration], depth_mm: Array, view: View
) -> pd.DataFrame:
    """The same table, for one depth at each site."""
    recipes = [stored.recipe(duration, view) for duration in durations]
    curves, depth_mm, answers = stored.curves(sites.sampler, sites.district, view), depth_mm[sites.inside], []
    for recipe in recipes:
        period, soonest, latest = (curves.return_period(recipe, depth_mm, sds) for sds in (0.0, Z_90, -Z_90))
        found = np.where((period > 0) & np.isfinite(period), period, np.nan)
        spans = [
            f"90% limits: {_years(a)} to {_years(b)} years" for a, b in zip(soonest, latest, strict=True)
        ]
        remarks: list[Remark] = [
            (f"rarer than once in {LONGEST_PERIOD:,} years", np.isinf(period)),
            ("reached every year", period == 0),
            (np.array(spans, dtype=object), ~np.isnan(found)),
        ]
        caveats = _at_period(stored.caveats(recipe), np.maximum(period, 1))
        caveats += _local_caveats(stored, sites, recipe, view)
        near = [
            (caveat, rare_enough)
            for caveat, rows in _near_gauges(stored, sites, recipe)
            if len(rare_enough := rows[np.maximum(period[rows], 1) > caveat.above_period])
        ]
        answers.append([_Answer(found, depth_mm, curves.log_sd(recipe, found), caveats, near, remarks)])
    return _table(sites, durations, answers, view.units)


def _at_period(caveats: list[Caveat], period: Array) -> list[tuple[Caveat, Array | bool]]:
    return [(caveat, period > caveat.above_period) for caveat in caveats]


def _years(period: float) -> str:
    return (
        f"over {LONGEST_PERIOD:,}" if np.isinf(period) else f"{max(period, 1):,.{0 if period >= 20 else 1}f}"
    )


def _local_caveats(
    stored: StoredAtlas, sites: Sites, recipe: Recipe, view: View
) -> list[tuple[Caveat, Array | bool]]:
    duration, far_km = stored.durations[recipe.speaker], stored.models[recipe.speaker].far_km
    found: list[tuple[Caveat, Array | bool]] = []
    if view.ratio == "district":
        borrowed = stored.ratios("district").source[recipe.speaker] == "regional"
        found.append((REGIONAL_INSTEAD, borrowed[sites.district]))
    return [*found, (far_from_gauges(far_km), sites.nearest(stored, duration)[1] > far_km)]


def _joined(notes: list[Remark], count: int) -> Array:
    """Each site's notes as one text. Fixed texts are joined once for each combination, not for each site."""
    if any(not isinstance(text, str) for text, _ in notes):
        columns = [np.where(np.broadcast_to(applies, count), text, "") for text, applies in notes]
        return np.array(
            ["; ".join(filter(None, texts)) for texts in zip(*columns, strict=True)], dtype=object
        )
    codes = sum((np.asarray(applies, int) << bit for bit, (_, applies) in enumerate(notes)), np.array(0))
    texts = [
        "; ".join(str(text) for bit, (text, _) in enumerate(notes) if code >> bit & 1)
        for code in range(1 << len(notes))
    ]
    return np.array(texts, dtype=object)[np.broadcast_to(codes, count)]


def _table(
    sites: Sites, durations: list[Duration], answers: list[list[_Answer]], units: Units
) -> pd.DataFrame:
    flat = [answer for row in answers for answer in row]
    count, each, inside = len(sites.lat), len(flat), sites.inside

    def by_row(values: list[Any], absent: Any = np.nan) -> Array:
        """Each answer's values at the sites inside, as one column of the table."""
        table = np.empty((each, count), np.asarray(absent).dtype)
        table[:, ~inside] = absent
        for row, value in zip(table, values, strict=True):
            row[inside] = value
        return table.T.ravel()

    depth = by_row([answer.depth_mm / MM_PER_UNIT[units] for answer in flat])
    widening = by_row([np.exp(Z_90 * answer.log_sd) for answer in flat])
    periods = [answer.period for answer in flat]
    hours = np.repeat([duration.hours for duration in durations], len(answers[0]))
    labels = np.repeat(np.array([str(duration) for duration in durations], dtype=object), len(answers[0]))
    where = [
        *(
            np.repeat(own, each)
            for own in (np.arange(1, count + 1), sites.lat, sites.lon, sites.district_label)
        ),
        np.tile(labels, count),
        by_row(periods) if np.ndim(periods[0]) else np.tile(np.array(periods), count),
    ]
    notes = by_row([answer.notes() for answer in flat], sites.problem[~inside])
    applying = dict.fromkeys(caveat for answer in flat for caveat, there in answer.caveats if np.any(there))
    applying |= dict.fromkeys(caveat for answer in flat for caveat, _ in answer.nearby)
    return _frame(where, depth, widening, hours, notes, applying, units)
