"""`geoidf inspect`."""

import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import geoidf
from geoidf.cli.command import RainFiles, command
from geoidf.cli.flags import FLAGS, RAIN, Destination
from geoidf.cli.output import say, show
from geoidf.errors import Refusal

if TYPE_CHECKING:
    import pandas as pd

_IN_FULL = 3  # gauges of one file; more are a table
_VALUES = {
    "depth": "each step's depth",
    "rate": "rates",
    "total": "a running total",
    "hour-so-far": "the rain of the hour so far",
    "tips": "tips of a bucket",
}


def _line(label: str, text: str) -> None:
    say(
        *textwrap.wrap(
            text, 110, initial_indent=f"  {label:<10}", subsequent_indent=" " * 12, break_on_hyphens=False
        )
    )


def _show_gauge(row: Any, years: list[dict[str, Any]]) -> None:
    step = "duration" if row.values.startswith("maxima") else "step"
    _line(
        "Gauge",
        f"{row.station}: {step} {row.step}, {row.first} to {row.last}, {row.complete_pct:.0f}% complete; "
        f"usable years: {row.usable_years}",
    )
    totals = [
        f"{year['year']}:\u00a0{year['total_mm']:,.0f}"
        + ("" if year["usable"] else f"\u00a0({year['complete_pct']:.0f}%\u00a0read)")
        for year in years
        if (year["file"], year["station"]) == (row.file, row.station)
    ]
    _line("Totals", (totals and ", ".join(totals) + " mm") or "")
    _line("Greatest", row.greatest_falls)


def _show_file(rows: "pd.DataFrame", years: list[dict[str, Any]]) -> None:
    first, read = rows.iloc[0], rows[rows["problem"] == ""]
    say(first["file"])
    if first["format"]:
        header = (
            f", with its header on line {first['header_row']}" if rows["header_row"].notna().iloc[0] else ""
        )
        _line("Format", first["format"] + header)
        _line("Columns", first["columns"])
    if len(read):
        kinds = dict.fromkeys(_VALUES.get(kind, kind) for kind in read["values"])
        _line("Values", f"{' or '.join(kinds)}, in {first['units']}")
    _line("Not used", first["left_aside"])
    if first["statement"]:
        say(f"  {'In full':<10}{first['statement']}")
    if len(read) > _IN_FULL:
        say("")
        table = read.loc[:, "station":"greatest_mm"].drop(columns=["values", "units"])
        of_maxima = read["values"].iloc[0].startswith("maxima")
        show(table.rename(columns={"step": "duration"} if of_maxima else {}), "table")
    for row in read.itertuples() if len(read) <= _IN_FULL else ():
        _show_gauge(row, years)
    for row in rows[rows["problem"] != ""].itertuples():
        say(*f"  Problem   {row.station} {row.problem}".replace("    ", "   ").splitlines())
    say("")


@command(
    f"quality form {RAIN}",
    "geoidf inspect rain/ --plot rain.png",
    plot=replace(FLAGS["plot"], help="Draw the series and their gaps in this PNG, PDF or SVG."),
)
def inspect(files: RainFiles, form: Destination = "table", **given: Any) -> None:
    """Show how each file is understood, before you build on it."""
    table = geoidf.inspect(files, **given)
    years = table.attrs.pop("years")
    if form != "table":
        show(table, form)
    for _, rows in table.groupby("file", sort=False) if form == "table" else ():
        _show_file(rows, years)
    if (table["problem"] != "").all():
        raise Refusal(*table["problem"].iloc[0].splitlines())
