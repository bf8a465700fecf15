"""A grid's cells on their way into the store."""

import numpy as np
import pandas as pd

from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.records.impossible import is_high_code
from geoidf.records.options import ReadOptions
from geoidf.records.positions import place_name
from geoidf.records.series.store import CODED, GOOD, Place, ReadingStore, make_readings


def add_cells(
    store: ReadingStore,
    seconds: Array,
    values: Array,
    lat: Array,
    lon: Array,
    unit: str,
    options: ReadOptions,
    names: Array | None = None,
) -> None:
    """`values` has a row a time and a column a cell, with NaN where there is no data."""
    codes = pd.to_numeric(list(options.missing), errors="coerce")
    places = []
    for cell in np.flatnonzero((values >= 0).any(axis=0)):
        north = round(float(lat[cell]), 4)
        east = round(float((lon[cell] + 180) % 360 - 180), 4)
        name = place_name(north, east) if names is None else str(names[cell])
        written = values[:, cell].astype(float)
        coded = is_high_code(written, MM_PER_UNIT[unit]) | np.isin(written.round(4), codes)
        depth = written * MM_PER_UNIT[unit]
        # Packing and arithmetic leave noise around zero; a rate per second is all in the far decimals.
        hourly = depth / min(store.origins[-1].rate_hours, 1)
        depth = np.where(np.abs(hourly) < 1e-4, 0, np.where(hourly > -0.01, depth.clip(0), depth))
        readings = make_readings(seconds, np.where(coded, np.nan, depth), 1, np.where(coded, CODED, GOOD))
        store.add(name, readings[~np.isnan(written)])
        places += [] if np.isnan(north) else [Place(name, "", north, east)]
    store.add_places(places)
