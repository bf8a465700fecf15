"""The generalized charts, and the map of ratios."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Rectangle

from geoidf.atlas.stored import StoredAtlas
from geoidf.kinds import Array
from geoidf.publish.charts.backdrop import TOWN, Backdrop, add_lines, outline_of
from geoidf.publish.charts.figures import (
    INK,
    MUTED,
    RATIO_DARKEST,
    band_colours,
    font_for,
    heading,
    new_figure,
    styled,
)
from geoidf.publish.charts.labels import Labeller
from geoidf.publish.charts.lettering import Paragraph
from geoidf.publish.charts.margins import Key, Margins
from geoidf.publish.surroundings import CREDIT, surroundings_of
from geoidf.spatial.grid import Grid, extent_km
from geoidf.spatial.isopleths import band_edges, isopleths, round_levels
from geoidf.sphere import wrap_lon

_MAP_INCHES = 8.2  # the longer side
_MARGINS = (0.8, 1.35, 1.35, 1.05)  # left, bottom, right, top
_FOOTNOTE_LINE_IN = 0.125
_LINE, _BORDER = "#16405f", "#7a6a58"
_DOUBT_STEP = 0.5  # as an error for `band_edges`: it gives a few broad bands
_NAMED_GAUGES, _AVOIDED_GAUGES, _NAMED_TOWNS = 45, 400, 12


@dataclass(frozen=True)
class Wording:
    title: str
    subtitle: str
    scale: str
    footnote: str


class MapSheet:
    """The base that an atlas's charts share, generalized once to the scale of the page."""

    def __init__(self, stored: StoredAtlas) -> None:
        west, south, east, north = stored.area.bounds
        dx, dy = 0.03 * (east - west), 0.03 * (north - south)
        self._view = (west - dx, south - dy, east + dx, north + dy)
        tolerance = max(east - west, north - south) / 3000
        self._area = stored.area.simplify(tolerance)
        self._centre = stored.grid.middle_lon
        self._districts = shapely.intersection(
            shapely.make_valid(shapely.simplify(stored.district_shapes, tolerance)), self._area
        )
        self._names = list(stored.districts["name"])
        self._backdrop = Backdrop(surroundings_of(stored), self._view)

    def _page(self, wording: Wording) -> tuple[Figure, Axes, Margins]:
        west, south, east, north = self._view
        across, down = np.array(extent_km(self._view)) * _MAP_INCHES / max(extent_km(self._view))
        left, bottom, right, top = _MARGINS
        width = left + max(across, 6.2) + right
        footnote = textwrap.fill(f"{wording.footnote.strip()} {CREDIT}", int((width - left - 0.3) * 17.5))
        self._lift = _FOOTNOTE_LINE_IN * max(footnote.count("\n") - 2, 0)  # of all that stands above it
        height = bottom + self._lift + max(down, 2.5) + top
        figure = new_figure((width, height))
        axes = figure.add_axes(
            (left / width, 1 - (top + down) / height, across / width, down / height),
            xlim=(west, east),
            ylim=(south, north),
        )
        axes.xaxis.set_visible(False)
        axes.yaxis.set_visible(False)
        axes.set_title("", y=1)  # or a place for it is sought at every drawing
        heading(figure, wording.title, wording.subtitle, left)
        corner = left / width, (0.58 + self._lift) / height
        figure.add_artist(
            Paragraph(*corner, footnote, size=7.5, color=MUTED, va="top", family=font_for(footnote))
        )
        self._backdrop.draw(axes)
        margins = Margins(figure, axes)
        margins.graticule()
        margins.scale_bar(extent_km(self._view)[0], 0.92 + self._lift)
        return figure, axes, margins

    def _finish(
        self,
        margins: Margins,
        axes: Axes,
        gauges: pd.DataFrame,
        keys: list[Key],
        named: Iterable[str] = (),
        texts: Iterable[str] = (),
    ) -> tuple[Labeller, Array]:
        if len(self._names):
            weight = 0.7 if len(self._names) < 100 else 0.3
            axes.add_artist(
                PathPatch(
                    outline_of(self._districts), fill=False, edgecolor=_BORDER, linewidth=weight, zorder=3
                )
            )
            keys.append(Line2D([], [], color=_BORDER, linewidth=0.7, label="District"))
        axes.add_artist(PathPatch(outline_of(self._area), fill=False, edgecolor=INK, linewidth=1, zorder=5))
        points = np.column_stack([wrap_lon(gauges["lon"].to_numpy(), self._centre), gauges["lat"]])
        size = float(np.clip(40 / np.sqrt(max(len(points), 1)), 0.8, 4.2))
        axes.plot(
            *points.T,
            "o",
            color=INK,
            markersize=size,
            markeredgecolor="white",
            markeredgewidth=size / 8 * (size > 2),
            zorder=6,
        )
        if len(points):
            keys.append(Line2D([], [], marker="o", color=INK, linestyle="", markersize=3.5, label="Gauge"))
        labeller = Labeller(axes)
        if len(points) <= _AVOIDED_GAUGES:
            labeller.keep_clear(points, size / 2)
        for (lon, lat), text in zip(points, texts, strict=False):  # before the towns take the room
            labeller.beside(lon, lat, text, size=9, weight="bold")
        if self._backdrop.name(axes, labeller, _NAMED_TOWNS, 7, named):
            keys.append(
                Line2D(
                    [],
                    [],
                    marker="s",
                    color="white",
                    markeredgecolor=TOWN,
                    linestyle="",
                    markersize=3.6,
                    label="Town",
                )
            )
        margins.key(keys, 0.92 + self._lift)
        return labeller, points

    def _name_districts(self, labeller: Labeller, texts: list[str]) -> None:
        size = 9 if len(texts) <= 12 else 6.5
        for district in np.argsort(-shapely.area(self._districts))[:150]:
            labeller.inside(
                self._districts[district], texts[district], size=size, color="#5c4a36", style="italic"
            )

    @styled
    def bands(
        self,
        values: Array,
        grid: Grid,
        gauges: pd.DataFrame,
        wording: Wording,
        error: float,
        colour_map: str = "YlGnBu",
    ) -> Figure:
        """Labelled isopleths over filled bands."""
        figure, axes, margins = self._page(wording)
        values = values.round(6)  # a rainless depth is all but zero
        edges = band_edges(values, error)
        levels = edges[1:-1]
        colours = band_colours(colour_map, len(levels) + 1)
        filled = axes.contourf(
            grid.lons, grid.lats, np.ma.masked_invalid(values), edges, colors=colours, zorder=1
        )
        filled.set_clip_path(outline_of(self._area), axes.transData)
        lines = [
            (level, part)
            for level, found in isopleths(values, grid, self._area, levels)
            for part in found.geoms
        ]
        add_lines(
            axes, np.array([part for _, part in lines], object), _LINE, 0.6 if len(lines) < 200 else 0.35, 4
        )
        margins.colour_bar(edges, colours, wording.scale)
        names = gauges["name"].where(gauges["name"] != "", gauges["station"])
        are_named = len(gauges) <= _NAMED_GAUGES
        labeller, points = self._finish(
            margins,
            axes,
            gauges,
            [Line2D([], [], color=_LINE, linewidth=0.6, label="Isopleth")] if lines else [],
            names if are_named else (),
        )
        for level, part in sorted(lines, key=lambda line: -line[1].length)[:150]:
            labeller.along(part, f"{level:g}", size=7.5, color=_LINE, weight="bold")
        self._name_districts(labeller, self._names)
        if are_named:
            # One name for a place, and one place for a name: a recorder often stands beside a daily gauge.
            places = dict(zip(map(tuple, points), names, strict=True))
            for name, (lon, lat) in {name: place for place, name in places.items()}.items():
                labeller.beside(lon, lat, name, size=6.5)
        return figure

    @styled
    def around_gauges(
        self, doubt_pct: Array, grid: Grid, gauges: pd.DataFrame, texts: list[str], wording: Wording
    ) -> Figure:
        """A text at each of a few gauges, over pale bands that have no numbers to be taken for depths."""
        figure, axes, margins = self._page(wording)
        edges = band_edges(doubt_pct, _DOUBT_STEP)
        colours = band_colours("Purples", len(edges) - 1, 0.05, 0.55)
        values = np.ma.masked_invalid(doubt_pct)
        filled = axes.contourf(grid.lons, grid.lats, values, edges, colors=colours, zorder=1)
        filled.set_clip_path(outline_of(self._area), axes.transData)
        margins.colour_bar(edges, colours, wording.scale)
        labeller, _ = self._finish(margins, axes, gauges, [], texts=texts)
        self._name_districts(labeller, self._names)
        return figure

    @styled
    def gauges(self, gauges: pd.DataFrame, wording: Wording) -> Figure:
        """Coloured by the length of their records."""
        figure, axes, margins = self._page(wording)
        years = gauges["years"].to_numpy(float)
        edges = np.r_[years.min(), round_levels(years.min(), years.max(), 1.0), years.max()]
        colours = band_colours("viridis_r", len(edges) - 1, 0.05, 0.95)
        margins.colour_bar(edges, colours, wording.scale)
        _, points = self._finish(margins, axes, gauges, [])
        size = float(np.clip(16_000 / len(points), 3, 55))
        band = np.searchsorted(edges[1:-1], years, side="right")
        axes.scatter(
            points[:, 0],
            points[:, 1],
            size,
            colours[band],
            edgecolors=INK,
            linewidths=0.4 * (size > 5),
            zorder=7,
        )
        return figure

    @styled
    def district_ratios(
        self, districts: pd.DataFrame, gauges: pd.DataFrame, wording: Wording, error: float
    ) -> Figure:
        figure, axes, margins = self._page(wording)
        ratios = districts["ratio_100_2"].to_numpy()
        levels = round_levels(ratios.min(), ratios.max(), error)
        edges = np.r_[ratios.min() - 1e-6, levels, ratios.max() + 1e-6]
        colours = band_colours("YlOrBr", len(levels) + 1, high=RATIO_DARKEST)
        borrowed = (districts["ratio_source"] == "regional").to_numpy()
        band = np.where(borrowed, -1, np.searchsorted(levels, ratios, side="right"))
        blank: dict[str, Any] = {
            "facecolor": "#eef0f2",
            "hatch": "////",
            "edgecolor": "#b9c0c7",
            "linewidth": 0,
        }
        for number in np.unique(band):
            style = blank if number < 0 else {"facecolor": colours[number], "linewidth": 0}
            axes.add_artist(PathPatch(outline_of(self._districts[band == number]), zorder=1, **style))
        margins.colour_bar(edges, colours, wording.scale)
        keys: list[Key] = (
            [Rectangle((0, 0), 1, 1, label=f"No gauge: {ratios[borrowed][0]:.2f}", **blank)]
            if borrowed.any()
            else []
        )
        labeller, _ = self._finish(margins, axes, gauges, keys)
        sizes = (9, 6.5) if len(ratios) <= 12 else (6.5,)
        for district in np.argsort(-shapely.area(self._districts))[:300]:
            both = (
                self._names[district]
                if borrowed[district]
                else f"{self._names[district]}\n{ratios[district]:.2f}"
            )
            named = any(labeller.inside(self._districts[district], both, size=points) for points in sizes)
            if not named and not borrowed[district]:
                labeller.inside(self._districts[district], f"{ratios[district]:.2f}", size=sizes[0])
        return figure
