"""An atlas's method and a point's surroundings, in words."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from geoidf.atlas.caveats import covariate_words, support, why_words
from geoidf.atlas.gauge_notes.own_fits import gauge_words
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.durations import Duration, parse_duration, parse_durations
from geoidf.errors import counted
from geoidf.frequency.distributions.registry import (
    distribution_named,
)
from geoidf.kinds import WORLD_LAYERS, Series

RATIO_WORDS = {
    "kriged": "kriged 2- and 100-year depths",
    "district": "kriged 2-year depth × district ratio",
    "regional": "kriged 2-year depth × regional ratio",
}
LIMITS_COVER = (
    "The limits cover sampling and mapping error. "
    "They do not cover a wrong distribution, faulty gauges or a changing climate."
)
_ESTIMATOR_WORDS = {
    "chow": "least squares",
    "moments": "moments",
    "lmoments": "L-moments",
    "mle": "maximum likelihood",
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


def title_of(stored: StoredAtlas) -> str:
    return stored.choices.title or "Design-rainfall atlas"


def fit_words(stored: StoredAtlas) -> str:
    choices = stored.choices
    known = distribution_named(choices.distribution)
    if choices.estimates:
        return f"{known.title} distribution, from ready-made estimates"
    fit = f"{known.title} distribution by {_ESTIMATOR_WORDS[known.estimator_for(choices.estimator)]}"
    if why := why_words(stored.manifest.distribution_why):
        fit += f" ({why})"
    return f"{fit}, with ready-made estimates at some gauges" if choices.with_estimates else fit


def method_line(stored: StoredAtlas, view: View) -> str:
    by_pykrige = ", by PyKrige" if stored.choices.interpolator == "pykrige" else ""
    series = series_words(view.series, stored.manifest.season)
    return f"{fit_words(stored)}; {RATIO_WORDS[view.ratio]}{by_pykrige}; {series}"


def about(stored: StoredAtlas, view: View) -> dict[str, str]:
    """The method and the atlas's identity, for whoever gets a table without the atlas."""
    manifest = stored.manifest
    model = manifest.durations[manifest.principal_duration]
    gauges = counted(model.gauges, "gauge")
    if manifest.record_lengths_known:
        gauges += f", with {model.gauge_years:,} years of {stored.principal.in_prose} rainfall among them"
    facts = {
        "Atlas": title_of(stored),
        "Description": stored.choices.description,
        "Rests on": gauges,
        "Method": method_line(stored, view),
        "Terrain": terrain_sentence(stored),
        "Durations": duration_kinds(["1d", "1h"]),
        "Limits": f"{view.confidence}. {LIMITS_COVER}",
        "Atlas's folder": stored.path.name,
        "Atlas built with": f"geoidf {manifest.geoidf_version}",
        "SHA-256 of its atlas.json": hashlib.sha256(stored.manifest_text or b"").hexdigest(),
    }
    return {label: text for label, text in facts.items() if text}


def terrain_sentence(stored: StoredAtlas) -> str:
    """Blank if no covariate was offered."""
    if not (used := stored.manifest.covariates_in_use):
        return (
            "The terrain is not used, since the gauges give no evidence for it."
            if stored.manifest.terrain
            else ""
        )
    sentence = (
        f"Between the gauges, the map follows {covariate_words(used)}, since the gauges give evidence for it."
    )
    if WORLD_LAYERS[0] in used:
        sentence += " A narrower hill or valley does not show. The heights are from Mapzen's terrain tiles."
    return sentence


def gauges_and_period(stored: StoredAtlas, built: Duration) -> str:
    """Such as '84 gauges, 1931 to 2018'. A duration that leans on a better-gauged one says so."""
    years, model = stored.maxima_of(built)["year"], stored.manifest.durations[str(built)]
    words = counted(model.gauges, "gauge")
    anchor = stored.manifest.durations.get(model.surfaces.leans_on)
    is_leaning = anchor is not None and anchor.gauges > model.gauges
    if is_leaning:
        words += f" with records of {built.as_noun}"
    if len(years):
        words += f", {years.min()} to {years.max()}"
    if anchor and is_leaning:
        words += f", and {anchor.gauges:,} with records of {parse_duration(model.surfaces.leans_on).as_noun}"
    return words


