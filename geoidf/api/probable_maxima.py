"""`geoidf.pmp`, and the work of `Atlas.pmp`."""

from dataclasses import asdict
from typing import Unpack

import pandas as pd

from geoidf import kinds
from geoidf.api.arguments import PathLike, Table, Texts, deliver, ids_of, in_units
from geoidf.api.checking import public
from geoidf.api.designs import catchments_in, reduction_of
from geoidf.api.keywords import GaugeKeywords, TableKeywords
from geoidf.api.questions import with_site_columns
from geoidf.api.single_gauges import reported
from geoidf.atlas.designs.probable_maxima import ProbableMaxima
from geoidf.atlas.designs.probable_tables import at_points, over_catchments
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.design.probable_maximum import FIRST_CHECK, check_k, method_words
from geoidf.durations import Duration
from geoidf.errors import InputError, counted
from geoidf.runtime.events import warn
from geoidf.spelling import worded
from geoidf.study.rain.probable_maxima import gauge_maxima
from geoidf.study.rain.source import RainSource


def _finished(table: pd.DataFrame, k: float | None, units: kinds.Units) -> pd.DataFrame:
    table = in_units(table, units)
    table["k"] = table["k"].round(2)
    table.attrs["about"] = {"Probable maximum": method_words(k), "Limits": "None are known for this method."}
    return table


@public
def pmp(
    *,
    station: Texts | None = None,
    k: float | None = None,
    units: kinds.Units = "mm",
    quality: PathLike | None = None,
    **reading: Unpack[GaugeKeywords],
) -> pd.DataFrame:
    """Hershfield's probable maximum precipitation at each gauge.

    It is a statistical estimate for a first check, and no substitute for a study of storms.

    Args:
        station: Only these gauges. The falls of the others still count as nearby.
        k: A national figure for the frequency factor; by default, WMO's envelope.
        units: Of the results.
        quality: A CSV file for all that was left out or is suspect.
        **reading: `maxima` or `records`, and the flags under "Reading data" in docs/commands.md.

    Returns:
        A row for each gauge and duration. `highest_mm` is the gauge's own greatest fall.

    Example:
        >>> import pandas as pd
        >>> synthetic = pd.DataFrame({"year": range(2001, 2021), "depth_mm": range(50, 150, 5)})
        >>> geoidf.pmp(maxima=synthetic, k=15)["pmp_mm"].round(-1).item()
        700.0
    """
    check_k(k)
    source = RainSource.checked(reading)
    with reported(quality) as findings:
        table = gauge_maxima(source, ids_of(station), k, findings)
    table.attrs["caveats"] = [asdict(FIRST_CHECK)]
    return _finished(table, k, units)


def from_atlas(
    stored: StoredAtlas,
    places: pd.DataFrame | None,
    area: Table | None,
    name: str | None,
    arf: float | Table | None,
    durations: list[Duration],
    k: float | None,
    chart: PathLike | None,
    view: View,
    saved: TableKeywords,
) -> pd.DataFrame:
    """With no `places` or `area`, it is at the atlas's gauges."""
    check_k(k)
    if (area is not None and places is not None) or (area is None and arf is not None):
        raise InputError(worded("Give only one of {lat} with {lon}, {sites} and {area}. {arf} needs {area}."))
    if not view.confidence.is_usual:
        raise InputError(worded("A probable maximum has no limits. Leave out {confidence}."))
    maxima = ProbableMaxima(stored, view, k)
    if area is None:
        if places is None:
            places = stored.gauges.rename(columns={"station": "site"})[["site", "lat", "lon"]]
        sites = locate_sites(stored, lat=places["lat"].to_numpy(), lon=places["lon"].to_numpy())
        table = with_site_columns(at_points(stored, maxima, sites, durations), places, "pmp_mm")
    else:
        catchments = catchments_in(stored, area, name, saved)
        table = over_catchments(stored, maxima, catchments, durations, reduction_of(stored, arf, saved))
        if empty := int(table["pmp_mm"].isna().sum()):
            warn("no-depths", f"No depths for {counted(empty, 'row')}: see the note column.")
    warn(FIRST_CHECK.code, FIRST_CHECK.warning)
    if chart is not None:
        from geoidf.publish.charts.probable_maximum import probable_maximum_figure

        shown = stored.principal if stored.principal in durations else durations[0]
        deliver(chart, lambda _: probable_maximum_figure(stored, maxima, shown, k))
    return _finished(table, k, view.units)
