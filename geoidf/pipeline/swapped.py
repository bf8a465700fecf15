"""Gauges that miss a layer, but would lie on it with their latitude and longitude swapped."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.spelling import worded
from geoidf.sphere import wrap_lon


def refuse_if_swapped(covers: Callable[[Array, Array], Array], stations: pd.DataFrame, what: str) -> None:
    """`covers` says which of some latitudes and longitudes lie on the layer."""
    lat = stations["lat"].to_numpy()
    lon = wrap_lon(stations["lon"].to_numpy(), 0)
    given = covers(lat, lon).mean()
    if (
        given < 0.25
        and np.abs(lon).max() <= 90
        and (swapped := covers(lon, lat).mean()) > max(3 * given, 0.5 * (given > 0))
    ):
        raise InputError(
            f"The stations' latitude and longitude look swapped: {swapped:.0%} of them would then lie "
            f"on the {what}, where {given:.0%} do now. "
            + worded("Swap their headers, or give {columns:lat=HEADER,lon=HEADER}.")
        )
