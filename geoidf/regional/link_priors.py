"""What is expected of the link between a duration and its anchor, before the gauges are seen.

Throughout, `gap` is |ln| of the ratio of the two durations, and `correlation` is that of their maxima from
year to year. The constants were set on Canada's recorders and on synthetic networks whose short storms follow
or ignore the daily pattern. `python -m benchmarks canada few-recorders cases unrelated` checks them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoidf.spatial.kriging.reml import Prior

_ANY_SLOPE_CHANCE, _ANY_SLOPE_SD = 0.1, 0.45  # that a duration neither follows the anchor nor ignores it
_IGNORING_SLOPE_SD = 0.1
# Each deviation is its first number, plus its second for each unit of the gap.
_FOLLOWING_SLOPE_SD = 0.05, 0.06
_SPREAD_SLOPE_SD = 0.1, 0.08
_CROSS_SLOPE_SD = 0.0, 0.03
_LEVEL_REMAINDER_SD = 0.01, 0.045
_SPREAD_REMAINDER_SD = 0.03, 0.03
_FULL_CORRELATION = 1.3  # above 1, so that even the same storms leave the slope some room
_REMAINDER_RANGE_KM, _REMAINDER_NUGGET_SHARE = 200, 0.05
_COVARIANCE_SD = np.array([2.0, 1.2, 1.2, 1.2, 0.3, 0.3])  # of its parameters, in the order of reml.py


class Slope(NamedTuple):
    """One normal part of a mixture."""

    chance: float
    mean: float
    sd: float


@dataclass(frozen=True)
class LinkPrior:
    """For the level or the spread."""

    slopes: list[Slope]  # on the anchor's same surface; the widest is last
    cross_sd: float  # of the slope on the anchor's other surface
    remainder_sd: float

    @property
    def of_covariance(self) -> Prior:
        """The remainder's: half smooth, and the same in every direction."""
        sill = self.remainder_sd**2
        logs = np.log([sill, _REMAINDER_RANGE_KM, _REMAINDER_NUGGET_SHARE * sill])
        return Prior(np.r_[logs, 0, 0, 0], _COVARIANCE_SD)


def _at_gap(deviation: tuple[float, float], gap: float) -> float:
    least, per_gap = deviation
    return least + per_gap * gap


def link_priors(gap: float, correlation: float) -> tuple[LinkPrior, LinkPrior]:
    """For the level, and for the spread.

    The more the maxima come from the same storms, the likelier the two durations have one pattern: the chance
    that the level follows the anchor's is about correlation².
    """
    same_storms = correlation**2
    follows = Slope(
        chance=(1 - _ANY_SLOPE_CHANCE) * same_storms + 1e-9,
        mean=(1 + correlation) / 2,
        sd=_at_gap(_FOLLOWING_SLOPE_SD, gap * (_FULL_CORRELATION - correlation)),
    )
    ignores = Slope((1 - _ANY_SLOPE_CHANCE) * (1 - same_storms) + 1e-9, 0, _IGNORING_SLOPE_SD)
    any_other = Slope(_ANY_SLOPE_CHANCE, correlation / 2, _ANY_SLOPE_SD)
    of_spread = Slope(1, same_storms, _at_gap(_SPREAD_SLOPE_SD, gap))
    cross_sd = _at_gap(_CROSS_SLOPE_SD, gap)
    return (
        LinkPrior([follows, ignores, any_other], cross_sd, _at_gap(_LEVEL_REMAINDER_SD, gap)),
        LinkPrior([of_spread], cross_sd, _at_gap(_SPREAD_REMAINDER_SD, gap)),
    )


def equivalent_normal_prior(
    prior: LinkPrior, centre: float, information: float, score: float
) -> tuple[float, float]:
    """The mean and deviation of the normal prior whose posterior has the mixture's mean and variance.

    Kriging can take only a normal prior. With b the slope less `centre`, the gauges' likelihood is
    e^(score·b − information·b²/2). Each part of the mixture then has a normal posterior, and a weight of its
    chance times its evidence. Matching their moments is a step of Minka's expectation propagation.
    """
    chance, mean, sd = np.array(prior.slopes).T
    mean = mean - centre
    precision = information + sd**-2
    posterior_means = (score + mean / sd**2) / precision
    log_evidence = (precision * posterior_means**2 - (mean / sd) ** 2 - np.log(precision * sd**2)) / 2
    log_weights = np.log(chance) + log_evidence
    weights = np.exp(log_weights - log_weights.max())
    posterior_mean = np.average(posterior_means, weights=weights)
    posterior_variance = np.average(1 / precision + (posterior_means - posterior_mean) ** 2, weights=weights)
    prior_precision = max(1 / posterior_variance - information, 1.0)
    prior_mean = (posterior_mean * (information + prior_precision) - score) / prior_precision
    return float(centre + prior_mean), float(prior_precision**-0.5)
