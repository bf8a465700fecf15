"""Shapes on a chart's map: the sea, the coast, towns and the user's overlay."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from geoidf.kinds import Array
from geoidf.publish.charts.labels import Labeller
from geoidf.publish.surroundings import Surroundings
from geoidf.spatial.kriging.patches import Box
from geoidf.tables.words import letters_of

SEA, COAST, OVERLAY, TOWN = "#e2edf5", "#41708f", "#8a2f6b", "#4a4a4a"
_TOWNS_APART = 0.13  # of the map's longer side, so that they spread over it
_NAMED_LINES = 25


def outline_of(shapes: shapely.Geometry | Array) -> Outline:
    """Of polygons."""
    parts = [part for part in shapely.get_parts(shapely.get_parts(shapes)) if part.area]
    rings = shapely.get_rings(shapely.orient_polygons(np.array(parts, dtype=object)))
    return Outline.make_compound_path(
        *(Outline(shapely.get_coordinates(ring), closed=True) for ring in rings)
    )


def add_lines(axes: Axes, lines: Any, colour: str, width: float, zorder: float) -> None:
    parts = shapely.get_parts(lines)
    traced = Outline.make_compound_path(
        *(Outline(shapely.get_coordinates(part)) for part in parts[shapely.length(parts) > 0])
    )
    axes.add_artist(PathPatch(traced, fill=False, edgecolor=colour, linewidth=width, zorder=zorder))


class Backdrop:
    """The surroundings within one view."""

    def __init__(self, around: Surroundings, view: Box) -> None:
        west, south, east, north = view
        frame = shapely.box(*view)
        self._sea, self._coast = around.sea & frame, around.coast & frame
        self._overlay = around.overlay.assign(
            shape=shapely.intersection(around.overlay["shape"].to_numpy(), frame)
        )
        towns = around.towns[
            around.towns["lat"].between(south, north) & around.towns["lon"].between(west, east)
        ]
        self._towns: list[tuple[str, float, float]] = []
        least_gap = _TOWNS_APART * max(east - west, north - south)
        for name, lat, lon in zip(towns["name"], towns["lat"], towns["lon"], strict=True):
            if all(max(abs(lat - y), abs(lon - x)) > least_gap for _, y, x in self._towns):
                self._towns.append((name, lat, lon))

    def draw(self, axes: Axes) -> None:
        """The sea is under the depths, and veils them too: a gauge says little of rain offshore."""
        if not self._sea.is_empty:
            sea = outline_of(self._sea)
            for alpha, zorder in ((1, 0.5), (0.7, 4.2)):
                axes.add_artist(PathPatch(sea, facecolor=SEA, alpha=alpha, linewidth=0, zorder=zorder))
            add_lines(axes, self._coast, COAST, 0.6, 4.4)
        if len(self._overlay):
            shapes = self._overlay["shape"].to_numpy()
            add_lines(axes, shapes, OVERLAY, 0.8, 4.5)
            points = shapely.get_coordinates(shapes[shapely.get_dimensions(shapes) == 0])
            axes.plot(*points.T, "^", color=OVERLAY, markersize=4, zorder=6)

    def name(
        self, axes: Axes, labeller: Labeller, most_towns: int, size: float, gauges: Iterable[str] = ()
    ) -> bool:
        """Returns whether any town was marked. A town that shares a name with `gauges` is skipped."""
        taken = set(map(letters_of, gauges))
        named = self._overlay[self._overlay["name"] != ""]
        for row in np.argsort(-shapely.length(named["shape"].to_numpy()))[:_NAMED_LINES]:
            name, shape = named.iloc[row]
            if shape.geom_type == "Point" and not shape.is_empty:
                labeller.beside(shape.x, shape.y, name, size=size, color=OVERLAY)
            elif shape.length:
                longest = max(shapely.get_parts(shape), key=shapely.length)
                labeller.along(longest, name, size=size, color=OVERLAY, style="italic")
        marked = [
            (lon, lat)
            for name, lat, lon in self._towns[:most_towns]
            if letters_of(name) not in taken
            and labeller.beside(lon, lat, name, size=size, color=TOWN, weight="bold")
        ]
        if marked:
            axes.plot(
                *np.transpose(marked), "s", color="white", markeredgecolor=TOWN, markersize=3.6, zorder=5.5
            )
        return bool(marked)
