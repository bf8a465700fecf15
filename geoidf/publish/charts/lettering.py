"""Short texts as outlines, which are laid out once for all charts.

matplotlib's own Text would be simpler, but with it Wupper's published atlas takes about a seventh longer.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product
from typing import Any

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path as Outline
from matplotlib.text import Text
from matplotlib.textpath import TextPath, text_to_path
from matplotlib.transforms import Affine2D, Bbox

from geoidf.kinds import Array

_LINE_SPACING, _PROSE_SPACING, _CAPITAL_HEIGHT = 1.15, 1.2, 0.73  # of the font's size
_KERNED = 0.85  # a line is at least this share as wide as its letters are apart
_HALO_PT, _HALO = 2, (1, 1, 1, 0.9)


@dataclass(frozen=True)
class Lettering:
    """In points, about the middle."""

    outline: Outline
    extent: Array


@lru_cache(maxsize=2000)
def lettering_of(text: str, family: tuple[str, ...], size: float, weight: Any, style: Any) -> Lettering:
    """An atlas's charts repeat their labels, and laying out text takes longer than drawing it."""
    font = FontProperties(family=list(family), style=style, weight=weight, size=size)
    lines = text.split("\n")
    parts = []
    for number, line in enumerate(lines):
        if line.strip() and len((drawn := TextPath((0, 0), line, prop=font)).vertices):
            across = np.asarray(drawn.vertices)[drawn.codes != Outline.CLOSEPOLY, 0]
            down = (number - (len(lines) - 1) / 2) * _LINE_SPACING + _CAPITAL_HEIGHT / 2
            parts.append(
                (
                    drawn.transformed(Affine2D().translate(-(across.min() + across.max()) / 2, -down * size)),
                    np.ptp(across),
                )
            )
    height = size * (1 + (len(lines) - 1) * _LINE_SPACING)
    width = max((wide for _, wide in parts), default=0)
    return Lettering(Outline.make_compound_path(*(part for part, _ in parts)), np.array([width, height]))


@cache
def _advance(letter: str) -> float:
    """Of the plain font, in ems."""
    return (
        _width(f"l{letter}l", FontProperties(size=100)) / 100 - _width("ll", FontProperties(size=100)) / 100
    )


def least_width(text: str, size: float) -> float:
    """In points, and far quicker than laying it out. Only Western letters count, since others may join."""
    widths = (sum(_advance(letter) for letter in line if letter.isascii()) for line in text.split("\n"))
    return _KERNED * size * max(widths)


class Label(Text):
    """Text that is drawn from its ready outline."""

    def __init__(self, lettering: Lettering, *args: Any, halo: bool = True, **style: Any) -> None:
        super().__init__(*args, **style)
        self._lettering, self._has_halo = lettering, halo

    def _placing(self) -> Affine2D:
        assert self.figure is not None
        x, y = self.get_transform().transform(self.get_position())
        return Affine2D().scale(self.figure.dpi / 72).rotate_deg(self.get_rotation()).translate(x, y)

    def get_window_extent(self, renderer: RendererBase | None = None, dpi: float | None = None) -> Bbox:
        across, down = self._lettering.extent / 2
        box = Bbox.null()
        box.update_from_data_xy(self._placing().transform(list(product((-across, across), (-down, down)))))
        return box

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible():
            return
        pen = renderer.new_gc()
        placing = self._placing()
        pen.set_snap(False)
        if self._has_halo:
            pen.set_joinstyle("round")
            pen.set_foreground(_HALO)
            pen.set_linewidth(_HALO_PT)
            renderer.draw_path(pen, self._lettering.outline, placing)
        pen.set_foreground(self.get_color())
        pen.set_linewidth(0)
        renderer.draw_path(pen, self._lettering.outline, placing, to_rgba(self.get_color()))
        pen.restore()


@lru_cache(maxsize=2000)
def _width(text: str, font: FontProperties) -> float:
    return text_to_path.get_text_width_height_descent(text, font, False)[0]


@lru_cache(maxsize=2000)
def _word(text: str, font: FontProperties) -> tuple[Outline, float]:
    """Its outline from the start of its baseline, and how far on the next word starts."""
    return TextPath((0, 0), text, prop=font), _width(f"l{text} l", font) - _width("ll", font)


class Paragraph(Text):
    """Lines that hang from their top left corner. A PDF has them as text; a picture, from ready words."""

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible():
            return
        font = self.get_fontproperties().copy()
        pen = renderer.new_gc()
        corner = self.get_transform().transform(self.get_position())
        placing = Affine2D().scale(np.asarray(renderer.points_to_pixels(1)).item()).translate(*corner)
        pen.set_foreground(self.get_color())
        pen.set_snap(False)
        pen.set_linewidth(0)
        for number, line in enumerate(self.get_text().splitlines()):
            across = 0.0
            down = (number * _PROSE_SPACING + _CAPITAL_HEIGHT) * font.get_size_in_points()
            if not isinstance(renderer, RendererAgg):
                x, y = placing.transform((0, -down))
                y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
                renderer.draw_text(pen, x, y, line, font, 0)
                continue
            for outline, advance in (_word(word, font) for word in line.split()):
                shifted = Affine2D().translate(across, -down) + placing
                renderer.draw_path(pen, outline, shifted, to_rgba(self.get_color()))
                across += advance
        return pen.restore()
