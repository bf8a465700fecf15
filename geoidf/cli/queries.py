"""`geoidf query` and `geoidf explain`."""

from typing import TYPE_CHECKING, Any

import geoidf
from geoidf.cli.command import AtlasPath, command
from geoidf.cli.flags import OPTIONS, TABLE, Destination
from geoidf.cli.output import say, show
from geoidf.cli.terminal import wrapped

if TYPE_CHECKING:
    import pandas as pd

_GAUGES_SHOWN = 10


def show_answer(table: "pd.DataFrame", *, is_one_point: bool) -> None:
    """For people."""
    say(*(part for line in table.attrs["description"] for part in wrapped(line, 10)), "")
    show(table.drop(columns=["site", "lat", "lon", "district"]) if is_one_point else table, "table")


@command(
    f"lat lon sites return_period depth_mm duration as_listed arf wide intensity chart form "
    f"{OPTIONS} {TABLE}",
    "geoidf query my-atlas --lat 29.7 --lon 79.3 -T 25,100 --duration 24h",
)
def query(atlas: AtlasPath, form: Destination = "table", **given: Any) -> None:
    """Design depths with 90% limits, at a point or at a table of sites."""
    table = geoidf.Atlas.open(atlas).query(**given, describe=form == "table")
    table["site"] = table["site"].astype(str)
    if "depth_mm" in given:
        table["return_period_yr"] = table["return_period_yr"].round(2)
    if form == "table":
        show_answer(table, is_one_point="sites" not in given)
    else:
        show(table, form)


def _show_explanation(table: "pd.DataFrame") -> None:
    import pandas as pd

    depths = pd.DataFrame(table.attrs["depths"])
    say(f"Design depths for {table.attrs['place']}:", "")
    show(depths.drop(columns=["site", "lat", "lon", "district", "catchment"], errors="ignore"), "table")
    for duration, rows in table.groupby("duration", sort=False):
        say("", f"The gauges behind {duration}:", "")
        shown = rows.head(_GAUGES_SHOWN).loc[:, "station":"note"].round({"weight": 3})
        show(shown.assign(name=shown["name"].mask(shown["name"] == shown["station"], "")), "table")
        if len(rest := rows[_GAUGES_SHOWN:]):
            say(f"{len(rest)} more have a weight of {rest['weight'].sum():.3f} in all: see --format csv.")
    say("", "A weight is the share of a small change in the gauge's record that reaches the 2-year depth.")


@command(
    f"lat lon area name catchment return_period duration arf calculation_sheet form {OPTIONS} crs encoding "
    "project client revision author checker",
    "geoidf explain my-atlas --lat 29.7 --lon 79.3 --sheet culvert.pdf",
)
def explain(atlas: AtlasPath, form: Destination = "table", **given: Any) -> None:
    """Why this number? The gauges behind a depth, and a calculation sheet to sign."""
    table = geoidf.Atlas.open(atlas).explain(sheet=given.pop("calculation_sheet", None), **given)
    if form == "table":
        _show_explanation(table)
    else:
        show(table.round({"weight": 5}), form)
