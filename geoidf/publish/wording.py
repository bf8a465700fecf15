"""An atlas's method and a point's surroundings, in words."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import Duration, parse_duration
from geoidf.frequency.nomogram import Curve
from geoidf.kinds import Ratio, Series

SERIES_WORDS = {"annual": "annual series", "partial": "partial-duration series"}
RATIO_WORDS = {
    "kriged": "kriged 2- and 100-year depths",
    "district": "kriged 2-year depth × district ratio",
    "regional": "kriged 2-year depth × regional ratio",
}


def fit_words(stored: StoredAtlas) -> str:
    settings = stored.settings
    if settings["estimates"]:
        return "Gumbel, from ready-made estimates"
    return (
        "GEV (L-moments, mapped shape)"
        if settings["distribution"] == "gev"
        else f"Gumbel ({settings['estimator']})"
    )


def method_line(stored: StoredAtlas, series: Series, ratio: Ratio) -> str:
    return (
        f"{fit_words(stored)}; {RATIO_WORDS[ratio]} ({stored.settings['interpolator']}); "
        f"{SERIES_WORDS[series]}"
    )


def duration_kinds(labels: Iterable[str]) -> str:
    kinds = {parse_duration(label).sliding for label in labels}
    days, windows = (
        "Days (d) are observational days, read at a fixed hour.",
        "Hours and minutes are sliding windows.",
    )
    return " ".join(text for sliding, text in ((False, days), (True, windows)) if sliding in kinds)


def _source_of(stored: StoredAtlas, label: str) -> Duration:
    """The built duration nearest to the one asked for."""
    wanted = parse_duration(label)
    return min(stored.durations, key=lambda built: (built != wanted, abs(np.log(built.hours / wanted.hours))))


def site_lines(stored: StoredAtlas, label: str, series: Series, *, lat: float, lon: float) -> list[str]:
    sites, duration = locate_sites(stored, lat=lat, lon=lon), _source_of(stored, label)
    model = stored.models[stored.durations.index(duration)]

    def ratio_words(annual: float) -> str:
        curve = Curve(np.array(1.0), np.array(annual), 0.0, tuple(stored.manifest["partial_factors"]))
        return f"{duration} 100-year/2-year ratio {annual / curve.depth(2, series):.2f}"

    district = f"none; regional {ratio_words(model['regional_ratio'])}"
    if sites.district[0] >= 0:
        row = stored.rows_of("districts", duration).iloc[sites.district[0]]
        sources = {
            "gauges": f"gauges: {row['n_stations']}",
            "regional": "no gauges: the regional mean",
            "published": "published",
        }
        district = f"{row['label']}; {ratio_words(row['annual_ratio'])} ({sources[row['ratio_source']]})"
    (number,), (km,) = sites.nearest(stored, duration)
    gauge = stored.gauge_places(duration).iloc[number]
    name = f" ({gauge['name']})" if gauge["name"] not in ("", gauge["station"]) else ""
    far = ", far from every gauge" if km > model["far_km"] else ""
    return [f"District: {district}", f"Gauge:    nearest is {gauge['station']}{name}, {km:.1f} km away{far}"]


def with_nearest_gauge(stored: StoredAtlas, table: pd.DataFrame) -> pd.DataFrame:
    sites = locate_sites(stored, lat=table["lat"].to_numpy(), lon=table["lon"].to_numpy())
    names, distance = np.full(len(table), "", dtype=object), np.full(len(table), np.nan)
    for label in table["duration"].unique():
        duration, rows = _source_of(stored, label), (table["duration"] == label).to_numpy()
        number, km = (values[rows[sites.inside]] for values in sites.nearest(stored, duration))
        names[rows & sites.inside], distance[rows & sites.inside] = (
            stored.gauge_places(duration)["station"].to_numpy()[number],
            km,
        )
    return table.assign(nearest_gauge=names, gauge_km=distance.round(1))
