"""A gauge is a place: records with one name and clearly different positions are different gauges."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from geoidf.records.findings import Findings
from geoidf.records.positions import place_name
from geoidf.records.reasons import Reason
from geoidf.spelling import worded
from geoidf.sphere import to_xyz

# Two judgements. A position that is rounded to minutes of arc is out by up to 1.3 km, and a gauge that is
# moved keeps its name only within its own town.
_SAME_PLACE_KM, _FARTHEST_MOVE_KM = 2.0, 10.0
_PLACE = ["station", "lat", "lon"]
NewNames = dict[tuple[str, float, float], str]  # by name, latitude and longitude


def names_apart(sightings: pd.DataFrame, findings: Findings, same_gauge: Collection[str]) -> NewNames:
    """`sightings` has a station, lat and lon, and the `first` and `last` times of the values found there."""
    lat, lon = sightings["lat"], sightings["lon"]
    is_placed = (lat.abs() <= 90) & (lon.abs() <= 360) & ((lat != 0) | (lon != 0))
    places = (
        sightings[is_placed].groupby(_PLACE, sort=False).agg({"first": "min", "last": "max"}).reset_index()
    )
    places = places[places["station"].duplicated(keep=False) & ~places["station"].isin(same_gauge)]
    names: NewNames = {}
    for station, rows in places.groupby("station", sort=False):
        xyz = to_xyz(lat=rows["lat"].to_numpy(), lon=rows["lon"].to_numpy())
        apart_km = cdist(xyz, xyz)
        begins_later = rows["first"].to_numpy()[:, None] >= rows["last"].to_numpy()
        is_one = (apart_km <= _SAME_PLACE_KM) | (begins_later & (apart_km <= _FARTHEST_MOVE_KM))
        count, gauge_of = connected_components(is_one, directed=False)
        for _, of_gauge in rows.groupby(gauge_of) if count > 1 else ():
            latest = of_gauge.iloc[-1]
            name = f"{station} ({place_name(round(latest['lat'], 3), round(latest['lon'], 3))})"
            names |= dict.fromkeys(of_gauge[_PLACE].itertuples(index=False, name=None), name)
            detail = (
                f"{count} gauges, up to {np.max(apart_km):,.0f} km apart, are called {station}, and each "
                "is named for its position. " + worded("{same_gauge} joins them", same_gauge=str(station))
            )
            findings.add(name, "named apart", Reason.NAMESAKES, detail)
    return names


def renamed(rows: pd.DataFrame, names: NewNames) -> pd.DataFrame:
    """`rows` have a station, lat and lon."""
    if not names:
        return rows
    keys = rows[_PLACE].itertuples(index=False, name=None)
    return rows.assign(station=[names.get(key, key[0]) for key in keys])
