"""`geoidf query` and `geoidf nomogram`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from typer import Option

from geoidf.cli import options
from geoidf.cli.output import say, show
from geoidf.errors import InputError, counted
from geoidf.kinds import MM_PER_UNIT, STANDARD_PERIODS, Ratio, Series, Units
from geoidf.notices import note, warn

if TYPE_CHECKING:
    import pandas as pd

    from geoidf.atlas.stored import StoredAtlas


def _depth_mm(text: str, flag: str, units: Units) -> float:
    found = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(mm|cm|in)?\s*", text)
    if not found or not float(found[1]):
        raise InputError(
            f"{flag} {text} is not a depth above zero. Write millimetres, or add the unit as in 15.3in."
        )
    if units != "mm" and not found[2]:
        note(f"{flag} {text} is taken in millimetres; write {text}{units} if that is meant.")
    return float(found[1]) * MM_PER_UNIT[found[2] or "mm"]


def show_point(stored: "StoredAtlas", table: "pd.DataFrame", series: Series, ratio: Ratio) -> None:
    """The answer at one point, with what an engineer would ask next."""
    from geoidf.publish.wording import duration_kinds, method_line, site_lines

    lat, lon = table["lat"].iloc[0], table["lon"].iloc[0]
    say(
        f"Site:     lat {lat:.8g}, lon {lon:.8g}",
        f"Method:   {method_line(stored, series, ratio)}",
        *site_lines(stored, table["duration"].iloc[0], series, lat=lat, lon=lon),
        f"Limits:   90%. {duration_kinds(table['duration'].unique())}",
        "",
    )
    show(table.drop(columns=["site", "lat", "lon", "district"]), "table")


@options.with_options(options.TABLE_OPTIONS)
def query(
    atlas: options.AtlasPath,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    sites: Annotated[Path | None, Option(help="A table of lat and lon; other columns pass through.")] = None,
    periods: options.Periods = None,
    depth: Annotated[str | None, Option(metavar="MM", help="Find the return period of this fall.")] = None,
    duration: options.Durations = None,
    series: options.SeriesOption = None,
    ratio: options.RatioOption = None,
    units: options.UnitsOption = "mm",
    day_factor: Annotated[float | None, Option(help="24h over 1d depth; 1.13 by default.")] = None,
    derive: Annotated[bool, Option("--derive", help="Allow durations shorter than those built.")] = False,
    derive_exponent: Annotated[
        float | None, Option(help="The power law's exponent; implies --derive.")
    ] = None,
    chart: Annotated[Path | None, Option(help="Draw the point's curves in this PNG, PDF or SVG.")] = None,
    form: options.FormatOption = "table",
    **reading: Any,
) -> None:
    """Design depths with 90% limits, at a point or at a table of sites."""
    from geoidf.atlas.query import Atlas
    from geoidf.atlas.stored import StoredAtlas

    point = options.point_from(lat, lon)
    if (point is None) == (sites is None) or (sites and chart):
        raise InputError("Give either --lat and --lon, or --sites. --chart needs --lat and --lon.")
    stored = StoredAtlas.open(atlas)
    series, ratio = series or stored.series, ratio or stored.settings["ratio"]
    asked: dict[str, Any] = {
        "duration": duration,
        "series": series,
        "ratio": ratio,
        "units": units,
        "day_factor": day_factor,
    }
    asked["derive"] = derive if derive_exponent is None else derive_exponent
    wanted: dict[str, Any] = {
        "return_period": None if periods is None else options.periods_from(periods, series),
        "depth_mm": None if depth is None else _depth_mm(depth, "--depth", units),
    }
    if stored.manifest["tail_warning"]:
        warn(stored.manifest["tail_warning"])
    if point:
        table = Atlas(stored).query(**point, **wanted, **asked)
        if chart:
            from geoidf.publish.charts.curves import draw_site_curves

            draw_site_curves(stored, chart, **point, **asked)
    else:
        from geoidf.pipeline.settings import InputSettings
        from geoidf.records.positions import read_sites

        assert sites is not None
        places = read_sites(sites, InputSettings.checked(reading).read_options)
        table = Atlas(stored).query(
            lat=places["lat"].to_numpy(), lon=places["lon"].to_numpy(), **wanted, **asked
        )
        if empty := table["site"][table[f"depth_{units}"].isna()].nunique():
            warn(f"No depths for {counted(empty, 'site')}: see the note column.")
        places = places.iloc[table["site"] - 1].reset_index(drop=True)
        theirs = places.drop(columns=["site", "lat", "lon"])
        table = table.assign(site=places["site"]).join(
            theirs.rename(columns=lambda n: f"input_{n}" if n in table else n)
        )
    if depth:
        table["return_period_yr"] = table["return_period_yr"].round(2)
    if form == "table" and point:
        return show_point(stored, table, series, ratio)
    if form == "table":
        from geoidf.publish.wording import method_line, with_nearest_gauge

        say(f"Method: {method_line(stored, series, ratio)}", "")
        table = with_nearest_gauge(stored, table)
    show(table.astype({"site": str}), form)


def nomogram(
    x2: Annotated[str, Option("--x2", metavar="MM", help="The 2-year depth, in the series given.")],
    x100: Annotated[str, Option("--x100", metavar="MM", help="The 100-year depth.")],
    periods: options.Periods = None,
    series: options.SeriesOption = None,
    shape: Annotated[float, Option(min=-0.5, max=0.5, help="The GEV shape; 0 is Gumbel.")] = 0.0,
    units: options.UnitsOption = "mm",
    chart: Annotated[
        Path | None, Option(help="Draw the nomogram and this line in a PNG, PDF or SVG.")
    ] = None,
    form: options.FormatOption = "table",
) -> None:
    """Any return period's depth, from the 2- and 100-year depths."""
    import pandas as pd

    from geoidf.frequency.nomogram import curve_through

    series, low, high = series or "annual", _depth_mm(x2, "--x2", units), _depth_mm(x100, "--x100", units)
    if high <= low:
        raise InputError(f"--x100 ({high:g} mm) must be greater than --x2 ({low:g} mm). Are they swapped?")
    wanted, curve = (
        options.periods_from(periods, series, STANDARD_PERIODS),
        curve_through(np.array(low), np.array(high), series, shape),
    )
    if wanted.max() > 100:
        note("Return periods beyond 100 years are extrapolated.")
    if chart:
        from geoidf.publish.charts.figures import save
        from geoidf.publish.charts.return_period_ruler import nomogram_figure

        save(nomogram_figure(high, series, units, curve, site=curve, title=""), chart)
    if form == "table":
        say(f"{series.capitalize()} series", "")
    show(
        pd.DataFrame(
            {"return_period_yr": wanted, f"depth_{units}": curve.depth(wanted, series) / MM_PER_UNIT[units]}
        ),
        form,
    )
