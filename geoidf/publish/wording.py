"""An atlas's method and a point's surroundings, in words."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from geoidf.atlas.caveats import support
from geoidf.atlas.gauge_notes import gauge_words
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas, View
from geoidf.durations import Duration, parse_duration
from geoidf.errors import counted
from geoidf.kinds import Series

RATIO_WORDS = {
    "kriged": "kriged 2- and 100-year depths",
    "district": "kriged 2-year depth × district ratio",
    "regional": "kriged 2-year depth × regional ratio",
}


def series_words(series: Series, season: str = "") -> str:
    """
    >>> series_words("annual"), series_words("annual", "Dec-Feb"), series_words("partial", "Dec-Feb")
    ('annual series', 'Dec-Feb maxima', 'Dec-Feb partial-duration series')
    """
    if series == "partial":
        return f"{season} partial-duration series".strip()
    return f"{season} maxima" if season else "annual series"


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def fit_words(stored: StoredAtlas) -> str:
    choices = stored.choices
    if choices.estimates:
        return f"{'GEV' if choices.distribution == 'gev' else 'Gumbel'}, from ready-made estimates"
    return (
        "GEV (L-moments, mapped shape)" if choices.distribution == "gev" else f"Gumbel ({choices.estimator})"
    )


def method_line(stored: StoredAtlas, view: View) -> str:
    return (
        f"{fit_words(stored)}; {RATIO_WORDS[view.ratio]} ({stored.choices.interpolator}); "
        f"{series_words(view.series, stored.manifest.season)}"
    )


def duration_kinds(labels: Iterable[str]) -> str:
    kinds = {parse_duration(label).sliding for label in labels}
    days, windows = (
        "Days (d) are observational days, read at a fixed hour.",
        "Hours and minutes are sliding windows.",
    )
    return " ".join(text for sliding, text in ((False, days), (True, windows)) if sliding in kinds)


def best_gauged(stored: StoredAtlas, durations: Sequence[Duration], view: View) -> Duration:
    def standing(duration: Duration) -> tuple[bool, int, bool]:
        recipe = stored.recipe(duration, view)
        return duration == stored.principal, stored.models[recipe.speaker].gauge_years, not recipe.note

    return max(durations, key=standing)


def site_lines(stored: StoredAtlas, duration: Duration, view: View, *, lat: float, lon: float) -> list[str]:
    """The district, the ratio that is in use, and the nearest gauge."""
    sites, recipe = locate_sites(stored, lat=lat, lon=lon), stored.recipe(duration, view)
    built, curves = stored.durations[recipe.speaker], stored.curves(sites.sampler, sites.district, view)
    origin = {
        "kriged": "kriged",
        "regional": "the regional mean",
        "district": "the regional mean: no district",
    }[view.ratio]
    if view.ratio != "kriged":
        ratios, district = stored.ratios(view.ratio), sites.district[0]
        leader = stored.durations[ratios.leader[recipe.speaker, district]]
        if view.ratio == "district" and district >= 0:
            gauges = stored.rows_of("districts", leader)["n_stations"].iloc[district]
            origin = {
                "gauges": f"the district's mean, of {counted(gauges, 'gauge')}",
                "regional": "the regional mean: the district has no gauge",
                "published": "published",
            }[ratios.source[recipe.speaker, district]]
        if leader.hours != built.hours:
            origin = f"carried over from {leader}, where it is {origin}"
    (ratio,) = curves.ratio(recipe)
    (number,), (km,) = sites.nearest(stored, built)
    gauge = stored.gauge_places(built).iloc[number]
    far = ", far from every gauge" if km > stored.models[recipe.speaker].far_km else ""
    return [
        *[f"District: {sites.district_label[0] or 'none'}"] * bool(len(stored.districts)),
        f"Ratio:    {duration} 100-year/2-year ratio {ratio:.2f} ({origin})",
        f"Support:  {support(str(built), stored.models[recipe.speaker]).note}",
        f"Gauge:    nearest is {gauge_words(gauge)}, {km:.1f} km away{far}",
    ]


def with_nearest_gauge(stored: StoredAtlas, table: pd.DataFrame, view: View) -> pd.DataFrame:
    sites = locate_sites(stored, lat=table["lat"].to_numpy(), lon=table["lon"].to_numpy())
    names, distance = np.full(len(table), "", dtype=object), np.full(len(table), np.nan)
    for label in table["duration"].unique():
        duration, rows = (
            stored.durations[stored.recipe(parse_duration(label), view).speaker],
            (table["duration"] == label).to_numpy(),
        )
        number, km = (values[rows[sites.inside]] for values in sites.nearest(stored, duration))
        names[rows & sites.inside], distance[rows & sites.inside] = (
            stored.gauge_places(duration)["station"].to_numpy()[number],
            km,
        )
    return table.assign(nearest_gauge=names, gauge_km=distance.round(1))
