"""The table of `geoidf explain`: the gauges behind an answer, with their own fits and greatest falls."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.atlas.designs.catchments import Catchment
from geoidf.atlas.explanations.weights import gauge_weights
from geoidf.atlas.gauge_notes import in_answers
from geoidf.atlas.gauge_notes.own_fits import own_fit_columns
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.durations import Duration
from geoidf.errors import counted
from geoidf.frequency.across_durations import Recipe, follow_recipe
from geoidf.frequency.nomogram import Curve
from geoidf.sphere import arc_km, to_xyz

_NEGLIGIBLE_SHARE = 0.005  # of all the weights' sizes; the least gauges that make it up are not listed
_FITS = ["depth_2yr_mm", "depth_100yr_mm", "mapped_2yr_mm", "mapped_100yr_mm"]
_COLUMNS = [
    *("duration", "station", "name", "distance_km", "years", "first_year", "last_year", "weight"),
    *(*_FITS, "highest_mm", "highest_year", "note"),
    *("years_measured", "highest_duration", "highest_used_mm", "highest_change"),
]
_NO_HIGHEST = {
    **dict.fromkeys(["highest_mm", "highest_year", "highest_used_mm"], np.nan),
    **dict.fromkeys(["highest_duration", "highest_change"], ""),
}
_ON_THE_MAP = {
    "gauge-disagrees": "its own fit disagrees with the map",
    "local-effect": "the map bends to meet it",
}


def measured_maxima(stored: StoredAtlas, duration: Duration, ids: pd.Index) -> pd.DataFrame:
    """Every maximum of these gauges. One that is left out has no depth_mm."""
    used = stored.maxima_of(duration)
    alike = [str(built) for built in stored.durations if built.hours == duration.hours]
    left_out = stored.left_out[stored.left_out["duration"].isin(alike)]
    if len(left_out):
        left_out = left_out.rename(columns={"duration": "measured_duration"}).assign(reason="")
        used = pd.concat([used, left_out], ignore_index=True).drop_duplicates(["station", "year"])
    return used[used["station"].isin(ids)]


def records_of(stored: StoredAtlas, duration: Duration, among: pd.Index | None = None) -> pd.DataFrame:
    """One built duration's rows of the stations layer, by id, with the facts of each record.

    The years are those that are used. The greatest fall is as it was measured, whether it is used or not.
    """
    gauges = stored.rows_of("stations", duration).set_index("station")
    gauges = gauges if among is None else gauges[gauges.index.isin(among)]
    measured = measured_maxima(stored, duration, gauges.index)
    years = measured.dropna(subset="depth_mm").groupby("station")["year"]
    greatest = measured.sort_values("measured_mm").drop_duplicates("station", keep="last")
    greatest = greatest.set_index("station").reindex(gauges.index)
    stated_years = gauges["years"] if stored.manifest.record_lengths_known else np.nan
    return gauges.assign(
        years=years.size().reindex(gauges.index).fillna(stated_years),
        first_year=years.min(),
        last_year=years.max(),
        years_measured=measured.groupby("station").size(),
        highest_mm=greatest["measured_mm"].astype(float),
        highest_year=greatest["year"],
        highest_duration=greatest["measured_duration"].fillna(""),
        highest_used_mm=greatest["depth_mm"].astype(float),
        highest_change=greatest["reason"].fillna(""),
    )


def _listed(weights: pd.Series) -> pd.Series:
    """The greatest first."""
    sizes = weights.abs().sort_values(kind="stable")
    kept = weights[sizes.index[sizes.cumsum() > _NEGLIGIBLE_SHARE * sizes.sum()]]
    return (kept / kept.sum()).sort_values(ascending=False, kind="stable")


def _in_series(stored: StoredAtlas, gauges: pd.DataFrame, view: View) -> pd.DataFrame:
    """The layer's 2-year depths are in the atlas's own series."""
    if view.series == stored.series:
        return gauges
    x2, x100 = (gauges[name].to_numpy(float) for name in own_fit_columns(gauges))
    curve = Curve(x2, x100, gauges["shape"].to_numpy(float), stored.manifest.partial_factors)
    factor = curve.depth(2, view.series) / curve.depth(2, stored.series)
    return gauges.assign(**{name: gauges[name] * factor for name in ("depth_2yr_mm", "mapped_2yr_mm")})


def remarks_on_the_map(stored: StoredAtlas, station: str, numbers: Iterable[int]) -> list[str]:
    """How the maps of these built durations stand to a gauge."""
    notes = (note for number in numbers for note in in_answers.notes_of(stored, number))
    codes = {note.code for note in notes if note.station == station}
    return [remark for code, remark in _ON_THE_MAP.items() if code in codes]


def _remarks(stored: StoredAtlas, gauge: pd.Series, number: int) -> list[str]:
    left_out = np.nan_to_num(gauge["years_measured"] - gauge["years"]) - gauge.get("faulty_years", 0)
    remarks = dict.fromkeys(remarks_on_the_map(stored, gauge.name, [number]), True) | {
        f"{counted(int(gauge.get('capped_years', 0)), 'value')} capped": gauge.get("capped_years"),
        f"{counted(int(gauge.get('faulty_years', 0)), 'year')} left out as faulty": gauge.get("faulty_years"),
        f"{counted(int(left_out), 'measured year')} left out": left_out > 0,
        "trusted by name": gauge.get("trusted"),
        "ready-made estimates": pd.isna(gauge["first_year"]),
    }
    return [remark for remark, applies in remarks.items() if applies]


def _own_fits(stored: StoredAtlas, recipe: Recipe, among: pd.Index, view: View) -> pd.DataFrame:
    """Taken to the recipe's duration as the map's depths are. Blank for a gauge that lacks a record of it."""
    built = [np.empty(0)] * len(stored.durations)
    for source in recipe.sources:
        gauges = _in_series(stored, records_of(stored, stored.durations[source.index], among), view)
        built[source.index] = gauges[_FITS].reindex(among).to_numpy(float)
    return pd.DataFrame(follow_recipe(built, recipe), among, _FITS)


def _rows(
    stored: StoredAtlas, duration: Duration, recipe: Recipe, weights: pd.Series, view: View
) -> pd.DataFrame:
    """A gauge is described by its record of the nearest duration."""
    waiting = weights.index
    parts = []
    by_nearness = sorted(
        range(len(stored.durations)),
        key=lambda number: (
            number not in recipe.used,
            abs(np.log(stored.durations[number].hours / duration.hours)),
        ),
    )
    for number in by_nearness:
        built = stored.durations[number]
        if not len(waiting) or (gauges := records_of(stored, built, waiting)).empty:
            continue
        waiting = waiting.difference(gauges.index)
        source = "" if built == duration else f"fits are converted from {built}"
        if number not in recipe.used:
            source = f"counts through its {built} record"
            gauges = gauges.assign(**_NO_HIGHEST)
        notes = [
            "; ".join(filter(None, [source, *_remarks(stored, gauge, number)]))
            for _, gauge in gauges.iterrows()
        ]
        parts.append(gauges.assign(note=notes))
    sources = recipe.sources[-1 if recipe.along == 1 else -2 :]
    plain = replace(recipe, sources=sources, before=None, after=None, climate=1.0)
    table = pd.concat(parts).loc[weights.index].assign(**_own_fits(stored, plain, weights.index, view))
    return table.assign(duration=str(duration), weight=weights)


def explanation(stored: StoredAtlas, place: Catchment, durations: list[Duration], view: View) -> pd.DataFrame:
    """In millimetres, and without any warming. Distances are from a catchment's centre."""
    recipes = [stored.recipe(duration, view) for duration in durations]
    by_duration = zip(durations, recipes, gauge_weights(stored, place, recipes), strict=True)
    table = pd.concat(
        _rows(stored, duration, recipe, _listed(weights), view) for duration, recipe, weights in by_duration
    )
    centre = to_xyz(**place.centre)
    gauges = to_xyz(lat=table["lat"].to_numpy(), lon=table["lon"].to_numpy())
    table["distance_km"] = arc_km(np.linalg.norm(gauges - centre, axis=1)).round(1)
    whole = ["years", "first_year", "last_year", "highest_year", "years_measured"]
    table[whole] = table[whole].astype(float).round().astype("Int64")
    return table.rename_axis("station").reset_index()[_COLUMNS]
