"""A sheet's blocks, laid out on A4 pages by matplotlib, or as an HTML page."""

import io
from functools import lru_cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.image import imread
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from geoidf.errors import InputError
from geoidf.publish.charts.figures import (
    A4_INCHES,
    INK,
    MUTED,
    data_url,
    font_for,
    new_figure,
    png_bytes,
    styled,
)
from geoidf.publish.own_pictures import PRINT_DPI, SHEET
from geoidf.publish.pages import asset, render
from geoidf.publish.sheet.blocks import Block, Grid, Panels, Picture, Text
from geoidf.runtime.outputs import Kind, writing

# Lengths are in inches, and sizes of type in points.
_LEFT, _RIGHT, _TOP, _BOTTOM = 0.85, 0.55, 0.55, 0.7  # with room on the left for binding
_WIDTH = A4_INCHES[0] - _LEFT - _RIGHT
_TALLEST_PICTURE = 7.6
_SIZES = {"title": 13, "heading": 10, "plain": 8, "small": 7.5, "item": 7.5}
_CELL_SIZE, _CELL_GAP, _LEADING = 7, 0.1, 1.35 / 72
_SMALL_CHARTS: dict[Any, Any] = {"font.size": 7, "axes.titlesize": 8, "legend.fontsize": 6.5}


def _draw_panels(figure: Figure, panels: Panels, left: float, bottom: float) -> None:
    width, height = figure.get_size_inches()
    each = _WIDTH / len(panels.draw)
    for number, draw in enumerate(panels.draw):
        box = (left + number * each + 0.5, bottom + 0.4, each - 0.62, panels.height_in - 0.68)
        draw(figure.add_axes(tuple(np.divide(box, (width, height, width, height)))))


@lru_cache(maxsize=5000)
def _inches(text: str, size: float, weight: str) -> float:
    font = FontProperties(family=font_for(text), size=size, weight=weight)
    return text_to_path.get_text_width_height_descent(f"{text}.", font, False)[0] / 72


def _wrapped(text: str, width: float, size: float, weight: str) -> list[str]:
    """A word that is too long for a line is cut."""
    if _inches(text := " ".join(text.splitlines()), size, weight) <= width:
        return [text]
    lines, used = [""], 0.0
    for word in text.split():
        length = _inches(word, size, weight)  # the stop that it is measured with stands for a space
        letters = len(word) if length <= width else max(int(0.9 * len(word) * width / length), 1)
        for part in (word[start : start + letters] for start in range(0, len(word), letters)):
            if lines[-1] and used + length > width:
                lines, used = [*lines, ""], 0
            lines[-1] = f"{lines[-1]} {part}".strip()
            used += length
    return lines


def _column_widths(grid: Grid) -> np.ndarray:
    """Each as wide as its cells. Where the page is too narrow, the widest columns of text give way."""
    rows = [(row, "bold" if number in grid.bold_rows else "normal") for number, row in enumerate(grid.rows)]
    cells = [
        [_inches(cell, _CELL_SIZE, weight) for cell in row] for row, weight in [(grid.heads, "normal"), *rows]
    ]
    widths = np.max(cells, axis=0) + _CELL_GAP
    text = widths[: grid.text_columns]
    while widths.sum() > _WIDTH and text.max() > 0.8:
        text[text.argmax()] -= 0.02
    return widths * _WIDTH / widths.sum()


