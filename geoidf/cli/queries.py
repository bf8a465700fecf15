"""`geoidf query`."""

from typing import TYPE_CHECKING, Any

import geoidf
from geoidf.cli.command import AtlasPath, command
from geoidf.cli.flags import OPTIONS, TABLE, Format
from geoidf.cli.output import say, show

if TYPE_CHECKING:
    import pandas as pd


def show_answer(table: "pd.DataFrame", *, is_one_point: bool) -> None:
    """For people."""
    say(*table.attrs["description"], "")
    show(table.drop(columns=["site", "lat", "lon", "district"]) if is_one_point else table, "table")


@command(
    f"lat lon sites return_period depth_mm duration chart form {OPTIONS} {TABLE}",
    "geoidf query my-atlas --lat 29.7 --lon 79.3 -T 25,100 --duration 24h",
)
def query(atlas: AtlasPath, form: Format = "table", **given: Any) -> None:
    """Design depths with 90% limits, at a point or at a table of sites."""
    table = geoidf.Atlas.open(atlas).query(**given, describe=form == "table")
    table["site"] = table["site"].astype(str)
    if "depth_mm" in given:
        table["return_period_yr"] = table["return_period_yr"].round(2)
    if form == "table":
        show_answer(table, is_one_point="sites" not in given)
    else:
        show(table, form)
