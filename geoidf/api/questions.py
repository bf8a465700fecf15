"""Reading what a caller asks of an atlas: its points and depths."""

from typing import cast

import numpy as np
import pandas as pd

from geoidf import kinds
from geoidf.api.arguments import Angle, Numbers, Table, depth_of, numbers_of
from geoidf.api.keywords import EventKeywords, QuestionKeywords, TableKeywords
from geoidf.atlas.sites import Sites, locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.errors import InputError, OutsideAreaError, counted
from geoidf.options import OPTION_FLAGS, Options
from geoidf.runtime.events import warn
from geoidf.spelling import setting, worded


def split(keywords: QuestionKeywords | EventKeywords) -> tuple[Options, TableKeywords]:
    options = {name: value for name, value in keywords.items() if name in OPTION_FLAGS}
    saved = {name: value for name, value in keywords.items() if name not in options}
    return cast(Options, options), cast(TableKeywords, saved)


def check_place(lat: object, lon: object, sites: object, chart: object) -> None:
    if (lat is None) != (lon is None):
        raise InputError(worded("Give both {lat} and {lon}."))
    if (lat is None) == (sites is None) or (
        chart is not None and not (np.isscalar(lat) and np.isscalar(lon))
    ):
        raise InputError(worded("Give either {lat} and {lon}, or {sites}. {chart} needs one point."))


def point_in(stored: StoredAtlas, lat: Angle | None, lon: Angle | None) -> Sites | None:
    """One point, which must be inside the area; or None if neither coordinate is given."""
    if lat is None and lon is None:
        return None
    check_place(lat, lon, None, None)
    site = locate_sites(stored, lat=lat, lon=lon)
    if not site.inside[0]:
        raise OutsideAreaError(site.why_outside(stored))
    return site


def depths_of(given: Numbers, count: int, units: kinds.Units) -> kinds.Array:
    depths = numbers_of(
        depth_of(given, setting("depth_mm"), units) if isinstance(given, str) else given, "depth_mm"
    )
    if len(depths) not in (1, count) or not np.all((depths > 0) & np.isfinite(depths)):
        raise InputError("Give a depth above zero: one for all points, or one for each.")
    return np.broadcast_to(depths, count)


def sites_of(sites: Table, saved: TableKeywords) -> pd.DataFrame:
    from geoidf.records.positions import read_sites
    from geoidf.study.rain.source import RainSource

    source = RainSource.checked({"stations": sites, **saved})
    return read_sites(source.stations, source.options)


def places_of(
    stored: StoredAtlas, lat: Numbers | None, lon: Numbers | None, sites: Table | None, saved: TableKeywords
) -> pd.DataFrame | None:
    """As `sites_of`, for a question that may name no place. A lone point must be inside the area."""
    if lat is None and lon is None and sites is None:
        return None
    check_place(lat, lon, sites, None)
    if sites is not None:
        return sites_of(sites, saved)
    located = locate_sites(stored, lat=lat, lon=lon)
    if len(located.lat) == 1 and not located.inside[0]:
        raise OutsideAreaError(located.why_outside(stored))
    return pd.DataFrame({"site": np.arange(len(located.lat)) + 1, "lat": located.lat, "lon": located.lon})


def with_site_columns(table: pd.DataFrame, places: pd.DataFrame, answer: str) -> pd.DataFrame:
    """`answer` is the column that is empty where a site has none."""
    if empty := table["site"][table[answer].isna()].nunique():
        warn("no-depths", f"No depths for {counted(empty, 'site')}: see the note column.")
    places = places.iloc[table["site"] - 1].reset_index(drop=True)
    passed_through = places.drop(columns=["site", "lat", "lon"]).rename(
        columns=lambda column: f"input_{column}" if column in table else column
    )
    joined = table.assign(site=places["site"]).join(passed_through)
    joined.attrs = table.attrs
    return joined