class _Pages:
    def __init__(self) -> None:
        self.figures: list[Figure] = []
        self._down = np.inf  # from the top of the last page

    def _make_room(self, height: float) -> None:
        if self._down + height > A4_INCHES[1] - _BOTTOM:
            self.figures.append(new_figure(A4_INCHES))
            self._down = _TOP

    def _write(self, lines: list[str], x: float, size: float, **style: Any) -> None:
        figure = self.figures[-1]
        for number, line in enumerate(lines, 1):
            y = A4_INCHES[1] - self._down - (number - 0.25) * size * _LEADING
            figure.text(
                x, y, line, size=size, family=font_for(line), transform=figure.dpi_scale_trans, **style
            )

    def _rule(self, colour: str) -> None:
        figure, y = self.figures[-1], A4_INCHES[1] - self._down
        figure.add_artist(
            Line2D(
                [_LEFT, _LEFT + _WIDTH], [y, y], color=colour, linewidth=0.4, transform=figure.dpi_scale_trans
            )
        )

    def text(self, block: Text) -> None:
        size = _SIZES[block.kind]
        weight = "bold" if block.kind in ("title", "heading") else "normal"
        indent = 0.13 * (block.kind == "item")
        lines = _wrapped(block.text, _WIDTH - indent, size, weight)
        self._down += {"heading": 0.12, "plain": 0.1}.get(block.kind, 0)
        self._make_room(
            len(lines) * size * _LEADING + (block.kind == "heading")
        )  # a heading keeps an inch with it
        if indent:
            self._write(["•"], _LEFT, size)
        self._write(lines, _LEFT + indent, size, weight=weight, color=MUTED if block.kind == "small" else INK)
        self._down += len(lines) * size * _LEADING + 0.03

    def _row(self, grid: Grid, widths: np.ndarray, number: int) -> None:
        """Row −1 is the heads, which keep a row with them, and are repeated on a new page."""
        edges = _LEFT + np.r_[0, np.cumsum(widths)]
        weight = "bold" if number in grid.bold_rows else "normal"
        row = grid.heads if number < 0 else grid.rows[number]
        cells = [
            _wrapped(cell, width - _CELL_GAP / 2, _CELL_SIZE, weight)
            if column < grid.text_columns
            else [cell]
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        height = max(map(len, cells)) * _CELL_SIZE * _LEADING + 0.025
        pages = len(self.figures)
        self._make_room(3 * height if number < 0 else height)
        if number >= 0 and len(self.figures) > pages:
            self._row(grid, widths, -1)
        for column, lines in enumerate(cells):
            is_text = column < grid.text_columns
            style = {"ha": "left" if is_text else "right", "color": MUTED if number < 0 else INK}
            self._write(lines, edges[column + (not is_text)], _CELL_SIZE, weight=weight, **style)
        self._down += height
        self._rule(MUTED if number < 0 else "#d5dae0")

    def grid(self, grid: Grid) -> None:
        widths = _column_widths(grid)
        for number in range(-1, len(grid.rows)):
            self._row(grid, widths, number)
        self._down += 0.06

    def panels(self, panels: Panels) -> None:
        self._make_room(panels.height_in)
        self._down += panels.height_in
        _draw_panels(self.figures[-1], panels, _LEFT, A4_INCHES[1] - self._down)

    def picture(self, picture: Picture) -> None:
        across, down = picture.figure.get_size_inches()
        scale = min(_WIDTH / across, _TALLEST_PICTURE / down)
        self._make_room(down * scale)
        self._down += down * scale
        box = _LEFT, A4_INCHES[1] - self._down, across * scale, down * scale
        axes = self.figures[-1].add_axes(tuple(np.divide(box, (*A4_INCHES, *A4_INCHES))))
        axes.imshow(
            imread(io.BytesIO(png_bytes(picture.figure, PRINT_DPI))), interpolation="none", aspect="auto"
        )
        axes.set_axis_off()


def _write_pdf(blocks: list[Block], title: str, path: Path) -> None:
    pages = _Pages()
    for block in blocks:
        if isinstance(block, Text):
            pages.text(block)
        elif isinstance(block, Grid):
            pages.grid(block)
        elif isinstance(block, Picture):
            pages.picture(block)
        else:
            pages.panels(block)
    with PdfPages(path, metadata={"Title": title}) as pdf:
        for number, figure in enumerate(pages.figures, 1):
            footer = f"{title[:100]} · page {number} of {len(pages.figures)}"
            figure.text(0.5, 0.035, footer, size=7, color=MUTED, ha="center", family=font_for(footer))
            pdf.savefig(figure)


def _picture(block: Panels | Picture) -> str:
    if isinstance(block, Picture):
        return data_url(block.figure)
    figure = new_figure((_WIDTH, block.height_in))
    _draw_panels(figure, block, 0, 0)
    return data_url(figure, 200)


@styled
def write_sheet(blocks: list[Block], path: Path, kind: Kind = SHEET) -> None:
    """The first block is the title."""
    assert isinstance(blocks[0], Text)
    title = blocks[0].text
    if path.suffix.lower() not in (".pdf", ".html", ".htm"):
        raise InputError(f"{path.name} is not a kind of {kind.noun}. End the name in .pdf or .html.")
    with writing(path, kind) as draft, mpl.rc_context(_SMALL_CHARTS):
        if path.suffix.lower() == ".pdf":
            _write_pdf(blocks, title, draft)
        else:
            page = render(
                "sheet.html", title=title, blocks=blocks, picture=_picture, styles=asset("report.css")
            )
            draft.write_text(page, "utf-8")
