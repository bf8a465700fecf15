"""Small charts of evidence, as SVG. A page has dozens, which matplotlib would take seconds to draw."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element, SubElement, tostring

from markupsafe import Markup

if TYPE_CHECKING:
    import pandas as pd

Span = tuple[int, int]
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 440, 190, 58, 14, 10, 34


def _ticks(low: float, high: float, most: int, least_step: float = 0) -> list[float]:
    """
    >>> _ticks(0, 730, 5)
    [0, 200, 400, 600]
    """
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = max(next(size * power for size in (1, 2, 5, 10) if size * power * most >= high - low), least_step)
    return [number * step for number in range(math.ceil(low / step), math.floor(high / step) + 1)]


class _Plot:
    def __init__(
        self, label: str, xs: tuple[float, float], top: float, y_title: str, x_title: str = ""
    ) -> None:
        self._xs, self._top = xs, 1.06 * top if top > 0 else 1
        self._bottom = _HEIGHT - (_BOTTOM if x_title else 20)
        box = f"0 0 {_WIDTH} {_HEIGHT}"
        self._svg = Element("svg", {"class": "plot", "viewBox": box, "role": "img", "aria-label": label})
        for tick in _ticks(0, self._top, 5):
            self.add("line", "grid", x1=_LEFT, x2=_WIDTH - _RIGHT, y1=self.y(tick), y2=self.y(tick))
            self.add("text", "end", f"{tick:,g}", x=_LEFT - 5, y=self.y(tick) + 4)
        self.add("text", "", y_title, transform=f"translate(9 {(_TOP + self._bottom) / 2}) rotate(-90)")
        self.add("text", "", x_title, x=(_LEFT + _WIDTH) / 2, y=_HEIGHT - 3)
        for tick in _ticks(*xs, 5 if x_title else 7, least_step=1):
            words = f"{tick:,.0f}" if x_title else f"{tick:.0f}"
            self.add("text", "", words, x=self.x(tick), y=self._bottom + 14)

    def x(self, value: float) -> float:
        return round(
            _LEFT + (value - self._xs[0]) / (self._xs[1] - self._xs[0]) * (_WIDTH - _LEFT - _RIGHT), 1
        )

    def y(self, value: float) -> float:
        return round(self._bottom - value / self._top * (self._bottom - _TOP), 1)

    def add(self, tag: str, kind: str, text: str = "", **attributes: Any) -> None:
        """The text of a shape shows when the pointer rests on it."""
        node = SubElement(self._svg, tag, {name: str(value) for name, value in attributes.items()})
        node.set("class", kind)
        if text:
            (node if tag == "text" else SubElement(node, "title")).text = text

    def line(self, kind: str, points: Iterable[tuple[float, float]], tag: str = "polyline") -> None:
        self.add(tag, kind, points=" ".join(f"{self.x(x)},{self.y(y)}" for x, y in points if y == y))

    def bar(self, kind: str, first: float, last: float, height: float | None = None, text: str = "") -> None:
        """With no height, a band from top to bottom."""
        top = _TOP if height is None else self.y(height)
        left, right = self.x(max(first, self._xs[0])), self.x(min(last, self._xs[1]))
        self.add(
            "rect",
            kind,
            text,
            x=left,
            width=round(max(right - left, 0.6), 1),
            y=top,
            height=self._bottom - top,
        )

    @property
    def markup(self) -> Markup:
        return Markup(tostring(self._svg, "unicode", method="html"))


def _years(years: Sequence[int]) -> tuple[float, float]:
    return min(years) - 0.8, max(years) + 0.8


def series_plot(series: "pd.Series") -> Markup:
    """Depths by day, with their gaps; or maxima by year."""
    import numpy as np

    if series.index.dtype.kind != "M":
        plot = _Plot("The maximum of each year", _years(list(series.index)), series.max(), "Maximum, mm")
        for year, depth in zip(series.index, series, strict=True):
            if depth == depth:
                plot.bar("own", year - 0.35, year + 0.35, depth, f"{year}: {depth:g} mm")
        return plot.markup
    days = series.index.to_numpy().astype("datetime64[D]").astype(float)
    times = 1970 + days / 365.2425
    plot = _Plot(
        "The rain of each day", (times[0] - 0.01, times[-1] + 0.01), series.max(), "Rain in a day, mm"
    )
    for part in np.array_split(np.arange(len(series)), min(len(series), _WIDTH - _LEFT - _RIGHT)):
        depths, first, last = series.to_numpy()[part], times[part[0]], times[part[-1]] + 1 / 365
        if np.isnan(depths).mean() > 0.5:
            plot.bar("gap", first, last)
        if (depths > 0).any():
            plot.bar("own", first, last, float(np.nanmax(depths)))
    return plot.markup


def totals_plot(years: "pd.DataFrame") -> Markup:
    plot = _Plot(
        "The total of each year", _years(years["year"]), years["total_mm"].max(), "Rain in a year, mm"
    )
    for row in years.itertuples():
        text = f"{row.year}: {row.total_mm:,.0f} mm, {row.complete_pct:.0f}% complete"
        plot.bar("own" if row.usable else "partial", row.year - 0.35, row.year + 0.35, row.total_mm, text)
    return plot.markup


def _dots(plot: _Plot, years: "pd.DataFrame", xs: Iterable[float], depths: Iterable[float]) -> None:
    for year, is_used, x, depth in zip(years["year"], years["used"], xs, depths, strict=True):
        if depth == depth:
            text = f"{year}: {depth:,.1f} mm{'' if is_used else ', not used'}"
            plot.add("circle", "own" if is_used else "unused", text, cx=plot.x(x), cy=plot.y(depth), r=3.2)


def neighbours_plot(years: "pd.DataFrame", marked: Span | None = None, *, of_totals: bool = False) -> Markup:
    """`years` is from `Study.evidence`."""
    own, theirs = ("total_mm", "neighbours_total_mm") if of_totals else ("depth_mm", "neighbours_mm")
    title = "Rain in a year, mm" if of_totals else f"Greatest {years.attrs['duration']} fall, mm"
    top = years[[own, theirs] if of_totals else [own, "neighbours_greatest_mm"]].max().max()
    plot = _Plot(f"{title}: this gauge and its neighbours", _years(years["year"]), top, title)
    if marked:
        plot.bar("marked", marked[0] - 0.5, marked[1] + 0.5)
    if not of_totals:
        lower = zip(years["year"], years["neighbours_least_mm"], strict=True)
        upper = zip(years["year"][::-1], years["neighbours_greatest_mm"][::-1], strict=True)
        plot.line("range", [*lower, *upper], "polygon")
    plot.line("neighbours", zip(years["year"], years[theirs], strict=True))
    _dots(plot, years, years["year"], years[own])
    return plot.markup


def double_mass_plot(years: "pd.DataFrame") -> Markup | None:
    years = years.dropna(subset=["cumulative_mm"])
    own, theirs = years["cumulative_mm"], years["neighbours_cumulative_mm"]
    if len(years) < 3 or theirs.max() < 10:
        return None
    plot = _Plot(
        "The double-mass curve", (0, 1.08 * theirs.max()), own.max(), "This gauge, mm", "Its neighbours, mm"
    )
    plot.line("straight", [(0, 0), (theirs.iloc[-1], own.iloc[-1])])
    plot.line("curve", [(0, 0), *zip(theirs, own, strict=True)])
    _dots(plot, years, theirs, own)
    for row in years.iloc[:: max(len(years) // 5, 1)].itertuples():
        x, y = plot.x(row.neighbours_cumulative_mm), plot.y(row.cumulative_mm)
        plot.add("text", "small", str(row.year), x=x + 4, y=max(y - 8, _TOP))
    return plot.markup
