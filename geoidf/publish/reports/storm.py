"""What the report of a storm says, in order."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from geoidf.atlas.answers import depths_at
from geoidf.atlas.gauge_notes.own_fits import gauge_words
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.storm_rarity import InTheAtlas, years_with_a_rare_fall
from geoidf.atlas.view import View
from geoidf.durations import parse_duration
from geoidf.errors import counted
from geoidf.frequency.nomogram import reduced_variate
from geoidf.kinds import LONGEST_PERIOD, MM_PER_UNIT
from geoidf.publish.charts.curves import CURVE_PERIODS, frequency_panel
from geoidf.publish.charts.dot_maps import LABELLED, DotMaps, short_name
from geoidf.publish.charts.figures import ACCENT, font_for, palette, plain_ticks
from geoidf.publish.charts.maps import Wording
from geoidf.publish.own_pictures import STORM_REPORT
from geoidf.publish.reports.closing import closing
from geoidf.publish.sheet.blocks import Block, Grid, Panels, Picture, Text
from geoidf.publish.sheet.layout import write_sheet
from geoidf.publish.storm_words import held_words, period_words, rarest_first, rarest_words
from geoidf.publish.wording import duration_kinds
from geoidf.study.rain.one_storm import Days

_RARITY_EDGES = np.array([1, 2, 5, 10, 25, 50, 100, 500, LONGEST_PERIOD], float)
_CURVES, _COUNTED_YEARS = np.array([2.0, 10, 100, 1000]), (10, 100)
_LISTED_GAUGES, _PLOTTED_GAUGES = 20, 3
_AT_LEAST = "A lower bound"


def _by_duration(ranked: pd.DataFrame) -> pd.DataFrame:
    """A row for each duration, the rarest first: by its 100-year falls, its 10-year falls, and its rarest."""
    periods = ranked.groupby("duration", sort=False)["return_period_yr"]
    counts = {
        years: periods.agg(lambda values, years=years: int((values >= years).sum()))
        for years in _COUNTED_YEARS
    }
    rarest = ranked.drop_duplicates("duration").set_index("duration", drop=False)
    table = rarest.assign(gauges=periods.size(), over_10=counts[10], over_100=counts[100])
    return table.sort_values(["over_100", "over_10", "return_period_yr"], ascending=False)


def _depth_text(fall: pd.Series, view: View) -> str:
    places = 1 if view.units == "mm" else 2
    return f"{'≥ ' if fall['is_lower_bound'] else ''}{fall['depth_mm'] / MM_PER_UNIT[view.units]:.{places}f}"


def _rarity_text(fall: pd.Series) -> str:
    period, lower, upper = map(period_words, fall[["return_period_yr", "lower_yr", "upper_yr"]])
    return f"{period} ({lower} to {upper})"


def _duration_table(by_duration: pd.DataFrame, view: View) -> Grid:
    labels = sorted(by_duration.index, key=parse_duration)
    rows = [
        [label, gauge_words(fall), _depth_text(fall, view), _rarity_text(fall)]
        + [f"{fall[count]:,}" for count in ("gauges", "over_10", "over_100")]
        for label, fall in by_duration.loc[labels].iterrows()
    ]
    heads = [
        "Duration",
        "Rarest at",
        f"Fall, {view.units}",
        "Years (limits)",
        "Gauges",
        "10 years or rarer",
        "100 or rarer",
    ]
    return Grid("durations", heads, rows, text_columns=2, bold_rows=[labels.index(by_duration.index[0])])  # type: ignore[arg-type]


def _gauge_table(gauges: pd.DataFrame, view: View) -> Grid:
    rows = [
        [
            gauge_words(fall),
            fall["duration"],
            " to ".join(dict.fromkeys(fall[["start", "end"]])).replace("T", " "),
            _depth_text(fall, view),
            _rarity_text(fall),
        ]
        for _, fall in gauges.head(_LISTED_GAUGES).iterrows()
    ]
    heads = [
        "Gauge",
        "Its rarest duration",
        "Readings of",
        f"Fall, {view.units}",
        f"Years ({view.confidence} limits)",
    ]
    return Grid("gauges", heads, rows, text_columns=3)


def _maps(stored: StoredAtlas, ranked: pd.DataFrame, label: str, dates: str, view: View) -> list[Block]:
    sheet, duration = DotMaps(stored), parse_duration(label)
    rows = ranked[ranked["duration"].map(lambda own: parse_duration(own).hours == duration.hours)]
    shared = "Each dot is a gauge. Between them, more or less may have fallen."
    of_depth = Wording(
        f"The greatest {duration.in_prose} fall",
        f"{dates} · {counted(len(rows), 'gauge')}",
        f"Depth ({view.units})",
        f"{shared} {duration_kinds(rows['duration'].unique())}",
    )
    depth = rows["depth_mm"].to_numpy() / MM_PER_UNIT[view.units]
    depth_map = sheet.depths(rows, depth, of_depth, (rows["is_lower_bound"].to_numpy(), _AT_LEAST))
    gauges = ranked.drop_duplicates("station")
    of_rarity = Wording(
        "The rarest fall at each gauge",
        " · ".join(filter(None, [dates, stored.choices.title])),
        "Return period (years)",
        f"{shared} Each has the return period of its own rarest duration.",
    )
    texts = [
        f"{short_name(fall)}: {period_words(fall['return_period_yr'])}"
        for _, fall in gauges.head(LABELLED).iterrows()
    ]
    scale = _RARITY_EDGES, palette("magma_r", len(_RARITY_EDGES) - 1, 0.0, 0.9)
    marked = gauges["is_lower_bound"].to_numpy(), _AT_LEAST
    rarity_map = sheet.dots(gauges, gauges["return_period_yr"].to_numpy(), scale, of_rarity, texts, marked)
    return [Picture(of_depth.title, depth_map), Picture(of_rarity.title, rarity_map)]


def _over_the_curves(stored: StoredAtlas, falls: pd.DataFrame, view: View, axes: Axes) -> None:
    """One gauge's falls, the rarest first: by duration, or with just one, by return period."""
    first, unit = falls.iloc[0], MM_PER_UNIT[view.units]
    site = locate_sites(stored, lat=first["lat"], lon=first["lon"])
    durations = sorted(map(parse_duration, falls["duration"]))
    if len(durations) == 1:
        frequency_panel(axes, depths_at(stored, site, durations, CURVE_PERIODS, view), view)
        axes.axhline(first["depth_mm"] / unit, color=ACCENT, label=f"This storm, {first['duration']}")
        if CURVE_PERIODS[0] <= first["return_period_yr"] <= CURVE_PERIODS[-1]:
            axes.plot(reduced_variate(first["return_period_yr"]), first["depth_mm"] / unit, "o", color=ACCENT)
        axes.set_ylim(0, max(axes.get_ylim()[1], 1.1 * first["depth_mm"] / unit))
        axes.set_xticks(reduced_variate(_CURVES), [f"{period:g}" for period in _CURVES])
    else:
        hours = [duration.hours for duration in durations]
        design = depths_at(stored, site, durations, _CURVES, view)[f"depth_{view.units}"].to_numpy()
        curves = zip(
            _CURVES, design.reshape(len(hours), -1).T, palette("viridis_r", len(_CURVES), 0.2, 1), strict=True
        )
        for period, depths, colour in reversed(list(curves)):
            axes.semilogx(hours, depths, color=colour, linewidth=1, label=f"{period:g} years")
        measured = falls.set_index("duration")["depth_mm"][list(map(str, durations))] / unit
        axes.semilogx(hours, measured, "o-", color=ACCENT, markersize=3.5, label="This storm")
        shown = durations[:: -(len(durations) // -5)]
        labels = {duration.hours: str(duration) for duration in shown}
        plain_ticks(axes.xaxis, list(labels), lambda value: labels[value])
        axes.minorticks_off()
        axes.set(xlabel="Duration", ylabel=f"Depth ({view.units})", ylim=(0, 1.25 * axes.get_ylim()[1]))
        axes.grid()
    axes.legend(loc="upper left", ncols=1 + (len(durations) > 1), columnspacing=0.8, handlelength=1.2)
    title = short_name(first)
    axes.set_title(title, family=font_for(title))


def _somewhere_words(stored: StoredAtlas, gauges: int) -> str:
    words = (
        "A return period is for one place and one duration. In a large network, some gauge has a 100-year "
        "fall in most years, so one such fall does not show that the atlas is too low. "
    )
    if gauges > 1:
        words += (
            f"If {gauges:,} gauges were independent, the chance of that would be "
            f"{min(1 - 0.99**gauges, 0.99):.0%} or so each year; neighbours share their storms, which makes "
            "it less. "
        )
    if years := years_with_a_rare_fall(stored):
        words += (
            f"In the atlas's own records, some gauge passed its {stored.principal.in_prose}, 100-year depth "
            f"in {years[0]} of {counted(years[1], 'year')}."
        )
    return words


def write_storm_report(
    stored: StoredAtlas, falls: pd.DataFrame, days: Days, held: InTheAtlas, view: View, path: Path
) -> None:
    """`falls` are as `storm_rarity` gives them."""
    ranked = rarest_first(falls)
    ranked.attrs = {}
    gauges, by_duration = ranked.drop_duplicates("station"), _by_duration(ranked)
    dates = " to ".join(dict.fromkeys(map(str, days)))
    over_10, over_100 = (int((gauges["return_period_yr"] >= years).sum()) for years in _COUNTED_YEARS)
    extent = (
        f"Of {counted(len(gauges), 'gauge')}, {over_10:,} had a fall of 10 years or rarer, and {over_100:,} "
        "of 100 years or rarer."
    )
    if len(by_duration) > 1:
        extent += (
            " Over the network, the storm was rarest at a duration of "
            f"{parse_duration(by_duration.index[0]).as_noun}."
        )
    plotted = [
        partial(_over_the_curves, stored, ranked[ranked["station"] == station], view)
        for station in gauges["station"].head(_PLOTTED_GAUGES)
    ]
    blocks: list[Block] = [
        Text(f"How rare was the storm of {dates}?", "title"),
        Text(f"{rarest_words(falls, view)} {extent}"),
        Text(held_words(held)),
        Text("By duration", "heading"),
        _duration_table(by_duration, view),
        Text("The storm over the design curves, where it was rarest", "heading"),
        Panels("The storm over the design curves", plotted, 2.6),
        Text("The rarest falls", "heading"),
        _gauge_table(gauges, view),
        Text(
            "A fall far above all its neighbours may be a slip in the register. Check it before it is "
            "quoted.",
            "small",
        ),
        Text("A 100-year fall comes somewhere in most years", "heading"),
        Text(_somewhere_words(stored, len(gauges))),
        *_maps(stored, ranked, by_duration.index[0], dates, view),
        *closing(stored, falls, view),
    ]
    write_sheet(blocks, path, STORM_REPORT)
