"""Errors and statistics at a gauge, each against SciPy or a textbook's rule."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad

import geoidf
from geoidf.errors import InputError
from geoidf.frequency.distributions.gumbel import relative_standard_error
from geoidf.frequency.distributions.registry import DISTRIBUTIONS, mapping_of
from geoidf.frequency.fitted import Fitted
from geoidf.frequency.goodness import chi_square
from geoidf.frequency.limits import Errors, log_depth_sd
from geoidf.frequency.nomogram import Curve

SYNTHETIC = stats.gumbel_r.rvs(70, 25, size=12, random_state=1).round(1)


@pytest.mark.parametrize("period", [2, 10, 100, 1000])
def test_gumbels_standard_error_follows_from_its_skew_and_kurtosis(period):
    """For any distribution, Var(mean + K·sd) = σ²/N · (1 + K·skew + K² (kurtosis − 1)/4)."""
    gumbel, years = stats.gumbel_r(70, 25), 40
    mean, variance, skew, excess_kurtosis = gumbel.stats("mvsk")
    depth = gumbel.isf(1 / period)
    k = (depth - mean) / np.sqrt(variance)
    expected = np.sqrt(variance / years * (1 + k * skew + k**2 * (excess_kurtosis + 2) / 4)) / depth
    found = relative_standard_error(np.array([gumbel.isf(0.01) / gumbel.median()]), np.array([years]), period)
    assert found == pytest.approx([expected], rel=2e-4)


def gev_with(mean, l_scale, shape):
    standard = stats.genextreme(-shape)
    scale = l_scale / quad(lambda p: standard.ppf(p) * (2 * p - 1), 0, 1)[0]
    return stats.genextreme(-shape, mean - scale * standard.mean(), scale)


@pytest.mark.parametrize(("shape", "period"), [(0.1, 10), (0.25, 100), (-0.1, 1000)])
def test_the_shapes_error_moves_a_depth_as_in_scipys_gev_with_the_same_l_moments(shape, period):
    lighter, usual, heavier = (gev_with(100, 20, shape + step) for step in (-0.01, 0, 0.01))
    slope = (heavier.isf(1 / period) - lighter.isf(1 / period)) / 0.02 / usual.isf(1 / period)
    curve = Curve(np.array([usual.median()]), np.array([usual.isf(0.01)]), shape)
    found = log_depth_sd(curve, Errors(np.zeros(1), np.zeros(1), shape=0.05), period, "annual")
    assert found == pytest.approx([abs(slope) * 0.05], rel=0.003)


@pytest.mark.parametrize(("years", "classes"), [(30, 6), (100, 13), (243, 18)])
def test_chi_square_has_moores_number_of_classes_and_five_values_in_each(years, classes):
    """2 × 243^0.4 is 2 × 9."""
    assert chi_square((np.arange(years) + 0.5) / years, 2)[1:3] == (classes, classes - 3)


def test_the_printed_skew_is_scipys():
    table = geoidf.fit(maxima=pd.DataFrame({"year": range(2001, 2013), "depth_mm": SYNTHETIC}))
    assert table["skew"][0] == pytest.approx(stats.skew(SYNTHETIC, bias=False), abs=5e-4)


def test_a_name_that_is_not_in_the_registry_is_an_error_and_so_is_one_that_cannot_be_mapped(build):
    with pytest.raises(InputError, match="no distribution 'weibull'"):
        Fitted(SYNTHETIC[None], "weibull")
    with pytest.raises(InputError, match="not mapped. Give gumbel or gev"):
        mapping_of("normal")
    with pytest.raises(InputError, match="distribution = 'normal'"):
        build(distribution="normal")


def test_each_distribution_has_as_many_parameters_as_it_says():
    for name, known in DISTRIBUTIONS.items():
        assert len(Fitted(SYNTHETIC[None], name).parameters) == known.parameter_count, name
