"""`geoidf compare`, `event` and `pmp`."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

import geoidf
from geoidf.cli.command import AtlasPath, command
from geoidf.cli.flags import FLAGS, OPTIONS, RAIN, TABLE, Destination
from geoidf.cli.output import say, show
from geoidf.cli.saving import file_to_write
from geoidf.cli.terminal import wrapped
from geoidf.errors import InputError, counted
from geoidf.options import OPTION_FLAGS
from geoidf.spelling import as_flag

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS, _ROWS_SHOWN = 60, 15  # for people: of more than the first, only the second
_PERIODS = ("return_period_yr", "lower_yr", "upper_yr")
_IN_FULL = "--to FILE writes them all."
_ONLY_OF_AN_ATLAS = (
    "lat",
    "lon",
    "sites",
    "area",
    "name",
    "arf",
    "chart",
    *(name for name in OPTION_FLAGS if name != "units"),
)


def _show_comparison(table: "pd.DataFrame") -> None:
    import pandas as pd

    about = table.attrs["about"]
    say(f"Compared with {about['Compared with']}. {about['Change']}", "")
    if table["site"].nunique() > 1:
        show(pd.DataFrame(table.attrs["summary"]), "table")
        say("")
    if len(table) > _MOST_ROWS and table["site"].nunique() > 1:
        say(f"The greatest changes among {len(table):,} rows. {_IN_FULL}", "")
        table = (
            table.sort_values("change_pct", key=abs, ascending=False)
            .drop_duplicates("site")
            .head(_ROWS_SHOWN)
        )
    show(table.drop(columns=["lat", "lon"]), "table")
    if counts := Counter(difference["kind"] for difference in table.attrs["differences"]):
        listed = ", ".join(
            f"the years at {counted(count, 'gauge')}" if kind == "years" else counted(count, kind)
            for kind, count in counts.items()
        )
        say("", *wrapped(f"The builds differ in {listed}. --report FILE lists them.", 0))


@command(
    f"lat lon sites return_period duration report input_units form {OPTIONS} {TABLE}",
    "geoidf compare my-atlas last-years-atlas -T 100 --report changes.pdf",
)
def compare(
    atlas: AtlasPath,
    other: Annotated[
        Path, Argument(metavar="OTHER", help="An atlas, a table of depths, a raster, or an equation's name.")
    ],
    form: Destination = "table",
    **given: Any,
) -> None:
    """Set an atlas beside another, official depths or an equation."""
    table = geoidf.Atlas.open(atlas).compare(other, **given)
    table["site"] = table["site"].astype(str)
    if form == "table":
        _show_comparison(table)
    else:
        show(table, form)


def _two_figures(years: float) -> float:
    return float(f"{years:.2g}")


def _show_storm(table: "pd.DataFrame") -> None:
    say(*wrapped(table.attrs["about"]["Rarest fall"], 0), "")
    if len(table) > _MOST_ROWS:
        say(
            f"The rarest fall at the first {_ROWS_SHOWN} of {counted(table['station'].nunique(), 'gauge')}. "
            f"{_IN_FULL}",
            "",
        )
        table = table.loc[table.attrs["rarest_first"]].drop_duplicates("station").head(_ROWS_SHOWN)
    names = table["name"].mask(table["name"] == table["station"], "")
    periods = {name: table[name].map(_two_figures) for name in _PERIODS}
    table = table.assign(**periods)
    show(table.assign(name=names).drop(columns=["lat", "lon", "end"]), "table")


@command(
    f"records study report form {OPTIONS} {RAIN}",
    "geoidf event my-atlas --records storm.csv --from 2004-01-24 --to 2004-01-31 --report storm.pdf",
    "start end",
)
def event(atlas: AtlasPath, end: list[str], form: Destination = "table", **given: Any) -> None:
    """How rare was this storm? Each gauge's greatest falls, with return periods."""
    files = [Path(text) for text in end if Path(text).suffix[1:].isalpha()]
    if len(files) > 1 or len(end) - len(files) != 1:
        raise InputError(
            "Give --to once with the storm's last day, and at most once more with a file for the table."
        )
    if files:
        form = file_to_write(files[0], None if form == "table" else str(form), is_a_storm=False)
    table = geoidf.Atlas.open(atlas).event(end=next(text for text in end if Path(text) not in files), **given)
    table = table.round(dict.fromkeys(_PERIODS, 2))
    if form == "table":
        _show_storm(table)
    else:
        show(table, form)


@command(
    "lat lon sites area name arf maxima records station step_correction k quality form "
    f"ratio units day_factor derive derive_exponent warming uplift {RAIN}",
    "geoidf pmp my-atlas --lat 29.7 --lon 79.3 --chart pmp.png",
    chart=replace(FLAGS["chart"], help="Draw the generalized chart in this PNG, PDF or SVG."),
)
def pmp(
    atlas: Annotated[
        Path | None, Argument(metavar="[ATLAS]", help="The atlas folder; or give gauges' data.")
    ] = None,
    form: Destination = "table",
    **given: Any,
) -> None:
    """Probable maximum precipitation: a statistical estimate for a first check."""
    if atlas is None:
        misplaced = [name for name in given if name in _ONLY_OF_AN_ATLAS]
    else:
        misplaced = [
            name
            for name in given
            if name not in (*_ONLY_OF_AN_ATLAS, *TABLE.split(), "units", "duration", "k")
        ]
    if misplaced or not (atlas or given.keys() & {"maxima", "records"}):
        cause = (
            f"{as_flag(misplaced[0])} is not for {'an atlas' if atlas else 'single gauges'}. "
            if misplaced
            else ""
        )
        raise InputError(
            f"{cause}Give either an atlas and a place, or gauges' data with --maxima or --records."
        )
    table = geoidf.pmp(**given) if atlas is None else geoidf.Atlas.open(atlas).pmp(**given)
    if "site" in table:
        table["site"] = table["site"].astype(str)
    if form == "table":
        say(f"Method: {table.attrs['about']['Probable maximum']}.", "")
    show(table.drop(columns="site") if form == "table" and "lat" in given else table, form)
