"""The three-scale alignment chart of an intensity equation."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geoidf.durations import window
from geoidf.frequency.equation import Equation
from geoidf.kinds import MM_PER_UNIT, Array, Units
from geoidf.publish.charts.figures import A4_INCHES, ACCENT, INK, heading, new_figure, page_footnote, styled

_DECADES = 10.0 ** np.arange(-3, 6)
_MINUTES = (
    (60, 360, 1440, 7200),
    (1, 5, 15, 30, 120, 180, 720, 2880),
    (2, 3, 4, 10, 20, 45, 90, 240, 300, 480, 600, 1080, 4320, 5760),
)
_FINE_MINUTES = np.r_[1:30, 30:60:5, 60:180:10, 180:720:30, 720:1440:60, 1440:14401:360]
_LABEL_GAP, _TICK_GAP = 0.016, 0.0035  # of the chart's height
_FARTHEST_MIDDLE = 0.62


def _decimal_ticks() -> list[Array]:
    """From the most to the least deserving of a place."""
    tiers = (
        [1],
        [2, 5],
        [3, 4, 6, 8],
        [1.2, 1.4, 1.6, 1.8, 7, 9],
        [2.5, 3.5, 4.5],
        np.arange(1, 10, 0.5),
        np.arange(1, 5, 0.1),
    )
    return [np.outer(_DECADES, tier).ravel().round(6) for tier in tiers]


def _scale(
    axes: Axes,
    name: str,
    x: float,
    span: tuple[float, float],
    height: Callable[[Array], Array],
    tiers: list[Array],
    label: Callable[[float], str],
) -> None:
    """The last two tiers give only ticks; a value is skipped where it would crowd another."""
    side = -1 if x == 0 else 1
    ends = height(np.array(span))
    axes.plot([x, x], ends, color=INK, linewidth=1.1, clip_on=False)
    labelled, ticked = [np.inf], [np.inf]
    for number, tier in enumerate(tiers):
        values = tier[(tier >= span[0] * (1 - 1e-9)) & (tier <= span[1] * (1 + 1e-9))]
        for value, y in zip(values, height(values), strict=True):
            named = number < len(tiers) - 2 and np.abs(np.array(labelled) - y).min() > _LABEL_GAP
            if named:
                axes.text(
                    x + side * 0.028,
                    y,
                    label(value),
                    ha="left" if side > 0 else "right",
                    va="center",
                    size=8.5,
                    gid=name,
                    bbox={"color": "white", "pad": 0.5},
                )
                labelled.append(y)
            if named or np.abs(np.array(ticked) - y).min() > _TICK_GAP:
                axes.plot(
                    [x, x + side * (0.02 if named else 0.01)],
                    [y, y],
                    color=INK,
                    linewidth=0.5,
                    clip_on=False,
                    gid=f"{name}-tick",
                )
                ticked.append(y)
    axes.text(x, ends.max() + 0.022, name, ha="center", weight="bold", size=10)


@styled
def nomograph_figure(
    equation: Equation,
    name: str,
    hours: tuple[float, float],
    periods: tuple[float, float],
    units: Units,
    *,
    remark: str = "",
    into: Figure | None = None,
) -> Figure:
    """ln I = ln K + a·ln T − d·ln(t + b): a sum, so a straight line across parallel scales solves it."""
    figure = new_figure(A4_INCHES, into)
    axes = figure.add_axes((0.14, 0.13, 0.7, 0.73), xlim=(0, 1), ylim=(0, 1))
    axes.set_axis_off()
    period_span = equation.a * np.log(periods[1] / periods[0])
    duration_span = equation.d * np.log((hours[1] + equation.b) / (hours[0] + equation.b))
    # A shorter period scale moves the intensity scale toward the middle of the page.
    length = float(np.clip(period_span / duration_span * _FARTHEST_MIDDLE / (1 - _FARTHEST_MIDDLE), 0.3, 1))
    middle = duration_span / (duration_span + period_span / length)

    def intensity(period: float, duration: float) -> float:
        return float(equation.intensity_mm_per_h(return_period=period, hours=duration)) / MM_PER_UNIT[units]

    def period_height(period: Array) -> Array:
        return (1 - length) / 2 + length * equation.a * np.log(period / periods[0]) / period_span

    def duration_height(minutes: Array) -> Array:
        return equation.d * np.log((hours[1] + equation.b) / (minutes / 60 + equation.b)) / duration_span

    least = intensity(periods[0], hours[1])
    most = intensity(periods[1], hours[0])

    def intensity_height(value: Array) -> Array:
        return (1 - middle) * (1 - length) / 2 + middle * np.log(value / least) / duration_span

    def duration_label(minutes: float) -> str:
        return f"{minutes:g} min" if minutes < 60 else f"{minutes / 60:.3g} h"

    minutes = (hours[0] * 60, hours[1] * 60)
    decimal = _decimal_ticks()
    _scale(
        axes,
        "Return period (years)",
        0,
        periods,
        period_height,
        [np.array([*periods, 25.0, 15.0]), *decimal[:3], decimal[5], np.array([])],
        "{:g}".format,
    )
    _scale(axes, f"Intensity ({units}/h)", middle, (least, most), intensity_height, decimal, "{:g}".format)
    _scale(
        axes,
        "Duration",
        1,
        minutes,
        duration_height,
        [*map(np.array, (minutes, *_MINUTES)), _FINE_MINUTES, np.array([])],
        duration_label,
    )
    period = float(np.clip(25, *periods))
    duration = float(np.clip(1, *hours))
    axes.plot(
        [0, 1],
        [period_height(np.array(period)), duration_height(np.array(duration * 60))],
        "--",
        color=ACCENT,
        linewidth=0.7,
        zorder=0,
    )
    heading(
        figure,
        "Rainfall intensity nomograph" + (f": {name}" if name else ""),
        f"{equation}, with I in cm/h, T in years and t in hours",
        0.6,
    )
    notes = (
        "Lay a ruler from the return period to the duration, and read the intensity where it crosses "
        "the middle scale. "
        f"The dashed example: {period:g} years and {window(duration * 60)} give "
        f"{intensity(period, duration):.3g} {units}/h."
    )
    if equation.turning_hours < hours[1]:
        notes += (
            f" Beyond {equation.turning_hours:.1f} h the equation's depth falls with duration, so "
            "readings there are too low."
        )
    page_footnote(figure, f"{notes} {remark}", 0.09)
    return figure
