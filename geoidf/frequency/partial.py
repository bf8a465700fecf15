"""A region's own factors from the annual to the partial-duration series."""

from collections.abc import Iterable

import numpy as np

from geoidf.frequency.distributions.gumbel import fit_gumbel
from geoidf.frequency.nomogram import FACTOR_PERIODS
from geoidf.kinds import Array, Estimator


def gauge_factors(maxima: Array, peaks: Array, estimator: Estimator = "chow") -> Array:
    """Partial over annual depth at 2, 5 and 10 years.

    As in Chow's method, the N greatest peaks of N years are fitted by least squares to ln T, T = N/rank.
    """
    years = len(maxima)
    greatest = np.sort(peaks)[::-1][:years]
    slope, intercept = np.polyfit(np.log(years / np.arange(1, len(greatest) + 1)), greatest, 1)
    annual = fit_gumbel(maxima[None], estimator)
    return np.array(
        [(intercept + slope * np.log(period)) / annual.depth(period)[0] for period in FACTOR_PERIODS[:3]]
    )


def regional_factors(records: Iterable[tuple[Array, Array]], estimator: Estimator = "chow") -> Array:
    """The mean over gauges, each given as (annual maxima, peaks)."""
    return np.mean([gauge_factors(maxima, peaks, estimator) for maxima, peaks in records], axis=0)
