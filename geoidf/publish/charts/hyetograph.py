"""A design storm: each step's rain, and the rain so far."""

import textwrap

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from geoidf.kinds import Units
from geoidf.publish.charts.figures import DISTINCT, MUTED, font_for, heading, new_figure, styled


@styled
def storm_figure(storm: pd.DataFrame, units: Units, into: Figure | None = None) -> Figure:
    step, length = storm["end_min"].iloc[0], storm["end_min"].iloc[-1]
    minutes, name = (60, "hours") if length > 180 else (1, "minutes")
    figure = new_figure((8.5, 5.4), into)
    axes = figure.add_axes((0.09, 0.24, 0.82, 0.58))
    edges = [0, *storm["end_min"] / minutes]
    axes.bar(
        edges[:-1],
        storm[f"depth_{units}"],
        step / minutes,
        align="edge",
        color=DISTINCT[0],
        edgecolor="white",
        linewidth=0.5 * (len(storm) <= 100),
    )
    axes.set(xlim=(0, edges[-1]), xlabel=f"Time from the start ({name})")
    axes.set_ylabel(f"Rain in each {step:g} minutes ({units})", color=DISTINCT[0])
    axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 3, 6, 10], integer=True))
    axes.grid(axis="y")
    axes.set_axisbelow(True)
    running = axes.twinx()
    running.plot(edges, [0, *storm[f"cumulative_{units}"]], color=DISTINCT[1])
    running.set_ylabel(f"Rain so far ({units})", color=DISTINCT[1])
    running.set_ylim(0, None)
    heading(figure, storm.attrs["title"], storm.attrs["summary"], 0.09 * figure.get_figwidth())
    note = f"Note: {storm['note'].iloc[0]}."
    figure.text(0.09, 0.125, textwrap.fill(note, 125), size=8, color=MUTED, va="top", family=font_for(note))
    return figure
