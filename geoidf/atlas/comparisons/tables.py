"""A table of somebody's depths, placed and narrowed to what was asked."""

import numpy as np
import pandas as pd

from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import Duration, parse_duration
from geoidf.errors import InputError, counted, first_few
from geoidf.kinds import LONGEST_PERIOD, Array
from geoidf.records.positions import align_ids
from geoidf.records.summaries.official_depths import OfficialDepths
from geoidf.runtime.events import note, warn
from geoidf.spelling import setting, worded
from geoidf.sphere import nearest, to_xyz

_SAME_PLACE_KM, _FURTHEST_KM = 0.5, 25  # judgements: official grids have cells of 1 to 10 km


def _completed(table: OfficialDepths, durations: list[Duration], periods: Array | None) -> pd.DataFrame:
    """With a duration and a return period on every row, and depths for intensities."""
    rows = table.rows.copy()
    for column, blank, given, name in (
        ("duration", rows["duration"] == "", list(map(str, durations)), "duration"),
        (
            "return_period_yr",
            rows["return_period_yr"].isna(),
            [] if periods is None else periods,
            "return_period",
        ),
    ):
        if blank.all() and len(given) == 1:
            rows[column] = given[0]
        elif blank.any():
            words = name.replace("_", " ")
            raise InputError(
                f"{table.name} does not give the {words} of every depth. Add a column for it; or, if it "
                "holds only one, give that with " + setting(name) + "."
            )
    hours = {label: parse_duration(label).hours for label in rows["duration"].unique()}
    rows["hours"] = rows["duration"].map(hours).astype(float)
    return rows.assign(
        other_mm=rows["value_mm"] * rows["hours"].where(rows["is_intensity"], 1), other_note=""
    )


def _narrowed(
    name: str, rows: pd.DataFrame, durations: list[Duration], periods: Array | None
) -> pd.DataFrame:
    """In the order asked. A 24h row serves for 1d if there is no other: the atlas is then read at 24h."""
    held = list(rows["duration"].unique())
    labels = []
    for duration in durations:
        alike = [label for label in held if parse_duration(label).hours == duration.hours]
        if not alike:
            raise InputError(f"{name} has no {duration} depths; it has {first_few(held, 20)}.")
        labels.append(str(duration) if str(duration) in alike else alike[0])
        if labels[-1] != str(duration):
            note(
                "other-kind", f"{name} has {labels[-1]} and not {duration}, so the two are compared at that."
            )
    own_periods = np.unique(rows["return_period_yr"])
    if periods is None:
        periods = own_periods[(own_periods > 1) & (own_periods <= LONGEST_PERIOD)]
        if len(beyond := np.setdiff1d(own_periods, periods)):
            listed = first_few(f"{period:g}" for period in beyond)
            warn(
                "not-compared",
                f"{name}: its return periods of {listed} years are out of range, and not compared.",
            )
    elif len(absent := np.setdiff1d(periods, own_periods)):
        listed = first_few((f"{period:g}" for period in own_periods), 20)
        raise InputError(f"{name} has no {absent[0]:g}-year depths; it has {listed} years.")
    ranks = [
        pd.Index(pd.unique(periods)).get_indexer(rows["return_period_yr"]),
        pd.Index(list(dict.fromkeys(labels)) or sorted(held, key=parse_duration)).get_indexer(
            rows["duration"]
        ),
    ]
    order = np.lexsort([*ranks, rows["place"]])
    return rows.iloc[order[(ranks[0][order] >= 0) & (ranks[1][order] >= 0)]]


def _at_the_gauges(stored: StoredAtlas, name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """For a table with no positions, whose sites are the atlas's own gauges."""
    gauges = stored.gauges
    places = gauges.reindex(align_ids(rows["site"], gauges["station"]))
    rows = rows.assign(lat=places["lat"].to_numpy(), lon=places["lon"].to_numpy())
    if rows["lat"].isna().all():
        raise InputError(
            f"{name} has no positions, and names none of the atlas's gauges. Add columns of latitude and "
            + worded("longitude; or, if it is of one site, give {lat} and {lon}.")
        )
    return rows


def _at_asked_sites(name: str, rows: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    """Each takes the depths of the table's nearest place."""
    places = rows.dropna(subset=["lat", "lon"]).drop_duplicates("place")
    if places.empty:
        found, km = np.zeros(len(sites), int), np.zeros(len(sites))
    else:
        known = to_xyz(lat=places["lat"].to_numpy(), lon=places["lon"].to_numpy())
        asked = to_xyz(lat=sites["lat"].fillna(0).to_numpy(), lon=sites["lon"].fillna(0).to_numpy())
        number, km = nearest(known, asked)
        found = places["place"].to_numpy()[number]
    if (km > _FURTHEST_KM).all():
        raise InputError(
            f"The nearest place in {name} is {km.min():,.0f} km away, which is too far to compare."
        )
    notes = [f"of a place {distance:.1f} km away" if distance > _SAME_PLACE_KM else "" for distance in km]
    joined = sites[["site", "lat", "lon"]].assign(place=found, km=km, other_note=notes)
    joined = joined.merge(rows.drop(columns=["site", "lat", "lon", "other_note"]), "left", "place")
    is_far = joined["km"] > _FURTHEST_KM
    joined.loc[is_far, ["other_mm", "other_note"]] = np.nan, f"no place within {_FURTHEST_KM} km"
    return joined.dropna(subset="duration")


def rows_to_compare(
    stored: StoredAtlas,
    table: OfficialDepths,
    sites: pd.DataFrame | None,
    durations: list[Duration],
    periods: Array | None,
) -> pd.DataFrame:
    """Columns site, lat, lon, duration, return_period_yr, other_mm and other_note."""
    if table.rows.empty:
        raise InputError(f"{table.name} holds no depth above zero. Check that it is the right file.")
    rows = _completed(table, durations, periods)
    rows["place"] = rows.groupby(["site", "lat", "lon"], sort=False, dropna=False).ngroup()
    rows = rows.drop_duplicates(["place", "duration", "return_period_yr", "other_mm"])
    if twice := int(rows.duplicated(["place", "duration", "return_period_yr"]).sum()):
        warn(
            "depths-twice",
            f"{table.name} has {counted(twice, 'further depth')} where it already has one. Each gets a row.",
        )
    is_one_site = rows["lat"].isna().all() and rows["place"].max() == 0
    rows = _narrowed(table.name, rows, durations, periods)
    if rows["lat"].isna().all() and not (is_one_site and sites is not None):
        rows = _at_the_gauges(stored, table.name, rows)
    if sites is not None:
        return _at_asked_sites(table.name, rows, sites)
    return rows.assign(site=rows["site"].where(rows["site"] != "", (rows["place"] + 1).astype(str)))
