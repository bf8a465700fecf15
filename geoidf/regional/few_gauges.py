"""What stands in for a network where there are only a few gauges.

They cannot show how rain varies with distance. So that comes from the pairs of gauges, up to 150 km apart, of
Canada and of Australia south of 35°S or west of 138°E. `python -m benchmarks few-gauges` tests it elsewhere.
"""

import numpy as np

from geoidf.kinds import LEAST_GAUGES, Array
from geoidf.regional.network import USUAL_STORMS, Network
from geoidf.spatial.kriging.observations import StormCorrelation
from geoidf.spatial.kriging.reml import Prior
from geoidf.spatial.kriging.selection import Borrowed

REACH_KM = 50  # of the default area, around so few gauges
USUAL_RELIEF = 3.5  # that of hills, for where the user wants no heights used
_ENOUGH_PLACES = 8  # from here on, nothing is borrowed
MOST_WITH_RELIEF = 2 * _ENOUGH_PLACES  # gauges; so that the half that is left in a test of two folds has it
# The level ln x2 has this deviation: its first number on a plain, and its second for each unit of relief.
# The plains of those networks vary half as much, but a monsoon's or a cyclone's flat coast does not.
_LEVEL_SD = 0.07, 0.048
_LEVEL_NUGGET_SHARE = 0.02
_SPREAD_SD, _SPREAD_NUGGET_SHARE = 0.12, 0.2
_SKEWNESS_SD, _SKEWNESS_NUGGET_SHARE = 0.04, 0.05
_RANGE_KM, _LOGIT_SMOOTHNESS = 80, -3.0  # the covariance is all but exponential
_PARAMETER_SD = np.array([0.7, 0.4, 0.5, 0.5, 0.3, 0.3])  # in the order of reml.py
_SHORT_YEARS, _LONG_YEARS = 15, 30  # a judgement: between them, a record comes to be met in full


def share_for(lat: Array, lon: Array) -> float:
    """How much is borrowed: all of it up to four places, and then less along half a cosine wave."""
    places = len(np.unique(np.column_stack([lat, lon]), axis=0))
    progress = np.interp(places, (LEAST_GAUGES - 1, _ENOUGH_PLACES), (0, 1))
    return float((1 + np.cos(np.pi * progress)) / 2)


def borrowed_share(network: Network) -> float:
    """The atlases of earlier releases kept no relief, and borrowed nothing."""
    return 0.0 if network.relief is None else share_for(network.lat, network.lon)


def _borrowed(sd: float, nugget_share: float, share: float) -> Borrowed:
    logs = np.log([sd**2, _RANGE_KM, nugget_share * sd**2])
    return Borrowed(Prior(np.r_[logs, _LOGIT_SMOOTHNESS, 0, 0], _PARAMETER_SD), share)


def borrowed_covariances(network: Network) -> list[Borrowed | None]:
    """Of the level, the spread and the L-skewness."""
    if not (share := borrowed_share(network)):
        return [None, None, None]
    assert network.relief is not None
    on_a_plain, per_relief = _LEVEL_SD
    level_sd = np.sqrt(on_a_plain**2 + per_relief**2 * np.mean(network.relief**2))
    return [
        _borrowed(level_sd, _LEVEL_NUGGET_SHARE, share),
        _borrowed(_SPREAD_SD, _SPREAD_NUGGET_SHARE, share),
        _borrowed(_SKEWNESS_SD, _SKEWNESS_NUGGET_SHARE, share),
    ]


def with_usual_storms(
    fitted: tuple[StormCorrelation, StormCorrelation], share: float
) -> tuple[StormCorrelation, StormCorrelation]:
    """For the level and the spread. A few pairs of gauges say little of which storms they share."""

    def blended(own: StormCorrelation, usual: StormCorrelation) -> StormCorrelation:
        return StormCorrelation(
            (1 - share) * own.share + share * usual.share,
            own.range_km ** (1 - share) * usual.range_km**share,
            (1 - share) * own.power + share * usual.power,
        )

    return blended(fitted[0], USUAL_STORMS[0]), blended(fitted[1], USUAL_STORMS[1])


def own_fit_shares(network: Network, share: float) -> Array:
    """How far the map must meet each gauge's own fit. Among few gauges, a long record is the best guide."""
    return share * np.interp(network.years, (_SHORT_YEARS, _LONG_YEARS), (0, 1))
