"""The return-period nomogram, drawn for use with a ruler."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from geoidf.frequency.nomogram import FACTOR_PERIODS, Curve, reduced_variate, weight
from geoidf.kinds import MM_PER_UNIT, STANDARD_PERIODS, Series, Units
from geoidf.publish.charts.figures import A4_INCHES, ACCENT, INK, heading, new_figure, page_footnote, styled
from geoidf.publish.wording import series_words


@styled
def nomogram_figure(
    greatest_mm: float,
    series: Series,
    units: Units,
    like: Curve,
    site: Curve | None,
    title: str,
    *,
    season: str = "",
    remark: str = "",
    into: Figure | None = None,
) -> Figure:
    """`like` gives the shape and the series factors.

    Only annual-series depths lie on a straight line, so in the partial series each scale is graduated
    with its factor built in, and the ruler still reads true.
    """
    figure = new_figure(A4_INCHES, into)
    per_unit = MM_PER_UNIT[units]
    shape = float(np.mean(like.shape))
    ticks = np.asarray(MaxNLocator(16, steps=[1, 2, 5, 10]).tick_values(0, 1.04 * greatest_mm / per_unit))
    step, top = ticks[1] - ticks[0], ticks[-1]
    axes = figure.add_axes((0.1, 0.14, 0.82, 0.74), xlim=(-0.03, 1.03), ylim=(0, top))
    axes.set_axis_off()
    factors = dict(zip(FACTOR_PERIODS, like.factors, strict=False)) if series == "partial" else {}
    for period in STANDARD_PERIODS:
        x = float(weight(reduced_variate(period), shape))
        factor = factors.get(period, 1.0)
        depths = np.arange(int(top * factor / step * 10 + 1e-6) + 1) * step / 10
        lengths = np.select(
            [np.arange(len(depths)) % 10 == 0, np.arange(len(depths)) % 5 == 0], [0.016, 0.011], 0.006
        )
        axes.plot([x, x], [0, top], color=INK, linewidth=1, clip_on=False)
        axes.hlines(depths / factor, x - lengths, x, color=INK, linewidth=0.5, clip_on=False)
        for depth in depths[::10]:
            axes.text(
                x - 0.021,
                depth / factor,
                f"{depth:g}",
                ha="right",
                va="center",
                size=8,
                gid=f"scale-{period}",
            )
        axes.text(x, top * 1.015, f"{period} years", ha="center", weight="bold", size=10)
    if site is not None:
        axes.plot([0, 1], [site.x2 / per_unit, site.x100 / per_unit], color=ACCENT, linewidth=1, gid="site")
        for period in STANDARD_PERIODS:
            x = float(weight(reduced_variate(period), shape))
            y = float(site.depth(period)) / per_unit
            axes.plot(x, y, "o", color=ACCENT, markersize=3.5)
            recipe = f"{float(site.depth(period, series)) / per_unit:.{1 if units == 'mm' else 2}f}"
            axes.annotate(
                recipe, (x, y), (4, -4), textcoords="offset points", va="top", color=ACCENT, weight="bold"
            )
    family = f"GEV, shape {shape:.2f}" if shape else "Gumbel"
    heading(
        figure,
        "Return-period nomogram",
        " · ".join(filter(None, [title, f"Depth in {units}", series_words(series, season), family])),
        0.6,
    )
    notes = (
        "Mark the 2-year and 100-year depths on the outer scales, lay a ruler between them, and read the "
        "other return periods where it crosses their scales."
    )
    if factors:
        notes += (
            " The 2-, 5- and 10-year scales carry the partial-series factors {:.2f}, {:.2f} and {:.2f}, "
            "so no conversion is needed."
        ).format(*like.factors)
    if shape and site is None:
        notes += (
            " The scales are spaced for the gauges' mean shape; "
            "where the mapped shape differs, query the atlas."
        )
    page_footnote(figure, f"{notes} {remark}", 0.105)
    return figure
