"""Whether a network's records have a heavier tail than its map, and by how much rare depths are then low."""

import numpy as np

from geoidf.frequency.distributions.gev import fit_gev, l_skewness_of, shape_from
from geoidf.frequency.sampling import skewness_sampling
from geoidf.kinds import Array
from geoidf.regional.assembling import has_a_fit
from geoidf.regional.model import Model
from geoidf.regional.network import Method, Network, observations_of, pooled_skewness, storm_correlations
from geoidf.regional.shapes import MOST_FREE_SHAPE, variance_of_mean
from geoidf.regional.summary import TailTest
from geoidf.spatial.kriging.observations import StormCorrelation

_LEAST_GAUGES = 4
_REJECT_Z = 1.96  # one-sided, at 2.5%
_HEAVIEST_SHAPE = 0.7  # L-moments fail as the shape nears 1
# Rare cyclones among ordinary storms fit no GEV. In the synthetic cyclone networks of benchmarks/hard.py, the
# shape is above the first, and the share of maxima that pass their gauge's 100-year depth above the second.
_HEAVY_SHAPE, _MOST_EXCEEDED = 0.2, 0.012


def _excess_z(network: Network, shape: Array | float, pooled_shape: float, storms: StormCorrelation) -> float:
    """The gauges' mean L-skewness less that of a GEV with this shape, in standard errors."""
    skewness = pooled_skewness(network)[0]
    weights = network.years / network.years.sum()
    variance = skewness_sampling(network.years, pooled_shape)[1]
    noise = variance_of_mean(observations_of(network, skewness, variance, storms), weights)
    return float(weights @ (skewness - l_skewness_of(np.broadcast_to(shape, len(network)))) / np.sqrt(noise))


def rejects_gumbel(network: Network, gumbel: Method) -> bool | None:
    """What `assess_tail` would find, before anything is mapped. None if too few gauges have maxima."""
    network = network.take(np.flatnonzero(has_a_fit(network, gumbel)))
    if network.measured.maxima is None or len(network.measured) < _LEAST_GAUGES:
        return None
    return _excess_z(network.measured, 0.0, 0.0, storm_correlations(network, gumbel)[1]) > _REJECT_Z


def assess_tail(model: Model) -> TailTest | None:
    """A z-test of the gauges' mean L-skewness against that of the mapped shape, which is zero for Gumbel.

    A GEV is also rejected if the records ask for a shape that the mapped range holds back, or if its
    tail is heavy and the maxima still pass its 100-year depth too often.
    """
    network = model.network.measured
    if network.maxima is None or len(network) < _LEAST_GAUGES:
        return None
    at_site = model.at_site.take(np.flatnonzero(model.network.has_maxima))
    skewness, _, shape = pooled_skewness(network)
    weights = network.years / network.years.sum()
    z = _excess_z(network, at_site.shape, model.pooled_shape, model.storms[1])
    is_rejected = z > _REJECT_Z
    if model.method.mapping.has_shape:
        shape = min(float(shape_from(weights @ skewness)), _HEAVIEST_SHAPE)
        exceeded = (network.maxima > at_site.depth(100)[:, None]).sum() / network.years.sum()
        is_rejected |= bool(shape > MOST_FREE_SHAPE or (shape > _HEAVY_SHAPE and exceeded > _MOST_EXCEEDED))
    heavier = fit_gev(network.maxima, np.asarray(shape))
    understated_pct = {
        f"{period}yr": float(100 * (1 - np.median(at_site.depth(period) / heavier.depth(period))))
        for period in (100, 1000)
    }
    return TailTest(shape, z, is_rejected, understated_pct, round(model.shape_doubt, 4))
