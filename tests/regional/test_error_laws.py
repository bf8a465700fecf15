"""Formulas for errors, against simulation and numerical integration. All is synthetic."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from geoidf.frequency.limits import Errors
from geoidf.frequency.nomogram import Curve
from geoidf.regional.interpolators import ClassicalKriging
from geoidf.regional.link_priors import LinkPrior, Slope, equivalent_normal_prior
from geoidf.regional.model import Prediction
from geoidf.regional.validation import Trial

DRAWS = 40_000


def curve_with(level_error, spread_error):
    x2 = 80 * np.exp(level_error)
    return Curve(x2, x2 * (1 + 1.3 * np.exp(spread_error)))


@pytest.mark.parametrize("period", [2, 100])
def test_held_out_scores_are_standard_normal_when_the_map_shares_a_gauges_noise(period):
    random = np.random.default_rng(0)
    (map_level, own_level), (map_spread, own_spread) = (
        random.multivariate_normal([0, 0], covariance, DRAWS).T
        for covariance in ([[0.0036, 0.001], [0.001, 0.0025]], [[0.01, 0.004], [0.004, 0.0225]])
    )
    prediction = Prediction(curve_with(map_level, map_spread), Errors(0.06, 0.1), 0.001, 0.004)
    sampling = SimpleNamespace(level_variance=0.0025, spread_variance=0.0225)
    trial = Trial("kriged", None, curve_with(own_level, own_spread), sampling, prediction, None)
    assert trial.scores(period).std() == pytest.approx(1, abs=0.02)


def test_pykriges_two_variances_become_those_of_the_level_and_the_spread():
    drawn = curve_with(*np.random.default_rng(0).normal(0, [0.04, 0.08], (DRAWS, 2)).T)
    kriging = object.__new__(ClassicalKriging)
    kriging._at_site = drawn
    kriging._sampling = SimpleNamespace(level_variance=0, spread_variance=0)
    found = kriging._combined([(depths.mean(), depths.var()) for depths in (drawn.x2, drawn.x100)])
    assert [found.level_variance, found.spread_variance] == pytest.approx([0.04**2, 0.08**2], rel=0.04)


def test_the_normal_prior_gives_the_posterior_of_the_mixture():
    prior = LinkPrior([Slope(0.6, 0.8, 0.15), Slope(0.3, 0, 0.1), Slope(0.1, 0.4, 0.5)], 0.1, 0.1)
    centre, information, score = 0.5, 20.0, 8.0
    slope = np.linspace(-4, 5, 20_001)
    likelihood = np.exp(score * (slope - centre) - information * (slope - centre) ** 2 / 2)

    def posterior_moments(density):
        mean = np.average(slope, weights=density * likelihood)
        return mean, np.average((slope - mean) ** 2, weights=density * likelihood)

    mixture = sum(part.chance * stats.norm.pdf(slope, part.mean, part.sd) for part in prior.slopes)
    normal = stats.norm.pdf(slope, *equivalent_normal_prior(prior, centre, information, score))
    assert posterior_moments(normal) == pytest.approx(posterior_moments(mixture), rel=1e-4)
