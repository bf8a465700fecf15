"""Synthetic inputs that several tests share."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from benchmarks.synthetic import daily_rain
from geoidf.durations import parse_duration

AWKWARD_NAMES = ["O'Neil <b>{{1+1}}</b></script>", "=1+1", "देहरादून", r"$\frac{a$ <!--"]


def boxes(names, *bounds, **columns):
    return gpd.GeoDataFrame(
        {"district": names, **columns}, geometry=[shapely.box(*b) for b in bounds], crs=4326
    )


def awkward_districts():
    """Quarters of the synthetic networks' square, with a slanted edge."""
    districts = boxes(
        AWKWARD_NAMES, (76.7, 18.8, 78, 20), (78, 18.8, 79.3, 20), (76.7, 20, 78, 21.2), (78, 20, 79.3, 21.2)
    )
    return districts.set_geometry(districts.intersection(shapely.Point(78, 20).buffer(1.55, quad_segs=3)))


def with_durations(maxima, labels, exponent=0.3, noise=0.05):
    """Each duration as a power law of the given maxima."""
    random, tables = np.random.default_rng(0), []
    for label in labels:
        factor = (parse_duration(label).hours / 24) ** exponent * np.exp(random.normal(0, noise, len(maxima)))
        tables.append(maxima.assign(duration=label, depth_mm=(maxima["depth_mm"] * factor).round(2)))
    return pd.concat(tables, ignore_index=True)


def daily_record(first=2001, last=2003, seed=0):
    days = pd.date_range(f"{first}-01-01", f"{last}-12-31", name="date")
    return pd.Series(daily_rain(days, np.random.default_rng(seed)), days, name="rain_mm")


def maxima_by_pandas(rain, steps=1):
    totals = rain.rolling(steps).sum()
    return totals.groupby(totals.index.year).max().round(2)


def dly_text(station, rain, flags=None, element="PRCP"):
    """GHCN-Daily's fixed-width format. `flags` maps a date to its three flag letters."""
    lines, flags = [], {pd.Timestamp(date): letters for date, letters in (flags or {}).items()}
    for (year, month), values in rain.dropna().groupby([rain.dropna().index.year, rain.dropna().index.month]):
        cells = {date.day: f"{round(mm * 10):5d}{flags.get(date, '  I')}" for date, mm in values.items()}
        lines.append(
            f"{station}{year}{month:02d}{element}"
            + "".join(cells.get(day, "-9999   ") for day in range(1, 32))
        )
    return "".join(line + "\n" for line in lines)


OWN_FACTORS = """area_km2,duration,arf,lower,upper,gauges,years,note
10,6h,,,,,,no figure
100,6h,0.8,0.7,0.85,4,20,
1000,6h,0.55,0.5,0.6,9,20,
100,24h,0.88,0.8,0.9,4,20,
100,1d,0.9,0.85,0.93,4,20,
1000,1d,0.7,0.6,0.75,9,20,
"""
OWN_PATTERNS = "pattern,duration,time_min,cumulative_fraction\n" + "".join(
    f"{name},{hours}h,{15 * hours * block},{fallen}\n"
    for name, hours, curve in (
        ("q2", 4, (0, 0.1, 0.7, 0.9, 1)),
        ("q1", 4, (0, 0.5, 0.8, 0.9, 1)),
        ("q3", 24, (0, 0.1, 0.3, 0.7, 1)),
    )
    for block, fallen in enumerate(curve)
)
