"""A network's statistics, against SciPy, a textbook's formula or the manual's example. All is synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from benchmarks.synthetic import SyntheticNetwork
from geoidf.records.gauge_values import Maxima
from geoidf.regional import network as networks
from geoidf.regional import shapes, tails
from geoidf.regional.assembling import networks_of_maxima
from geoidf.regional.local_effects import LocalEffects
from geoidf.regional.model import Model
from geoidf.regional.network import Method
from geoidf.regional.pooling import measured_day_factor
from geoidf.regional.trend import pooled_trend


def network_of(maxima, stations):
    return networks_of_maxima(Maxima(maxima.assign(duration="1d")), stations.set_index("station"))[0]


def model_of(network, estimator="chow"):
    domain = (network.lon.min(), network.lat.min(), network.lon.max(), network.lat.max())
    return Model(network, Method(estimator=estimator), domain)


def test_the_trends_limits_are_the_textbooks_hc2():
    """Bell and McCaffrey's sandwich, with each year's residuals times (I − H)^−½."""
    maxima = SyntheticNetwork(gauges=4, years=12, seed=4).maxima.iloc[3:]
    x, y = (
        (values - values.groupby(maxima["station"]).transform("mean")).to_numpy()
        for values in (maxima["year"] / 10, np.log(maxima["depth_mm"]))
    )
    slope = stats.linregress(x, y).slope
    hat = np.outer(x, x) / (x @ x)
    filling = 0
    for rows in maxima.groupby("year").indices.values():
        adjustment = linalg.inv(linalg.sqrtm(np.eye(len(rows)) - hat[np.ix_(rows, rows)]))
        filling += (x[rows] @ adjustment @ (y - slope * x)[rows]) ** 2
    limits = stats.t.interval(0.9, maxima["year"].nunique() - 2, slope, np.sqrt(filling) / (x @ x))
    trend = pooled_trend(maxima)
    assert [trend.lower_pct, trend.upper_pct] == pytest.approx(100 * np.expm1(limits))


def test_a_tail_is_rejected_at_one_sided_2_5_percent(monkeypatch):
    made = SyntheticNetwork(gauges=12, shape=0.15, seed=1)
    model = model_of(network_of(made.maxima, made.stations))
    monkeypatch.setattr(tails, "variance_of_mean", lambda *_: 1.0)
    excess = tails.assess_tail(model).z
    for chance, is_rejected in ((0.0255, False), (0.0245, True)):
        monkeypatch.setattr(tails, "variance_of_mean", lambda *_, p=chance: (excess / stats.norm.isf(p)) ** 2)
        assert tails.assess_tail(model).rejected == is_rejected


def test_the_tail_tests_z_for_independent_gauges():
    """Gumbel's L-skewness is 0.1699. Of n years, a sample's has a variance of about 0.2326 / n."""
    stations, years = SyntheticNetwork(gauges=12).stations, 200
    depths = stats.genextreme(-0.1, 80, 25).rvs((12, years), random_state=0)
    maxima = pd.concat(
        pd.DataFrame({"station": name, "year": range(years), "depth_mm": record})
        for name, record in zip(stations["station"], depths, strict=True)
    )
    expected = (stats.lmoment(depths, 3, axis=1).mean() - 0.1699) / np.sqrt(0.2326 / years / 12)
    model = model_of(network_of(maxima.assign(duration="1d"), stations))
    assert tails.assess_tail(model).z == pytest.approx(expected, rel=0.06)


def test_how_far_gumbel_understates_a_heavy_tail():
    truth, years = stats.genextreme(-0.2, 80, 25), 400
    record = truth.ppf((np.arange(years) + 0.5) / years)
    stations, random = SyntheticNetwork(gauges=8).stations, np.random.default_rng(0)
    maxima = pd.concat(
        pd.DataFrame({"station": name, "year": range(years), "depth_mm": random.permutation(record)})
        for name in stations["station"]
    )
    gumbel = stats.gumbel_r(*stats.gumbel_r.fit(record))
    found = tails.assess_tail(model_of(network_of(maxima, stations), "mle")).understated_pct
    expected = {
        f"{period}yr": 100 * (1 - gumbel.isf(1 / period) / truth.isf(1 / period)) for period in (100, 1000)
    }
    assert found == pytest.approx(expected, abs=1)


def test_a_measured_day_factor_is_averaged_with_30_years_of_the_usual_one():
    days = pd.DataFrame({"station": "A", "year": range(170), "duration": "1d", "depth_mm": 100.0})
    both = pd.concat([days, days.assign(duration="24h", depth_mm=123.0)])
    assert measured_day_factor(Maxima(both)) == (170 * 123 + 30 * 113) / 20_000


@pytest.mark.parametrize(("errors", "kept"), [(2.4, 0), (5, 0.75)])
def test_a_gauge_at_five_standard_errors_keeps_three_quarters_of_its_excess(errors, kept):
    made = SyntheticNetwork(gauges=10, seed=2)
    network = network_of(made.maxima, made.stations.filter(["station", "lat", "lon"]))
    residual = np.r_[0.1 * errors, np.zeros(9)]
    effects = LocalEffects(network, residual, np.full(10, 0.1)).effects
    assert sum(effect.size for effect in effects) == pytest.approx(kept * residual[0])


def test_the_constants_that_come_from_a_distribution():
    gumbel = stats.gumbel_r()
    assert (
        pytest.approx((gumbel.median() - gumbel.mean()) / gumbel.std(), abs=1e-3)
        == networks._MEDIAN_FREQUENCY_FACTOR
    )

    def hoskings_shape(l_skewness):  # Hosking, Wallis and Wood's approximation, whose k is −ξ
        c = 2 / (3 + l_skewness) - np.log(2) / np.log(3)
        return -(7.8590 * c + 2.9554 * c**2)

    slope = (hoskings_shape(0.4) - hoskings_shape(0.08)) / 0.32  # over shapes of −0.15 to 0.33
    assert pytest.approx(slope, abs=0.03) == shapes._SHAPE_PER_SKEWNESS
