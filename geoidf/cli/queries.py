"""`geoidf query`."""

from typing import TYPE_CHECKING, Any

import geoidf
from geoidf.cli.command import AtlasPath, command
from geoidf.cli.flags import TABLE, Format
from geoidf.cli.output import say, show

if TYPE_CHECKING:
    import pandas as pd

    from geoidf.atlas.stored import StoredAtlas, View


def show_point(stored: "StoredAtlas", table: "pd.DataFrame", view: "View") -> None:
    """The answer at one point, with what an engineer would ask next."""
    from geoidf.durations import parse_durations
    from geoidf.publish.wording import best_gauged, duration_kinds, method_line, site_lines

    lat, lon, labels = table["lat"].iloc[0], table["lon"].iloc[0], table["duration"].unique()
    say(
        f"Site:     lat {lat:.8g}, lon {lon:.8g}",
        f"Method:   {method_line(stored, view)}",
        *site_lines(stored, best_gauged(stored, parse_durations(labels), view), view, lat=lat, lon=lon),
        f"Limits:   90%. {duration_kinds(labels)}",
        "",
    )
    show(table.drop(columns=["site", "lat", "lon", "district"]), "table")


@command(
    "lat lon sites return_period depth_mm duration series ratio units day_factor derive derive_exponent "
    f"warming uplift chart form {TABLE}",
    "geoidf query my-atlas --lat 29.7 --lon 79.3 -T 25,100 --duration 24h",
)
def query(atlas: AtlasPath, form: Format = "table", **given: Any) -> None:
    """Design depths with 90% limits, at a point or at a table of sites."""
    from geoidf.api.questions import check_place, view_of
    from geoidf.publish.wording import method_line, with_nearest_gauge

    check_place(*map(given.get, ("lat", "lon", "sites", "chart")))
    opened = geoidf.Atlas.open(atlas)
    table, stored = opened.query(**given), opened._stored
    if "depth_mm" in given:
        table["return_period_yr"] = table["return_period_yr"].round(2)
    if form == "table":
        scaling = {name: given[name] for name in ("day_factor", "derive", "derive_exponent") if name in given}
        view = view_of(stored, given.get("series"), given.get("ratio"), "mm", **scaling)
        if "sites" not in given:
            return show_point(stored, table, view)
        say(f"Method: {method_line(stored, view)}", "")
        table = with_nearest_gauge(stored, table, view)
    show(table.astype({"site": str}), form)
