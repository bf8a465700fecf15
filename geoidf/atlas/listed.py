"""Depths for a list of sites, each of which has its own duration and return period."""

from collections import defaultdict
from dataclasses import asdict, replace
from functools import cache

import numpy as np
import pandas as pd

from geoidf.atlas.answers import answer_by_site
from geoidf.atlas.caveats import NO_RAIN_EXPECTED
from geoidf.atlas.sites import Sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.caveat import Caveat
from geoidf.durations import Duration, parse_duration
from geoidf.errors import InputError
from geoidf.frequency.across_durations import (
    NOTABLE_ADJUSTMENT,
    Recipe,
    blend_sd,
    follow_recipe,
    reconcile,
)
from geoidf.frequency.limits import log_depth_sd
from geoidf.frequency.nomogram import LEAST_RAIN_MM
from geoidf.kinds import Array


def rows_by_label(labels: Array) -> dict[str, Array]:
    codes, distinct = pd.factorize(labels)
    ends = np.cumsum(np.bincount(codes, minlength=len(distinct)))
    return dict(zip(distinct, np.split(np.argsort(codes, kind="stable"), ends[:-1]), strict=False))


def _at_sites_inside(
    stored: StoredAtlas, sites: Sites, labels: Array, period: Array, view: View
) -> tuple[Array, Array, Array, list[Caveat]]:
    """The depths, their log errors, the notes, and the caveats among those."""
    curves = stored.curves(sites.sampler, sites.district, view)
    unreconciled = np.array(curves.unreconciled(period))  # by built duration, then site
    reconciled = np.array(reconcile(list(unreconciled), curves.bounds))

    @cache
    def built_sd(number: int) -> Array:
        return log_depth_sd(curves.curves[number], curves.errors[number], period, view.series)

    depth, unadjusted, log_sd = np.full((3, len(period)), np.nan)
    notes = np.full(len(period), "no duration", dtype=object)
    # Hundreds of durations may share their caveats, which are slow to find.
    alike: defaultdict[Recipe, list[tuple[Duration, Array]]] = defaultdict(list)
    for label, rows in rows_by_label(labels).items():
        if not label:
            continue
        try:
            recipe = stored.recipe(duration := parse_duration(label), view)
        except InputError as beyond:
            notes[rows] = str(beyond).removesuffix(".")
            continue
        depth[rows] = follow_recipe(list(reconciled[:, rows]), recipe)
        unadjusted[rows] = follow_recipe(list(unreconciled[:, rows]), recipe)
        log_sd[rows] = blend_sd({number: built_sd(number)[rows] for number in recipe.used}, recipe)
        alike[recipe.wording].append((duration, rows))

    is_adjusted = np.abs(depth / unadjusted - 1) > NOTABLE_ADJUSTMENT
    applying = []
    for group in alike.values():
        rows = np.concatenate([rows for _, rows in group])
        values = period[rows], depth[rows], log_sd[rows]
        answer = answer_by_site(
            stored, sites.some_inside(rows), group[0][0], *values, view, is_adjusted[rows]
        )
        if (is_rainless := depth[rows] < LEAST_RAIN_MM).any():
            answer = replace(answer, caveats=[*answer.caveats, (NO_RAIN_EXPECTED, is_rainless)])
        notes[rows] = answer.notes()
        applying += answer.applying
    return np.where(depth < LEAST_RAIN_MM, 0, depth), log_sd, notes, applying


def listed_depths(
    stored: StoredAtlas, sites: Sites, labels: Array, period: Array, view: View
) -> pd.DataFrame:
    """A row for each site, as `depths_at` has them, but in millimetres and with `log_sd` for the limits.

    A row whose duration is blank or beyond the atlas's, or whose period is NaN, has no depth, and says why.
    """
    inside = sites.inside
    depth, log_sd = np.full((2, len(period)), np.nan)
    notes = sites.problem.copy()
    answerable = np.where(np.isnan(period), "", labels)[inside]
    depth[inside], log_sd[inside], notes[inside], applying = _at_sites_inside(
        stored, sites, answerable, np.nan_to_num(period[inside], nan=2), view
    )
    notes[inside & np.isnan(period)] = "no return period"
    table = pd.DataFrame(
        {
            "site": np.arange(1, len(period) + 1),
            "lat": sites.lat,
            "lon": sites.lon,
            "district": sites.district_label,
            "duration": labels,
            "return_period_yr": period,
            "depth_mm": depth,
            "log_sd": log_sd,
            "note": notes,
        }
    )
    table.attrs["caveats"] = list(map(asdict, dict.fromkeys(applying)))
    return table


def with_limits(table: pd.DataFrame, view: View) -> pd.DataFrame:
    """With the two limits in the place of `log_sd`."""
    place = list(table).index("log_sd")
    widening = np.exp(view.confidence.z * table["log_sd"].to_numpy())
    depth = table["depth_mm"].to_numpy()
    table = table.drop(columns="log_sd")
    table.insert(place, "lower_mm", depth / widening)
    table.insert(place + 1, "upper_mm", depth * widening)
    return table
