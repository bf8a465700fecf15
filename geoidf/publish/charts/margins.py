"""What stands around a map: degrees, a scale bar, a colour bar and a key.

They are drawn from lines and ready lettering, since matplotlib's ticks and legends took a third of a chart's
time.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from geoidf.kinds import Array
from geoidf.publish.charts.figures import INK, MUTED, font_for
from geoidf.publish.charts.lettering import Label, lettering_of

Key = Line2D | Rectangle
_TICK, _GAP = 0.05, 0.1  # inches, as is every length here


def degrees(value: float, letters: str) -> str:
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):g}°" + ("" if abs(value) in (0, 180) else letters[int(value < 0)])


def _distinct(values: Array) -> list[str]:
    """To three figures, or more where two would read the same. A lone band may be flat."""
    for figures in (3, 4, 5):
        texts = [f"{float(f'{value:.{figures}g}'):g}" for value in values]
        if len(set(texts)) == len(texts) or len(texts) == 2:
            break
    return texts


class Margins:
    def __init__(self, figure: Figure, axes: Axes) -> None:
        self._figure = figure
        self._axes = axes
        self._inches = figure.dpi_scale_trans
        self._left, self._bottom, self._right, self._top = np.divide(axes.bbox.extents, figure.dpi)

    def _write(self, text: str, x: float, y: float, size: float, side: int = 0, **style: Any) -> float:
        """Centred on the place, or to its left (`side` = −1) or right (1). Returns the width."""
        lettering = lettering_of(text, tuple(font_for(text)), size, "normal", "normal")
        width = float(lettering.extent[0]) / 72
        self._figure.add_artist(
            Label(lettering, x + side * width / 2, y, text, halo=False, transform=self._inches, **style)
        )
        return width

    def _rule(self, lines: Sequence[Any]) -> None:
        self._figure.add_artist(LineCollection(lines, colors=MUTED, linewidths=0.8, transform=self._inches))

    def _boxes(self, corners: Sequence[tuple[float, float, float, float]], **style: Any) -> None:
        rings = [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, y0, x1, y1 in corners]
        self._figure.add_artist(PolyCollection(rings, linewidths=0.5, transform=self._inches, **style))

    def graticule(self) -> None:
        (west, east) = self._axes.get_xlim()
        (south, north) = self._axes.get_ylim()
        lons = _round_values(west, east, self._right - self._left)
        lats = _round_values(south, north, self._top - self._bottom)
        lines = [[(lon, south), (lon, north)] for lon in lons] + [[(west, lat), (east, lat)] for lat in lats]
        self._axes.add_collection(
            LineCollection(lines, colors="#8894a0", alpha=0.35, linewidths=0.4, zorder=2.5), autolim=False
        )
        ticks = []
        for lon, x in zip(lons, np.interp(lons, (west, east), (self._left, self._right)), strict=True):
            ticks.append([(x, self._bottom), (x, self._bottom - _TICK)])
            self._write(degrees(lon, "EW"), x, self._bottom - 1.5 * _GAP, 9, color=MUTED)
        for lat, y in zip(lats, np.interp(lats, (south, north), (self._bottom, self._top)), strict=True):
            ticks.append([(self._left, y), (self._left - _TICK, y)])
            self._write(degrees(lat, "NS"), self._left - _GAP, y, 9, -1, color=MUTED)
        self._rule(ticks)

    def scale_bar(self, across_km: float, y: float) -> None:
        inches_per_km = (self._right - self._left) / across_km
        choices = np.outer(10.0 ** np.arange(-2, 5), [1, 2, 5]).ravel()
        km = choices[choices * inches_per_km <= 2.2][-1]
        xs = self._left + np.linspace(0, km * inches_per_km, 5)
        self._boxes(
            [(xs[i], y - 0.03, xs[i + 1], y + 0.03) for i in range(4)],
            facecolors=[INK, "white"],
            edgecolors=INK,
        )
        for share, x in zip((0, 0.5, 1), xs[::2], strict=True):
            self._write(f"{km * share:g}", x, y - 0.12, 7.5)
        middle = degrees(round(sum(self._axes.get_ylim()) / 2), "NS")
        self._write(f"km at {middle}", xs[-1] + 0.08, y, 7.5, 1)

    def colour_bar(self, edges: Array, colours: Array, title: str) -> None:
        tall = min(max(self._top - self._bottom, 2.4), 0.42 * len(colours) + 0.4)
        left = self._right + 0.22
        right = self._right + 0.42
        ys = np.linspace(self._top - tall, self._top, len(edges))
        self._boxes(
            [(left, low, right, high) for low, high in pairwise(ys)], facecolors=colours, edgecolors=MUTED
        )
        # With few bands, the ends say how little it varies.
        shown = slice(1, -1) if len(edges) > 5 else slice(None)
        texts = _distinct(edges)
        self._rule([[(right, y), (right + _TICK, y)] for y in ys[shown]])
        widest = max(
            self._write(text, right + _GAP, y, 9, 1, color=MUTED)
            for text, y in zip(texts[shown], ys[shown], strict=True)
        )
        self._write(title, right + 2.3 * _GAP + widest, self._top - tall / 2, 9, rotation=90)

    def key(self, keys: Sequence[Key], y: float) -> None:
        """In a row that ends at the page's right margin."""
        x = self._figure.get_figwidth() - 0.3
        for key in reversed(keys):
            x -= self._write(str(key.get_label()), x, y, 8, -1) + 0.08
            if isinstance(key, Rectangle):
                key.set_bounds(x - 0.18, y - 0.045, 0.18, 0.09)
            else:
                key.set_data(
                    *(([x - 0.03], [y]) if key.get_linestyle() == "None" else ([x - 0.18, x], [y, y]))
                )
            key.set_transform(self._inches)
            self._figure.add_artist(key)
            x -= 0.32


def _round_values(low: float, high: float, inches: float) -> Array:
    values = np.asarray(MaxNLocator(max(int(inches / 0.9), 1), steps=[1, 2, 5, 10]).tick_values(low, high))
    return values[(values >= low) & (values <= high)]
