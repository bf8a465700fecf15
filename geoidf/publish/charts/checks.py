"""The report's charts of the data and of the model's fit."""

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from geoidf.kinds import Z_90
from geoidf.publish.charts.figures import DISTINCT, INK, MUTED, font_for, new_figure, plain_ticks, styled
from geoidf.regional.summary import SurfaceSummary

SURFACE_NAMES = {"level": "Level, ln x2", "spread": "Spread, ln(x100/x2 − 1)", "skewness": "L-skewness"}
_NAMED_GAUGES = 50


@styled
def years_figure(maxima: pd.DataFrame, names: pd.Series) -> Figure:
    """A row for each gauge, the oldest at the top, and under them the number of gauges in each year."""
    years = np.arange(maxima["year"].min(), maxima["year"].max() + 1)
    gauges = maxima.groupby("station")["year"].min().sort_values(kind="stable").index
    has_year = np.zeros((len(gauges), len(years)))
    has_year[gauges.get_indexer(maxima["station"]), maxima["year"] - years[0]] = 1
    is_named = len(gauges) <= _NAMED_GAUGES
    height = 1.9 + min(0.13 * len(gauges), 6.5 if is_named else 4)
    figure = new_figure((9.5, height))
    margins = {
        "left": 0.2 if is_named else 0.07,
        "right": 0.98,
        "top": 1 - 0.1 / height,
        "bottom": 0.35 / height,
    }
    rows, count = figure.subplots(
        2, sharex=True, height_ratios=[height - 1.8, 1.1], gridspec_kw=margins | {"hspace": 0.08}
    )
    shades = ListedColormap(np.linspace((1, 1, 1), (0, 0.45, 0.7), 16))
    extent = (years[0] - 0.5, years[-1] + 0.5, len(gauges) - 0.5, -0.5)
    smoothing = "nearest" if len(gauges) < 400 else "antialiased"
    rows.imshow(has_year, shades, vmin=0, vmax=1, aspect="auto", extent=extent, interpolation=smoothing)
    if is_named:
        labels = [name[:26] for name in names[gauges]]
        rows.set_yticks(range(len(gauges)), labels, size=7.5, family=font_for("".join(labels)))
        rows.hlines(np.arange(len(gauges)) + 0.5, *extent[:2], color="white", linewidth=2)
    else:
        rows.set(yticks=[], ylabel=f"{len(gauges):,} gauges, the oldest at the top")
    count.stairs(has_year.sum(axis=0), np.r_[years, years[-1] + 1] - 0.5, fill=True, color=MUTED)
    count.set(ylabel="Gauges", xlim=extent[:2])
    count.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return figure


@styled
def variogram_figure(surfaces: dict[str, SurfaceSummary]) -> Figure:
    figure = new_figure((9.5, 3.6))
    figure.subplots_adjust(0.09, 0.24, 0.98, 0.92, wspace=0.32)
    for axes, (name, surface) in zip(
        figure.subplots(1, len(surfaces), squeeze=False)[0], surfaces.items(), strict=True
    ):
        found = surface.variogram
        sizes = 10 + 50 * np.sqrt(np.array(found["pairs"]) / max(found["pairs"], default=1))
        axes.scatter(
            found["lag_km"],
            found["observed"],
            sizes,
            color=INK,
            label="Gauges (larger: more pairs)",
            zorder=3,
        )
        axes.plot(found["lag_km"], found["expected"], color=DISTINCT[0], label="Model, with sampling error")
        axes.plot(found["lag_km"], found["field"], "--", color=DISTINCT[1], label="Model, the field alone")
        axes.set(
            title=SURFACE_NAMES[name],
            xlabel="Distance (km)",
            ylabel="Semivariance",
            xlim=(0, None),
            ylim=(0, None),
        )
        axes.grid()
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=3)
    return figure


@styled
def validation_figure(gauges: pd.DataFrame) -> Figure:
    figure = new_figure((9.5, 3.4))
    figure.subplots_adjust(0.07, 0.15, 0.98, 0.92, wspace=0.27)
    *scatters, spread = figure.subplots(1, 3)
    for axes, period in zip(scatters, (2, 100), strict=True):
        at_site = gauges[f"depth_{period}yr_mm"]
        predicted = gauges[f"left_out_{period}yr_mm"]
        if (has_rain := (at_site > 1e-6) & (predicted > 1e-6)).any():  # a zero has no place on these axes
            at_site, predicted = at_site[has_rain], predicted[has_rain]
        span = (0.9 * min(at_site.min(), predicted.min()), 1.1 * max(at_site.max(), predicted.max()))
        axes.loglog(span, span, color=MUTED, linewidth=0.8)
        axes.scatter(
            at_site,
            predicted,
            float(np.clip(1500 / len(at_site), 2, 18)),
            color=DISTINCT[0],
            alpha=0.6,
            linewidths=0,
        )
        axes.set(
            title=f"{period}-year depth (mm)",
            xlabel="The gauge's own fit",
            ylabel="Predicted without it",
            xlim=span,
            ylim=span,
        )
        ticks = [
            tick
            for tick in LogLocator(
                subs=(1, 2, 5) if span[1] > 8 * span[0] else (1, 1.5, 2, 3, 4, 6, 8)
            ).tick_values(*span)
            if span[0] <= tick <= span[1]
        ]
        plain_ticks(axes.xaxis, ticks)
        plain_ticks(axes.yaxis, ticks)
        axes.grid()
    scores = np.clip(np.r_[gauges["score_2yr"], gauges["score_100yr"]], -3.99, 3.99)
    x = np.linspace(-4, 4, 161)
    spread.axvspan(-Z_90, Z_90, color=DISTINCT[0], alpha=0.1, linewidth=0)
    spread.hist(
        scores,
        np.linspace(-4, 4, 17 if len(scores) < 400 else 33),
        density=True,
        color=DISTINCT[0],
        alpha=0.6,
    )
    spread.plot(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), color=INK, linewidth=1)
    spread.set(title="Errors against the limits", xlabel="Standard errors (shaded: 90% limits)", yticks=[])
    return figure
