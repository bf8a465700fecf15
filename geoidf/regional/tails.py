"""Whether a network's records reject Gumbel, and by how much it then understates rare depths."""

from typing import Any

import numpy as np

from geoidf.frequency.gev import GUMBEL_L_SKEWNESS, fit_gev
from geoidf.frequency.sampling import skewness_sampling
from geoidf.regional.model import Model, pooled_skewness
from geoidf.spatial.kriging.observations import Observations, presence_of

_REJECT_Z = 1.96


def assess_tail(model: Model) -> dict[str, Any] | None:
    """Tests the pooled L-skewness against Gumbel's, with the error that shared storms leave in a mean."""
    network = model.network
    if network.maxima is None or model.method.distribution == "gev":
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
    return {"shape": shape, "z": z, "rejected": z > _REJECT_Z, "understated_pct": short}


def tail_warning(tails: dict[str, dict[str, Any] | None], principal: str) -> str | None:
    """One plain statement for all the durations that reject Gumbel, with the principal one's figures."""
    rejected = {duration: tail for duration, tail in tails.items() if tail and tail["rejected"]}
    if not rejected:
        return None
    shown = (
        principal if principal in rejected else max(rejected, key=lambda duration: rejected[duration]["z"])
    )
    tail = rejected[shown]
    century, millennium = tail["understated_pct"].values()
    first = (
        f"about {century:.0f}% too low"
        if century >= 0.5
        else "about right, since the fitting method runs high,"
    )
    return (
        f"The records reject Gumbel for {', '.join(rejected)}: "
        "big falls come more often than it allows (GEV shape "
        f"{tail['shape']:.2f}). The 100-year {shown} depth is {first} and the 1,000-year depth about "
        f"{millennium:.0f}% too low. The limits do not include this. "
        "Build with --distribution gev for rare events."
    )
