"""The sheet's own charts: where the site is, and a gauge's record against the map."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch

from geoidf.atlas.designs.catchments import Catchment, Means
from geoidf.atlas.explanations.gauges import measured_maxima
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.durations import Duration
from geoidf.frequency.nomogram import reduced_variate
from geoidf.kinds import MM_PER_UNIT, STANDARD_PERIODS
from geoidf.publish.charts.backdrop import Backdrop, outline_of
from geoidf.publish.charts.curves import period_axis
from geoidf.publish.charts.figures import ACCENT, DISTINCT, INK, MUTED, font_for
from geoidf.publish.charts.labels import Labeller
from geoidf.publish.charts.margins import degrees
from geoidf.publish.surroundings import surroundings_of
from geoidf.spatial.kriging.patches import Box
from geoidf.sphere import wrap_lon


def _view_around(bounds: Box, axes: Axes) -> Box:
    """A little wider, and of the axes' shape, with a kilometre as long both ways."""
    west, south, east, north = bounds
    squeeze = np.cos(np.radians((south + north) / 2))
    aspect = axes.bbox.width / axes.bbox.height
    half_height = 0.58 * max(north - south, (east - west) * squeeze / aspect, 0.02)
    half_width = half_height * aspect / squeeze
    lon, lat = (west + east) / 2, (south + north) / 2
    return lon - half_width, lat - half_height, lon + half_width, lat + half_height


def locator(stored: StoredAtlas, place: Catchment, gauges: pd.DataFrame | None, axes: Axes) -> None:
    """The whole area; or with `gauges`, the site's surroundings, with those numbered."""
    site = place.shape or shapely.Point(place.lon[0], place.lat[0])
    every = stored.table("stations").drop_duplicates("station").set_index("station")
    every = every.assign(lon=wrap_lon(every["lon"].to_numpy(), stored.grid.middle_lon))
    numbered = every.loc[[] if gauges is None else gauges["station"], ["lon", "lat"]].to_numpy()
    shown = stored.area if gauges is None else shapely.union(site, shapely.multipoints(numbered))
    around = surroundings_of(stored)
    west, south, east, north = view = shapely.clip_by_rect(
        shapely.box(*_view_around(shown.bounds, axes)), *shapely.union(shapely.box(*around.box), shown).bounds
    ).bounds
    axes.set(
        xlim=(west, east),
        ylim=(south, north),
        title="The mapped area" if gauges is None else "The site and its gauges",
    )
    axes.set_aspect(1 / np.cos(np.radians((south + north) / 2)))
    axes.apply_aspect()
    axes.xaxis.set_major_formatter(lambda lon, _: degrees(lon, "EW"))
    axes.yaxis.set_major_formatter(lambda lat, _: degrees(lat, "NS"))
    axes.locator_params(nbins=4)
    backdrop = Backdrop(around, view)
    backdrop.draw(axes)
    area = stored.area.simplify((east - west) / 1500)
    axes.add_artist(
        PathPatch(outline_of(area), facecolor="#f3f1e8", edgecolor=MUTED, linewidth=0.7, zorder=1)
    )
    axes.plot(
        every["lon"],
        every["lat"],
        ".",
        color="#a5adb5",
        markersize=2.5 if gauges is not None or len(every) < 1000 else 0.7,
        zorder=5,
    )
    axes.plot(*numbered.T, "o", color=DISTINCT[0], markersize=4, zorder=6)
    if place.shape:
        axes.add_artist(PathPatch(outline_of(site), facecolor=f"{ACCENT}33", edgecolor=ACCENT, zorder=7))
    if not place.shape or gauges is None:
        axes.plot(place.centre["lon"], place.centre["lat"], "*", color=ACCENT, markersize=10, zorder=8)
    labeller = Labeller(axes)
    labeller.keep_clear(np.column_stack([place.centre["lon"], place.centre["lat"]]), 4)
    for number, (lon, lat) in enumerate(numbered, 1):
        labeller.beside(lon, lat, str(number), size=7, color=DISTINCT[0], weight="bold")
    backdrop.name(axes, labeller, 6, 6)


def record_against_map(
    stored: StoredAtlas, built: Duration, gauge: pd.Series, place: Catchment, view: View, axes: Axes
) -> None:
    """The gauge's annual maxima at their Weibull positions, T = (N + 1) / rank, on Gumbel paper."""
    unit = MM_PER_UNIT[view.units]
    maxima = measured_maxima(stored, built, pd.Index([gauge["station"]]))
    falls = np.sort(maxima["fall_mm"].dropna().to_numpy(float))
    left_out = maxima["measured_mm"][maxima["fall_mm"].isna()].tolist()
    periods = 1 + np.geomspace(0.05, 199, 30)
    recipe = stored.recipe(built)
    annual = stored.view(series="annual", ratio=view.ratio)
    lon = wrap_lon(np.array([gauge["lon"]]), stored.grid.middle_lon)
    at_gauge = Catchment("", 0, 0, np.array([gauge["lat"]]), lon, np.ones(1))
    curves = [(place, "The map at the site", ACCENT, "--")]
    if shapely.intersects_xy(stored.area, lon[0], gauge["lat"]):
        curves.insert(0, (at_gauge, f"The map at the gauge, {view.confidence} limits", DISTINCT[0], "-"))
    x = reduced_variate(periods)
    for where, label, colour, dashes in curves:
        means = Means(stored, [where], annual)
        depth = np.concatenate([means.depth(recipe, period) for period in periods]) / unit
        axes.plot(x, depth, dashes, color=colour, linewidth=1.1, label=label)
        if where is at_gauge:
            log_sd = np.concatenate([means.log_sd(recipe, period) for period in periods])
            widening = np.exp(view.confidence.z * log_sd)
            axes.fill_between(x, depth / widening, depth * widening, color=colour, alpha=0.13, linewidth=0)
    positions = reduced_variate((len(falls) + 1) / np.arange(len(falls), 0, -1))
    axes.plot(
        positions,
        falls / unit,
        "o",
        color=INK,
        markerfacecolor="white",
        markersize=3,
        label=f"Its {len(falls)} annual maxima" + " that are used" * bool(left_out),
    )
    if left_out:
        beside = np.interp(left_out, falls, positions)
        label = f"{len(left_out)} left out, as measured"
        axes.plot(beside, np.divide(left_out, unit), "x", color=ACCENT, markersize=3.5, label=label)
    period_axis(axes, (1.1, *STANDARD_PERIODS, 200))
    title = f"Gauge {gauge['name'] or gauge['station']}, {built}"
    axes.set_title(title, family=font_for(title))
    axes.set(ylabel=f"Depth ({view.units})", ylim=(0, None))
    axes.legend(loc="upper left")
