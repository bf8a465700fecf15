"""Frequency curves: at a site of an atlas, and against a gauge's own maxima."""

import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from geoidf.atlas.answers import depths_at
from geoidf.atlas.sites import Sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.durations import Duration, parse_duration
from geoidf.errors import InputError
from geoidf.frequency.nomogram import reduced_variate
from geoidf.kinds import MM_PER_UNIT, STANDARD_PERIODS, Array, Estimator, Units
from geoidf.publish.charts.figures import (
    DISTINCT,
    INK,
    MUTED,
    font_for,
    heading,
    new_figure,
    palette,
    plain_ticks,
    styled,
)
from geoidf.publish.wording import method_line
from geoidf.spelling import worded

CURVE_PERIODS = np.unique([*np.geomspace(2, 1000, 40), *STANDARD_PERIODS])
_MOST_PANELS = 16
_DASHES = ("-", "--", "-", ":", "-.", "--", ":")


def period_axis(axes: Axes, periods: tuple[float, ...]) -> None:
    axes.set_xticks(reduced_variate(np.array(periods)), [f"{period:g}" for period in periods])
    axes.set_xlabel("Return period (years)")
    axes.grid()


def intensity_panel(axes: Axes, table: pd.DataFrame, units: Units) -> None:
    hours = table["duration"].map(lambda label: parse_duration(label).hours)
    table = table.assign(hours=hours, derived=table["note"].str.contains("derived")).sort_values("hours")
    groups = list(table.groupby("return_period_yr"))[::-1]
    for (period, rows), colour in zip(groups, palette("viridis", len(groups), 0, 0.85), strict=True):
        column = f"intensity_{units}_per_h"
        measured = rows[~rows["derived"]]
        axes.loglog(rows["hours"], rows[column], "--", color=colour, linewidth=1)
        axes.loglog(
            measured["hours"], measured[column], "o-", color=colour, markersize=3, label=f"{period:g} years"
        )
    if table["derived"].any():
        axes.plot([], [], "--", color=MUTED, linewidth=1, label="derived by a general rule")
    names = dict(zip(table["hours"], table["duration"], strict=True))
    shown = [0.0]
    for value in names:
        if not shown[-1] or np.log(value / shown[-1]) > np.log(max(names) / min(names)) / 9:
            shown.append(value)
    plain_ticks(axes.xaxis, shown[1:], lambda value: names[value])
    low, high = axes.get_ylim()
    plain_ticks(
        axes.yaxis,
        [
            tick
            for tick in LogLocator(subs=(1, 2, 5) if high > 8 * low else range(1, 10)).tick_values(low, high)
            if low <= tick <= high
        ],
    )
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="x", which="minor", length=0)
    axes.set(xlabel="Duration", ylabel=f"Intensity ({units}/h)", title="Intensity, duration and frequency")
    axes.grid()
    axes.legend(loc="lower left")


def frequency_panel(axes: Axes, table: pd.DataFrame, view: View) -> None:
    """`table` has one duration's depths at `CURVE_PERIODS`."""
    units = view.units
    x = reduced_variate(table["return_period_yr"].to_numpy())
    within = table["return_period_yr"] <= 100
    limits = table[f"lower_{units}"], table[f"upper_{units}"]
    axes.fill_between(
        x, *limits, color=DISTINCT[0], alpha=0.15, linewidth=0, label=f"{view.confidence} limits"
    )
    axes.plot(x[within], table[f"depth_{units}"][within], color=DISTINCT[0], label="Depth")
    axes.plot(x, table[f"depth_{units}"], ":", color=DISTINCT[0], label="Extrapolated")
    derived = " (derived)" if "derived" in table["note"].iloc[0] else ""
    title = f"{parse_duration(table['duration'].iloc[0]).in_words} depth{derived}"
    axes.set(ylabel=f"Depth ({units})", title=title, ylim=(0, None))
    period_axis(axes, (*STANDARD_PERIODS, 250, 1000))
    axes.legend(loc="upper left")


