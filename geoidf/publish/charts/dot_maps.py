"""Maps of what is known only at some points, and maps of a change."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from geoidf.kinds import Array
from geoidf.publish.charts.backdrop import outline_of
from geoidf.publish.charts.figures import INK, palette, styled
from geoidf.publish.charts.maps import MapSheet, Wording
from geoidf.publish.charts.margins import Key
from geoidf.records.gauge_names import shared_name
from geoidf.spatial.grid import Grid
from geoidf.sphere import wrap_lon

LABELLED = 5  # of the greatest values
_NAME_LETTERS = 20
_NO_GAUGES = pd.DataFrame({"lat": [], "lon": []})
_CHANGE_BANDS, _LEAST_STEP_PCT = 4, 0.5  # on each side of the band of no change


def change_scale(change_pct: Array) -> tuple[Array, Array]:
    """Edges and colours that are even about zero. Red is for a lower depth, the dangerous side."""
    usual, greatest = np.nanquantile(np.abs(change_pct), [0.95, 1])  # so that a few do not blank the rest
    locator = MaxNLocator(_CHANGE_BANDS, steps=[1, 2, 5, 10])
    steps = np.asarray(locator.tick_values(0, max(usual, _LEAST_STEP_PCT * _CHANGE_BANDS)))
    above = np.r_[steps[1] / 2, steps[1:], [greatest] if greatest > steps[-1] else []]
    colours = palette("RdBu", 2 * len(above) - 1, 0.08, 0.92)
    return np.r_[-above[::-1], above], colours


def short_name(gauge: pd.Series) -> str:
    name = gauge["name"] or shared_name(gauge["station"])
    return name if len(name) <= _NAME_LETTERS else f"{name[: _NAME_LETTERS - 1]}…"


class DotMaps(MapSheet):
    @styled
    def dots(
        self,
        places: pd.DataFrame,
        values: Array,
        scale: tuple[Array, Array],
        wording: Wording,
        texts: Sequence[str] = (),
        marked: tuple[Array, str] | None = None,
    ) -> Figure:
        """`scale` has the edges and the colours. The first places get `texts`, and lie on top.

        `marked` says which are drawn as triangles, and what that means.
        """
        figure, axes, margins = self._page(wording)
        edges, colours = scale
        margins.colour_bar(edges, colours, wording.scale)
        is_marked, meaning = marked or (np.zeros(len(values), bool), "")
        keys: list[Key] = []
        if is_marked.any():
            keys.append(
                Line2D([], [], marker="^", color="white", markeredgecolor=INK, linestyle="", label=meaning)
            )
        points = np.column_stack([wrap_lon(places["lon"].to_numpy(float), self._centre), places["lat"]])
        size = float(np.clip(30_000 / len(points), 6, 110))
        band = np.searchsorted(edges[1:-1], values, side="right")
        for marker, is_drawn in (("o", ~is_marked), ("^", is_marked)):
            rows = np.flatnonzero(is_drawn)[::-1]
            axes.scatter(
                points[rows, 0],
                points[rows, 1],
                size,
                colours[band[rows]],
                marker=marker,
                edgecolors=INK,
                linewidths=0.4 * (size > 10),
                zorder=7,
            )
        labeller, _ = self._finish(margins, axes, _NO_GAUGES, keys)
        labeller.keep_clear(points[: len(texts)], np.sqrt(size) / 2)
        for (lon, lat), text in zip(points, texts, strict=False):
            labeller.beside(lon, lat, text, size=9, weight="bold", gap=np.sqrt(size) + 3)
        return figure

    def depths(
        self, gauges: pd.DataFrame, depth: Array, wording: Wording, marked: tuple[Array, str] | None = None
    ) -> Figure:
        order = np.argsort(-depth, kind="stable")
        edges = np.asarray(MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(0, max(depth.max(), 1e-3)))
        places = 0 if depth.max() > 50 else 1
        texts = [f"{short_name(gauges.iloc[row])}: {depth[row]:.{places}f}" for row in order[:LABELLED]]
        scale = edges, palette("YlGnBu", len(edges) - 1, 0.0, 1.0)
        return self.dots(
            gauges.iloc[order], depth[order], scale, wording, texts, marked and (marked[0][order], marked[1])
        )

    @styled
    def changes(
        self, change_pct: Array, is_beyond: Array, grid: Grid, gauges: pd.DataFrame, wording: Wording
    ) -> Figure:
        """Hatched where the two differ by more than the limits."""
        figure, axes, margins = self._page(wording)
        edges, colours = change_scale(change_pct)
        values = np.ma.masked_invalid(change_pct)
        layers = [axes.contourf(grid.lons, grid.lats, values, edges, colors=colours, zorder=1)]
        keys: list[Key] = []
        if is_beyond.any():
            beyond = is_beyond.astype(float)
            layers.append(
                axes.contourf(
                    grid.lons, grid.lats, beyond, [0.5, 2], colors="none", hatches=["///"], zorder=2
                )
            )
            keys.append(
                Rectangle(
                    (0, 0),
                    1,
                    1,
                    facecolor="white",
                    edgecolor=INK,
                    hatch="////",
                    linewidth=0.4,
                    label="Beyond the limits",
                )
            )
        for layer in layers:
            layer.set_clip_path(outline_of(self._area), axes.transData)
        margins.colour_bar(edges, colours, wording.scale)
        self._finish(margins, axes, gauges, keys)
        return figure
