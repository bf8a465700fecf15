"""Charts of a region's own areal factors and storm patterns."""

from math import ceil

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from geoidf.design.areal import NAMED
from geoidf.durations import parse_duration
from geoidf.publish.charts.figures import DISTINCT, INK, new_figure, plain_ticks, styled

_FORMULAS = {
    "feh": "United Kingdom (feh)",
    "tp29": "United States (tp29)",
    "arr:east-coast-north": "Australia (arr:east-coast-north, 2 years)",
}
_PANELS_ACROSS = 4


def _panels(count: int, title: str, y_label: str, into: Figure | None) -> tuple[Figure, list[Axes]]:
    across = 3 if count in (5, 6, 9) else min(count, _PANELS_ACROSS)
    down = ceil(count / across)
    figure = new_figure((max(2.9 * across, 7), 2.7 * down + 1.3), into, constrained=True)
    figure.suptitle(title, size=13)
    panels = list(figure.subplots(down, across, sharey=True, squeeze=False).flat)
    for first_in_its_row in panels[::across]:
        first_in_its_row.set_ylabel(y_label)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


@styled
def areal_factor_figure(table: pd.DataFrame, into: Figure | None = None) -> Figure:
    known = table.dropna(subset="arf")
    shown = table[table["duration"].isin(known["duration"])] if len(known) else table
    by_duration = shown.groupby("duration", sort=False)
    figure, panels = _panels(
        len(by_duration), "Areal factors from the records, beside published formulas", "Areal factor", into
    )
    ends = table["area_km2"].min() / 1.5, table["area_km2"].max() * 1.5
    areas = np.geomspace(*ends, 80)
    for axes, (label, rows) in zip(panels, by_duration, strict=True):
        duration = parse_duration(str(label))
        for (name, words), colour, dashes in zip(_FORMULAS.items(), DISTINCT, ("-", "--", ":"), strict=False):
            axes.plot(
                areas, NAMED[name].factor(areas, duration.hours, 0.5), dashes, color=colour, label=words
            )
        limits = [rows["arf"] - rows["lower"], rows["upper"] - rows["arf"]]
        words = "These records, with 90% limits"
        axes.errorbar(
            rows["area_km2"], rows["arf"], limits, fmt="o-", color=INK, ms=4, capsize=2, label=words
        )
        axes.set(xscale="log", xlim=ends, title=f"{duration.in_words} rain", xlabel="Area (km²)")
        decades = [10.0**power for power in range(7) if ends[0] <= 10**power <= ends[1]]
        plain_ticks(axes.xaxis, decades if len(decades) > 1 else rows["area_km2"], "{:,g}".format)
        axes.grid()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@styled
def storm_pattern_figure(table: pd.DataFrame, into: Figure | None = None) -> Figure:
    by_class = table.groupby(["duration", "pattern"], sort=False)
    figure, panels = _panels(
        len(by_class), "Storm patterns, by the quarter that holds most rain", "Share of the total", into
    )
    for axes, ((duration, name), rows) in zip(panels, by_class, strict=True):
        hours, fallen = rows["time_min"].to_numpy() / 60, rows["cumulative_fraction"]
        spread = "Rain so far in 80% of the storms"
        axes.fill_between(hours, rows["p10_fraction"], rows["p90_fraction"], color="#dde3e8", label=spread)
        axes.stairs(
            np.diff(fallen), hours, fill=True, color=DISTINCT[0], label="The pattern: each step's rain"
        )
        axes.plot(hours, fallen, color=DISTINCT[1], label="The pattern: rain so far")
        title = f"{name}: {rows['frequency_pct'].iloc[0]:.0f}% of {duration} storms"
        axes.set(title=title, xlabel="Hours from the start", xlim=(0, hours[-1]), ylim=(0, 1.02))
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 3, 6, 10]))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
