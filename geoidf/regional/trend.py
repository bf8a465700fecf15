"""How a network's maxima have changed over the years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

_LEAST_YEARS = 10  # the trend is in % a decade


@dataclass(frozen=True)
class Trend:
    """In % a decade, with 90% limits."""

    mean_year: float
    pct: float
    lower_pct: float
    upper_pct: float


def pooled_trend(maxima: pd.DataFrame) -> Trend | None:
    """The least-squares slope of one duration's log maxima on time, about each gauge's own means.

    All gauges of a year may have seen one storm, so the limits use a standard error clustered by year, with
    Bell and McCaffrey's correction for leverage: √(Σ_year (Σ t·residual)² / (1 − h)) / Σt².
    """
    wet = maxima[maxima["depth_mm"] > 0]
    if (years := wet["year"].nunique()) < _LEAST_YEARS:
        return None
    time, level = (
        values - values.groupby(wet["station"]).transform("mean")
        for values in (wet["year"] / 10, np.log(wet["depth_mm"]))
    )
    slope = time @ level / (time @ time)
    by_year = (time * (level - slope * time)).groupby(wet["year"]).sum()
    leverage = (time**2).groupby(wet["year"]).sum() / (time @ time)
    margin = stdtrit(years - 2, 0.95) * np.sqrt((by_year**2 / (1 - leverage)).sum()) / (time @ time)
    return Trend(
        float(wet["year"].mean()), *map(float, 100 * np.expm1([slope, slope - margin, slope + margin]))
    )
