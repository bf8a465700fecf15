"""`geoidf areal-factors` and `geoidf storm-patterns`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import geoidf
from geoidf.cli.command import WorkflowPath, command
from geoidf.cli.flags import FLAGS, RAIN, Destination
from geoidf.cli.output import say, show

if TYPE_CHECKING:
    import pandas as pd

_SHARED = f"records keep_suspect quality form {RAIN}"


def _say_what_is_lacking(blank: "pd.DataFrame") -> None:
    """A line for each cause, in place of rows that would be empty."""
    areas = blank.groupby(["lack", "duration"], sort=False)["area_km2"].agg(", ".join).reset_index()
    for (cause, listed), rows in areas.groupby(["lack", "area_km2"], sort=False):
        say(f"No figure at {listed} km² for {', '.join(rows['duration'])}: {cause}.")


@command(
    f"areas {_SHARED}",
    "geoidf areal-factors study.toml --plot factors.png --to factors.csv",
    plot=replace(FLAGS["plot"], help="Draw them beside the published formulas, in this PNG, PDF or SVG."),
)
def areal_factors(workflow: WorkflowPath = None, form: Destination = "table", **given: Any) -> None:
    """The region's own areal reduction factors, from simultaneous readings."""
    table = geoidf.areal_factors(workflow, **given)
    if form != "table":
        return show(table, form)
    table["area_km2"] = table["area_km2"].map("{:g}".format)
    has_figure = table["arf"].notna()
    if has_figure.any():
        show(table[has_figure], form)
        say("", "Limits are 90%. Save this with --to factors.csv, and give that file to --arf.")
    _say_what_is_lacking(table.assign(lack=table.attrs["lacking"])[~has_figure])


@command(
    _SHARED,
    "geoidf storm-patterns study.toml --duration 6h --to patterns.csv",
    "duration",
    duration=replace(FLAGS["duration"], help="The storms' length, such as 6h; or several."),
    plot=replace(FLAGS["plot"], help="Draw the patterns in this PNG, PDF or SVG."),
)
def storm_patterns(workflow: WorkflowPath = None, form: Destination = "table", **given: Any) -> None:
    """The region's own storm shapes, from the great storms at its recorders."""
    table = geoidf.storm_patterns(workflow, **given)
    if form != "table":
        return show(table, form)
    for duration, rows in table.groupby("duration", sort=False):
        heads = rows["pattern"] + rows["frequency_pct"].map(" ({:.0f}%)".format)
        curves = rows.pivot_table("cumulative_fraction", "time_min", heads, sort=False).round(3)
        say(
            f"The share of a {duration} storm that has fallen, by its wettest quarter, the commonest first:",
            "",
        )
        show(curves.reset_index().assign(note=rows["note"].iloc[0]), form)
        say("")
    say("Save this with --to patterns.csv, and give that file to --pattern.")
