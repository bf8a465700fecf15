"""How far the depths moved from one build to the next."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geoidf.atlas.gauge_notes.own_fits import gauge_words
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import Duration
from geoidf.frequency.across_durations import follow_recipe
from geoidf.frequency.nomogram import LEAST_RAIN_MM
from geoidf.kinds import Array
from geoidf.spatial.areas import lattice_in

_LATTICE_POINTS, _PERIODS = 400, (2, 100)


class Movement(NamedTuple):
    """Of the 2- and 100-year depths: the median change, and the greatest."""

    median_pct: float
    duration: Duration
    period: int
    from_mm: float
    to_mm: float
    lat: float
    lon: float
    gauge: str  # the nearest


def movement(new: StoredAtlas, old: StoredAtlas) -> Movement | None:
    """Over a lattice and at the gauges, where changes peak. None if the two share no place or duration."""
    durations = [duration for duration in new.durations if old.can_answer(duration)]
    gauges = pd.concat([new.gauges, old.gauges]).drop_duplicates(["lat", "lon"])
    lat, lon = lattice_in(new.area, _LATTICE_POINTS)
    on_lattice = len(lat)
    lat, lon = np.r_[lat, gauges["lat"]], np.r_[lon, gauges["lon"]]

    def depths(stored: StoredAtlas) -> Array:
        """By duration, return period and point."""
        sites = locate_sites(stored, lat=lat, lon=lon)
        built = stored.curves(sites.sampler, sites.district, stored.view()).built(np.array(_PERIODS)[:, None])
        found = np.full((len(durations), len(_PERIODS), len(lat)), np.nan)
        for number, duration in enumerate(durations):
            found[number][:, sites.inside] = follow_recipe(built, stored.recipe(duration))
        return np.where(found > LEAST_RAIN_MM, found, np.nan)

    after, before = depths(new), depths(old)
    change = after / before - 1
    if np.isnan(change).all():
        return None
    most = of_duration, of_period, point = np.unravel_index(np.nanargmax(np.abs(change)), change.shape)
    over_the_area = change[:, :, :on_lattice]
    median = np.nanmedian(change if np.isnan(over_the_area).all() else over_the_area)
    squares = (gauges["lat"] - lat[point]) ** 2 + ((gauges["lon"] - lon[point] + 180) % 360 - 180) ** 2
    gauge = gauge_words(gauges.iloc[int(np.argmin(squares))])
    where = float(lat[point]), float(lon[point]), gauge
    return Movement(
        100 * median, durations[of_duration], _PERIODS[of_period], before[most], after[most], *where
    )