@styled
def site_curves_figure(
    stored: StoredAtlas, site: Sites, listed: list[Duration], view: View, into: Figure | None = None
) -> Figure:
    """One duration's depths with their limits; and beside them, if there are several, all the intensities."""
    units = view.units
    durations = listed if len(listed) > 1 else stored.curve_durations()
    one = listed[0] if len(listed) == 1 else stored.principal
    figure = new_figure((11 if len(durations) > 1 else 8, 6), into)
    panels = figure.subplots(
        1,
        1 + (len(durations) > 1),
        squeeze=False,
        gridspec_kw={"left": 0.08, "right": 0.97, "top": 0.79, "bottom": 0.17},
    )[0]
    table = depths_at(stored, site, [one], CURVE_PERIODS, view)
    frequency_panel(panels[0], table, view)
    if len(durations) > 1:
        intensity_panel(
            panels[1], depths_at(stored, site, durations, np.array(STANDARD_PERIODS), view), units
        )
    place = ", ".join(
        filter(None, [f"lat {site.lat[0]:.6g}", f"lon {site.lon[0]:.6g}", table["district"].iloc[0]])
    )
    heading(
        figure,
        f"Design rainfall at {place}",
        method_line(stored, view),
        0.08 * figure.get_figwidth(),
    )
    if notes := [caveat["note"] for caveat in table.attrs["caveats"]]:
        footnote = textwrap.fill(f"Note: {'; '.join(notes)}.", int(14 * figure.get_figwidth()))
        figure.text(0.08, 0.07, footnote, size=8, color=MUTED, va="top")
    return figure


def _intensity_curves(fits: pd.DataFrame, units: Units) -> dict[str, pd.DataFrame]:
    durations = fits["duration"].map(parse_duration)
    hours = durations.map(lambda duration: duration.hours)
    table = fits.assign(
        note=fits.get("note", ""), **{f"intensity_{units}_per_h": fits[f"depth_{units}"] / hours}
    )
    sliding = table[durations.map(lambda duration: duration.sliding)].groupby("station", sort=False)
    return {station: rows for station, rows in sliding if rows["duration"].nunique() > 1}


@styled
def probability_figure(
    records: Mapping[tuple[str, str], Array],
    distributions: list[str],
    estimator: Estimator,
    units: Units,
    season: str = "",
    into: Figure | None = None,
    fits: pd.DataFrame | None = None,
) -> Figure:
    """Each record at its Weibull positions on Gumbel paper, with the fitted distributions.

    Then the intensity curves of each gauge that has several sliding durations among the `fits`.
    """
    from geoidf.frequency.fitted import Fitted

    if len(records) > _MOST_PANELS:
        raise InputError(
            f"A plot holds {_MOST_PANELS} records, and there are {len(records)}. "
            + worded("Choose with {station} or {duration}.")
        )
    curves = {} if fits is None else _intensity_curves(fits, units)
    columns = int(np.ceil(np.sqrt(len(records) + len(curves))))
    rows = -(-(len(records) + len(curves)) // columns)
    figure = new_figure(
        (max(4.2 * columns, 10.5 if curves else 7.5), max(3.3 * rows, 4.6) + 1), into, constrained=True
    )
    periods = 1 + np.geomspace(0.01, 199, 120)
    for number, ((station, duration), record) in enumerate(records.items(), 1):
        axes = figure.add_subplot(rows, columns, number)
        for name, colour, dashes in zip(distributions, DISTINCT, _DASHES, strict=False):
            depths = Fitted(record[None], name, estimator).quantile(1 - 1 / periods)[0]
            axes.plot(
                reduced_variate(periods),
                depths / MM_PER_UNIT[units],
                dashes,
                color=colour,
                linewidth=1.1,
                label=name,
            )
        positions = (len(record) + 1) / np.arange(len(record), 0, -1)
        axes.plot(
            reduced_variate(positions),
            np.sort(record) / MM_PER_UNIT[units],
            "o",
            color=INK,
            markerfacecolor="white",
            markersize=3.5,
            label=f"{season or 'annual'} maxima",
        )
        period_axis(axes, (1.1, *STANDARD_PERIODS, 200))
        axes.set(ylabel=f"Depth ({units})", ylim=(0, None))
        axes.set_title(f"{station}, {duration} ({len(record)} years)", size=10, family=font_for(station))
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=4 if columns < 3 else 8
    )
    for number, (station, table) in enumerate(curves.items(), len(records) + 1):
        intensity_panel(axes := figure.add_subplot(rows, columns, number), table, units)
        axes.set_title(f"{station}: intensity, duration and frequency", size=10, family=font_for(station))
    title = f"{season or 'Annual'} maxima at their Weibull positions, T = (N + 1) / rank"
    figure.suptitle(f"{title}, and the curves from them" if curves else title, size=13)
    return figure
