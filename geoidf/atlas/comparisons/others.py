"""What an atlas can be set beside. A table's rows are in tables.py."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.atlas.listed import listed_depths
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.caveat import as_note, remarks_in
from geoidf.durations import Duration, parse_duration, parse_durations
from geoidf.errors import InputError
from geoidf.gis.dem import raster_tags, sample_raster
from geoidf.kinds import MM_PER_UNIT, STANDARD_PERIODS, Array, Series
from geoidf.runtime.events import note_of_file
from geoidf.spelling import worded
from geoidf.study.published_equations import published_equation


@dataclass(frozen=True)
class Other:
    name: str
    series: Series | None  # None if it does not say
    durations: list[Duration]
    periods: Array
    # For rows of lat, lon, duration and return_period_yr: its depths, and its note on each.
    # None for a table, which has depths only at its own places.
    at: Callable[[pd.DataFrame], tuple[Array, Array]] | None
    season: str = ""
    is_unit_assumed: bool = False


def depths_for(stored: StoredAtlas, rows: pd.DataFrame, view: View) -> pd.DataFrame:
    sites = locate_sites(stored, lat=rows["lat"].to_numpy(), lon=rows["lon"].to_numpy())
    labels, periods = rows["duration"].to_numpy(object), rows["return_period_yr"].to_numpy(float)
    return listed_depths(stored, sites, labels, periods, view)


def other_atlas(other: StoredAtlas, view: View, durations: list[Duration], periods: Array | None) -> Other:
    """It is read in the series of `view`, whichever it was built in."""
    for duration in durations:
        other.recipe(duration, view)

    def at(rows: pd.DataFrame) -> tuple[Array, Array]:
        table = depths_for(other, rows, view)
        routine = {
            part
            for caveat in table.attrs["caveats"]
            if caveat["is_routine"]
            for part in remarks_in(caveat["note"])
        }
        notes = {
            text: as_note(part for part in remarks_in(text) if part not in routine)
            for text in table["note"].unique()
        }
        return table["depth_mm"].to_numpy(), table["note"].map(notes).to_numpy(object)

    standard = np.array(STANDARD_PERIODS, float) if periods is None else periods
    return Other(other.path.name, view.series, durations, standard, at, other.manifest.season)


def other_equation(name: str, durations: list[Duration], periods: Array | None) -> Other:
    """By default, within the range that its paper checked."""
    durations = durations or parse_durations("15min,30min,1h,3h,6h")
    periods = np.array([10.0, 25, 50, 100]) if periods is None else periods
    equation = published_equation(name, durations, periods)

    def at(rows: pd.DataFrame) -> tuple[Array, Array]:
        hours = (
            rows["duration"].map({str(duration): duration.hours for duration in durations}).to_numpy(float)
        )
        rate = equation.intensity_mm_per_h(
            return_period=rows["return_period_yr"].to_numpy(float), hours=hours
        )
        return rate * hours, np.full(len(rows), "one equation for every site", dtype=object)

    if not all(duration.sliding for duration in durations):
        raise InputError(worded("An equation is for sliding windows. Give {duration:24h} in place of 1d."))
    return Other(f"the {name} equation", "annual", durations, periods, at)


def other_raster(
    path: Path, durations: list[Duration], periods: Array | None, unit: str | None, crs: str | None
) -> Other:
    """One that geoidf wrote says in its tags what it holds. Of any other, the user must say it."""
    tags = raster_tags(path)
    if tags.get("quantity") == "depth" and {"duration", "return_period_yr"} <= tags.keys():
        held = [parse_duration(tags["duration"])], [float(tags["return_period_yr"])]
        if durations not in ([], held[0]) or (periods is not None and periods.tolist() != held[1]):
            raise InputError(
                f"{path.name} holds the {held[0][0]}, {held[1][0]:g}-year depth. "
                + worded("Leave out {duration} and {return_period}.")
            )
        durations, periods = held[0], np.array(held[1])
    if len(durations) != 1 or periods is None or len(periods) != 1:
        raise InputError(
            f"{path.name} does not say which depth it holds. "
            + worded("Give its one duration with {duration}, and its one return period with {return_period}.")
        )
    unit = unit or tags.get("units")
    if unit not in MM_PER_UNIT:
        unit = None
        remark = worded("depths are taken to be in millimetres. If they are not, set {input_units}.")
        note_of_file(path.name, "unit-assumed", remark)

    def at(rows: pd.DataFrame) -> tuple[Array, Array]:
        depth = sample_raster(path, crs, lat=rows["lat"].to_numpy(), lon=rows["lon"].to_numpy())
        return depth * MM_PER_UNIT[unit or "mm"], np.where(np.isnan(depth), "no value here", "").astype(
            object
        )

    known: dict[str, Series] = {"annual": "annual", "partial": "partial"}
    series = known.get(tags.get("series", ""))
    return Other(path.name, series, durations, periods, at, tags.get("season", ""), unit is None)
