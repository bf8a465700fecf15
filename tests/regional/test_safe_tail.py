"""`--distribution auto`, and rare depths beside measured falls. All the networks are synthetic."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from scipy import stats

import geoidf
from benchmarks import cyclones
from benchmarks.synthetic import SyntheticNetwork
from geoidf.regional.two_kinds_of_storm import gev_l_kurtosis, l_skewness_and_kurtosis, shape_doubt
from tests.screening.test_wrong_years import plain


@pytest.mark.parametrize(
    ("shape", "chosen", "words"),
    [
        (0, "gumbel", "Gumbel distribution, since the records do not reject it"),
        (0.2, "gev", "GEV distribution, because the records reject Gumbel"),
    ],
)
def test_auto_is_gumbel_unless_the_records_reject_it_and_says_why(build, cli, shape, chosen, words):
    network = SyntheticNetwork(gauges=40, shape=shape, seed=1)
    lat, lon = network.points(3, np.random.default_rng(0), share=0.5)
    given = {"stations": network.stations, "maxima": network.maxima}
    named = build(**given, distribution=chosen).query(lat=lat, lon=lon)
    atlas = build(**given, distribution="auto")
    answers = atlas.query(lat=lat, lon=lon)
    assert answers["depth_mm"].tolist() == named["depth_mm"].tolist()
    assert answers["note"].str.contains(words).all() and not named["note"].str.contains(words).any()
    assert (
        words.split(", ")[1]
        in cli.ok("query", atlas.path, "--lat", lat[0], "--lon", lon[0]).out.split("Ratio")[0]
    )
    with rasterio.open(atlas.path / "rasters" / "1d_100yr.tif") as raster:
        assert words in str(raster.tags())


def test_a_build_that_names_no_distribution_stays_gumbel(build, cli):
    network = SyntheticNetwork(gauges=40, shape=0.2, seed=1)
    (lat,), (lon,) = network.points(1, np.random.default_rng(0), share=0.5)
    atlas = build(stations=network.stations, maxima=network.maxima)
    printed = cli.ok("query", atlas.path, "--lat", lat, "--lon", lon, "-T", 100).out
    assert "Gumbel distribution by least squares (the default)" in printed
    assert "reject Gumbel" in printed


def test_init_writes_auto_and_estimates_at_two_periods_take_it(tmp_path):
    estimates = plain().drop_duplicates("station")[["station", "lat", "lon"]]
    estimates.assign(x2_mm=80.0 + np.arange(12), x100_mm=200).to_csv(tmp_path / "estimates.csv", index=False)
    study = geoidf.Study.open(tmp_path)
    assert 'distribution = "auto"' in study.save().read_text()
    note = study.build(publish=False, resolution=5).query(lat=10.2, lon=20.2, return_period=2)["note"][0]
    assert "too few records to test it" in note


@pytest.fixture
def stormy(build):
    maxima = plain()
    maxima.loc[(maxima["station"] == "G0") & (maxima["year"] == 1999), "depth_mm"] = 270
    return build(stations=None, maxima=maxima, resolution=2)


def test_a_rare_depth_under_a_fall_measured_nearby_names_it(stormy):
    words = "nearby gauge G0 measured more: 270 mm in 1d, in 1999"
    near = stormy.query(lat=10.02, lon=20.02, return_period=[100, 499, 500, 10_000]).set_index(
        "return_period_yr"
    )
    assert near["depth_mm"][500] < 270 < near["depth_mm"][10_000]
    assert near["note"].str.contains(words).tolist() == [False, False, True, False]
    assert words not in stormy.query(lat=10.36, lon=20.54, return_period=500)["note"][0]
    assert words in stormy.query(lat=10.02, lon=20.02, depth_mm=near["depth_mm"][500] + 1)["note"][0]
    assert words in stormy.query(lat=10.02, lon=20.02, duration="24h", return_period=500)["note"][0]


def test_the_l_kurtosis_of_a_gev_is_that_of_scipys_quantiles():
    sample = stats.genextreme.ppf((np.arange(200_000) + 0.5) / 200_000, -0.15)
    skewness, kurtosis = l_skewness_and_kurtosis(sample)
    assert (skewness, kurtosis) == pytest.approx((0.2700, gev_l_kurtosis(0.15)), abs=1e-3)
    assert gev_l_kurtosis(1e-6) == pytest.approx(0.1504, abs=1e-4)  # Gumbel's, from Hosking and Wallis


def test_on_a_coast_with_rare_cyclones_the_upper_limit_holds_the_truth_and_answers_say_why():
    table = pd.concat(
        cyclones.answers(cyclones.COASTS["Small cyclones, anywhere"], seed) for seed in range(8)
    )
    hundred = table.query("return_period_yr == 100")
    assert (hundred["upper_mm"] > hundred["true_mm"]).mean() > 0.88
    assert hundred["note"].str.contains("rare great storms fit no GEV").mean() > 0.7


def test_the_limits_of_one_heavy_tail_are_not_widened():
    samples = stats.genextreme.rvs(-0.2, 1, 0.3, size=(100, 25, 40), random_state=0)
    assert np.mean([shape_doubt(maxima) > 0 for maxima in samples]) < 0.08
