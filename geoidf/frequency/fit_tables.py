"""Frequency analysis gauge by gauge: the tables behind `geoidf fit`."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.confidence import USUAL_CONFIDENCE, Confidence
from geoidf.frequency.distributions.gumbel import shortcut_100yr
from geoidf.frequency.distributions.registry import (
    DISTRIBUTIONS,
    distribution_named,
)
from geoidf.frequency.fitted import Fitted, quantile_limits
from geoidf.frequency.goodness import compare, years_needed
from geoidf.frequency.nomogram import Curve, annual_period
from geoidf.kinds import Array, Estimator, Series
from geoidf.runtime.events import track

Records = dict[tuple[str, str], Array]  # annual maxima by (station, duration)


def wet_years(record: Array) -> Array:
    return record[record > 0]


def fit_table(
    records: Records,
    periods: Array,
    distribution: str,
    estimator: Estimator,
    series: Series,
    level: Confidence = USUAL_CONFIDENCE,
) -> pd.DataFrame:
    """A row for each record and return period. Records of one length are fitted together."""
    known = distribution_named(distribution)
    keys = list(records)
    by_length = defaultdict(list)
    for number, record in enumerate(records.values()):
        by_length[len(record), np.mean(record == 0)].append(number)
    values = np.empty((3, len(keys), len(periods)))
    needed = np.zeros(len(keys), int)
    for (_, dry), numbers in track(by_length.items(), "fitting", len(by_length)):
        maxima = np.array([wet_years(records[keys[number]]) for number in numbers])
        annual = annual_period(periods, series) * (1 - dry)  # among the years with rain
        rains = annual > 1
        annual = np.maximum(annual, 1 + 1e-9)
        fitted = Fitted(maxima, distribution, estimator)
        x2, x100 = np.split(fitted.quantile(np.array([0.5, 0.99])), 2, axis=1)
        x2 = np.where(x2 > 0, x2, np.nan)
        if known.nomogram_shape:
            curve = Curve(x2, x100, known.nomogram_shape(fitted.parameters))
            depth = curve.depth(annual)
        else:
            curve = Curve(x2, x100)
            depth = np.maximum(fitted.quantile(1 - 1 / annual), 0)
        limits = quantile_limits(maxima, 1 - 1 / annual, distribution, estimator, level)
        factor = rains * replace(curve, dry=dry).depth(periods, series) / curve.depth(annual)
        values[:, numbers] = factor * np.stack(
            [depth, np.minimum(limits[0], depth), np.maximum(limits[1], depth)]
        )
        needed[numbers] = years_needed((x100 / x2).ravel())
    years = np.array([len(record) for record in records.values()])
    table = pd.DataFrame(
        np.repeat(np.array(keys, dtype=object), len(periods), axis=0), columns=["station", "duration"]
    )
    return table.assign(
        return_period_yr=np.tile(periods, len(keys)),
        depth_mm=values[0].ravel(),
        lower_mm=values[1].ravel(),
        upper_mm=values[2].ravel(),
        series=series,
        distribution=distribution,
        estimator=known.estimator_for(estimator),
        years=np.repeat(years, len(periods)),
        years_needed=np.repeat(needed, len(periods)),
        adequate=np.repeat(np.where(years >= needed, "yes", "no"), len(periods)),
    )


def comparison_table(
    records: Records, periods: Array, estimator: Estimator, series: Series, level: Confidence
) -> pd.DataFrame:
    """`fit_table` for every distribution, with its statistics and ranks, best first."""
    fits = pd.concat([fit_table(records, periods, name, estimator, series, level) for name in DISTRIBUTIONS])
    ranked = [
        compare(wet_years(record), estimator).assign(station=station, duration=duration)
        for (station, duration), record in records.items()
    ]
    ranks = pd.concat(ranked).round({"chi_square": 2, "p_value": 3, "anderson_darling": 3})
    table = ranks.merge(fits, on=["station", "duration", "distribution"], how="left")
    return table[list(dict.fromkeys([*fits.columns, *ranks.columns]))]


def with_shortcut(table: pd.DataFrame, records: Records, k: float) -> pd.DataFrame:
    """Adds mean + k·sd to the 100-year rows."""
    shortcuts = {key: shortcut_100yr(record[None], k)[0] for key, record in records.items()}
    values = [shortcuts[key] for key in zip(table["station"], table["duration"], strict=True)]
    return table.assign(shortcut_mm=np.where(table["return_period_yr"] == 100, values, np.nan))


def with_moments(table: pd.DataFrame, records: Records) -> pd.DataFrame:
    """Adds each record's mean, sample deviation, their ratio, and the skew corrected for its length."""
    rows = []
    for key, record in records.items():
        count = len(record)
        mean = record.mean()
        sd = record.std(ddof=1)
        skew = (
            count / ((count - 1) * (count - 2)) * np.sum(((record - mean) / sd) ** 3) if count > 2 else np.nan
        )
        rows.append((*key, mean, sd, round(sd / mean, 3), round(skew, 3)))
    return table.merge(
        pd.DataFrame(rows, columns=["station", "duration", "mean_mm", "sd_mm", "cv", "skew"]), how="left"
    )


def estimates_table(estimates: pd.DataFrame, periods: Array, series: Series) -> pd.DataFrame:
    """The nomogram's depths, from the annual-series x2_mm and x100_mm, and the shape."""
    x2, x100, shape = (estimates[[name]].to_numpy() for name in ("x2_mm", "x100_mm", "shape"))
    table = estimates[["station", "duration"]].iloc[np.repeat(np.arange(len(x2)), len(periods))]
    return table.assign(
        return_period_yr=np.tile(periods, len(x2)),
        depth_mm=Curve(x2, x100, shape).depth(periods, series).ravel(),
        series=series,
    )
