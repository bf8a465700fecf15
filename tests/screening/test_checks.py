"""Each check at its very threshold, against SciPy or the manual's example. All is synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.synthetic import SyntheticNetwork
from geoidf.records.findings import Findings
from geoidf.records.gauge_values import by_year
from geoidf.screening import wild_values
from geoidf.screening.odd_gauges import odd_gauges
from geoidf.screening.outliers import outliers_of
from geoidf.screening.trends import list_trends
from geoidf.sphere import to_xyz


def test_a_trend_is_listed_when_scipys_kendall_test_finds_it():
    years = np.arange(30)
    table = pd.DataFrame(np.random.default_rng(0).normal(100 + 1.6 * years, 20, (400, 30)))
    expected = set()
    for gauge, record in table.iterrows():
        tau, chance = stats.kendalltau(years, record, method="asymptotic")
        score = abs(tau) * 30 * 29 / 2
        z = stats.norm.isf(chance / 2) * (score - 1) / score  # SciPy makes no correction for continuity
        if 2 * stats.norm.sf(z) < 0.001:
            expected.add(str(gauge))
    list_trends(table, "1d", findings := Findings())
    assert 100 < len(expected) < 300 and {row.station for row in findings.rows} == expected


@pytest.mark.parametrize(
    ("deviations", "is_outlier"), [(4.4, False), (4.6, True), (-4.4, False), (-4.6, True)]
)
def test_an_outlier_is_four_and_a_half_deviations_of_the_logarithms_away(deviations, is_outlier):
    normal = stats.norm.ppf((np.arange(401) + 0.5) / 401)
    normal[-1 if deviations > 0 else 0] = deviations
    rows = pd.DataFrame({"station": "A", "year": range(401), "depth_mm": 100 * np.exp(0.4 * normal)})
    rows = rows.assign(duration="1d", trusted="")
    assert len(outliers_of(rows, by_year(rows), None, Findings(), "suspect")) == is_outlier


@pytest.mark.parametrize(("mm_per_unit", "unit"), [(25.4, "inches"), (10, "cm")])
@pytest.mark.parametrize(("climate", "is_wrong_unit"), [(1 / 1.44, True), (1.44, True), (1.46, False)])
def test_a_wrong_unit_is_within_a_factor_of_1_45(mm_per_unit, unit, climate, is_wrong_unit):
    stations = SyntheticNetwork(gauges=10).stations.assign(elevation_m=np.nan)
    usual_mm = pd.Series([100 * climate / mm_per_unit, *[100.0] * 9], stations["station"])
    ((_, _, found, evidence),) = odd_gauges(usual_mm, stations, "1d")
    assert (found, evidence.endswith(f"{unit}?")) == (is_wrong_unit, is_wrong_unit)


def test_the_cap_is_the_manuals_example():
    """Half the gauges have seen 2 times their median, and a fifth 2.5 times: 2.5 × (2.5 / 2)⁴ is 6.1."""
    stations = SyntheticNetwork(gauges=100).stations
    maxima = np.full((100, 100), 50.0)
    np.fill_diagonal(maxima, 50 * np.r_[20, [2.0] * 60, [2.5] * 39])
    xyz = to_xyz(lat=stations["lat"].to_numpy(), lon=stations["lon"].to_numpy())
    cap_mm = wild_values.screen(maxima, xyz, np.zeros(maxima.shape, bool)).cap_mm
    assert cap_mm[0, 0] == pytest.approx(50 * 6.1035, abs=0.01) and (maxima > cap_mm).sum() == 1


def test_the_robust_measures_are_those_of_a_normal_distribution():
    assert pytest.approx(1 / stats.norm.ppf(0.75), abs=1e-4) == wild_values.MAD_TO_SD
    assert pytest.approx(-stats.norm.ppf(wild_values._LOW_QUANTILE), abs=1e-3) == wild_values._LOW_TO_MEAN
