"""Whether a network's records reject Gumbel, and by how much it then understates rare depths."""

import numpy as np

from geoidf.frequency.gev import GUMBEL_L_SKEWNESS, fit_gev
from geoidf.frequency.sampling import skewness_sampling
from geoidf.regional.model import Model
from geoidf.regional.network import pooled_skewness
from geoidf.regional.summary import TailTest
from geoidf.spatial.kriging.observations import Observations, presence_of

_REJECT_Z = 1.96


def assess_tail(model: Model) -> TailTest | None:
    """Tests the pooled L-skewness against Gumbel's, with the error that shared storms leave in a mean."""
    network = model.network
    if network.maxima is None or len(network) < 4 or model.method.distribution == "gev":
        return None
    skewness, _, shape = pooled_skewness(network)
    sd, weights = np.sqrt(skewness_sampling(network.years, 0.0)[1]), network.years / network.years.sum()
    observed = Observations(
        network.lat, network.lon, skewness, sd, model.storms[1], presence_of(network.maxima)
    )
    rows = np.arange(0, len(network), len(network) // 1000 + 1)
    pairs = np.outer(weights[rows], weights[rows]) * (1 - np.eye(len(rows)))
    shared = (observed.take(rows).noise() * pairs).sum() / pairs.sum()
    variance = shared * (1 - weights @ weights) + weights**2 @ sd**2
    z = float((weights @ skewness - GUMBEL_L_SKEWNESS) / np.sqrt(variance))
    heavy = fit_gev(network.maxima, np.asarray(shape))
    short = {f"{t}yr": float(100 * (1 - np.median(model.own.depth(t) / heavy.depth(t)))) for t in (100, 1000)}
    return TailTest(shape, z, z > _REJECT_Z, short)