def duration_kinds(labels: Iterable[str]) -> str:
    kinds = {parse_duration(label).sliding for label in labels}
    days = "Days (d) are observational days, read at a fixed hour."
    windows = "Hours and minutes are sliding windows."
    return " ".join(text for sliding, text in ((False, days), (True, windows)) if sliding in kinds)


def _best_gauged(stored: StoredAtlas, durations: Sequence[Duration], view: View) -> Duration:
    def rank(duration: Duration) -> tuple[bool, int, bool]:
        recipe = stored.recipe(duration, view)
        return duration == stored.principal, stored.models[recipe.representative].gauge_years, not recipe.note

    return max(durations, key=rank)


def _ratio_origin(stored: StoredAtlas, number: int, district: int, view: View) -> str:
    """For one built duration, and one district's number or −1."""
    if view.ratio == "kriged":
        return "kriged"
    ratios = stored.ratios(view.ratio)
    leader = stored.durations[ratios.leader[number, district]]
    if view.ratio == "regional":
        origin = "the regional mean"
    elif district < 0:
        origin = "the regional mean: no district"
    else:
        gauges = stored.rows_of("districts", leader)["n_stations"].iloc[district]
        origin = {
            "gauges": f"the district's mean, of {counted(gauges, 'gauge')}",
            "regional": "the regional mean: the district has no gauge",
            "published": "published",
        }[ratios.source[number, district]]
    is_carried = leader.hours != stored.durations[number].hours
    return f"carried over from {leader}, where it is {origin}" if is_carried else origin


def _site_lines(
    stored: StoredAtlas, labels: Sequence[str], view: View, *, lat: float, lon: float
) -> list[str]:
    """What an engineer would ask next about the answer at one point."""
    duration = _best_gauged(stored, parse_durations(labels), view)
    site = locate_sites(stored, lat=lat, lon=lon)
    recipe = stored.recipe(duration, view)
    built = stored.durations[recipe.representative]
    model = stored.models[recipe.representative]
    (ratio,) = stored.curves(site.sampler, site.district, view).ratio(recipe)
    origin = _ratio_origin(stored, recipe.representative, site.district[0], view)
    (row,), (km,) = site.nearest(stored, built)
    gauge = gauge_words(stored.gauge_places(built).iloc[row])
    far = ", far from every gauge" if km > model.far_km else ""
    lines = [f"Site:     lat {lat:.8g}, lon {lon:.8g}", f"Method:   {method_line(stored, view)}"]
    if len(stored.districts):
        lines.append(f"District: {site.district_label[0] or 'none'}")
    return [
        *lines,
        f"Ratio:    {duration} 100-year/2-year ratio {ratio:.2f} ({origin})",
        f"Support:  {support(str(built), model).note}",
        f"Gauge:    nearest is {gauge}, {km:.1f} km away{far}",
        f"Limits:   {view.confidence}. {duration_kinds(labels)}",
    ]


def _with_nearest_gauge(stored: StoredAtlas, table: pd.DataFrame, view: View) -> pd.DataFrame:
    sites = locate_sites(stored, lat=table["lat"].to_numpy(), lon=table["lon"].to_numpy())
    stations = np.full(len(table), "", dtype=object)
    distance_km = np.full(len(table), np.nan)
    for label in table["duration"].unique():
        built = stored.durations[stored.recipe(parse_duration(label), view).representative]
        of_duration = (table["duration"] == label).to_numpy()
        gauge_rows, km = (values[of_duration[sites.inside]] for values in sites.nearest(stored, built))
        stations[of_duration & sites.inside] = stored.gauge_places(built)["station"].to_numpy()[gauge_rows]
        distance_km[of_duration & sites.inside] = km
    return table.assign(nearest_gauge=stations, gauge_km=distance_km.round(1))


def with_description(
    stored: StoredAtlas, table: pd.DataFrame, view: View, *, is_one_point: bool
) -> pd.DataFrame:
    """A query's table, with lines for people in its `attrs`."""
    if is_one_point:
        lat, lon = table["lat"].iloc[0], table["lon"].iloc[0]
        lines = _site_lines(stored, table["duration"].unique(), view, lat=lat, lon=lon)
    else:
        table = _with_nearest_gauge(stored, table, view)
        lines = [f"Method: {method_line(stored, view)}"]
    table.attrs["description"] = lines
    return table
