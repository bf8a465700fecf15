"""A network's own factors from the annual to the partial-duration series."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geoidf.errors import InputError
from geoidf.frequency.partial import regional_factors
from geoidf.kinds import Array, Estimator


def _paired(maxima: pd.DataFrame, peaks: pd.DataFrame) -> Iterator[tuple[Array, Array]]:
    """Each gauge's maxima, and its peaks in the years that are still in use."""
    kept = peaks.merge(maxima[["station", "duration", "year"]])
    by_station = dict(list(kept.groupby("station")["depth_mm"]))
    for station, depths in maxima.groupby("station")["depth_mm"]:
        if len(by_station.get(station, ())) >= 5:
            yield depths.to_numpy(), by_station[station].to_numpy()


def factors_from(maxima: pd.DataFrame, peaks: pd.DataFrame, estimator: Estimator) -> tuple[Array, int]:
    """One duration's mean partial/annual factors at 2, 5 and 10 years, and the number of gauges in them."""
    pairs = list(_paired(maxima, peaks))
    if not pairs:
        raise InputError("No gauge has enough years to give partial-series factors. Give longer records.")
    return np.asarray(regional_factors(pairs, estimator)), len(pairs)
