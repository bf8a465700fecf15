"""Many daily gauges and a few recorders, faulty gauges, deserts, and estimates with a heavy tail."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy import stats

import geoidf
from benchmarks import mixed
from tests.networks import boxes
from tests.records.test_any_form import hourly_record

POINTS = dict(
    zip(("lat", "lon"), np.random.default_rng(0).uniform([19.2, 77.2], [20.8, 78.8], (60, 2)).T, strict=True)
)


def depths(atlas, period=100, **asked):
    return atlas.query(**POINTS | asked, return_period=period)["depth_mm"].to_numpy()


@pytest.mark.parametrize("side", ["east", "west"])
def test_recorders_on_one_side_of_a_gradient(build, side):
    atlas = build(
        stations=mixed.CASES / "gradient_stations.csv",
        maxima=mixed.CASES / f"gradient_recorders_{side}.csv",
        resolution=4,
    )
    lon = np.linspace(76.1, 77.9, 7)
    for hours in (1, 6, 24):
        assert depths(atlas, lat=21, lon=lon, duration=f"{hours}h") == pytest.approx(
            mixed.gradient_truth(lon, hours), rel=0.2
        )
    assert (
        "1h rests on 6 gauges and the 1d map, held-out error"
        in atlas.query(lat=21, lon=77, duration="1h")["note"][0]
    )
    assert set(atlas.validate(duration="1h", folds=2)["gauges"]) == {6}


def test_short_storms_with_a_pattern_of_their_own():
    found = mixed.against_truth(range(6), recorders=20)
    assert (found["joint"][0] < 1.06 * found["alone"][0]).all()
    assert (found["joint"][1] > 80).all()


def test_days_and_windows_pool_with_no_year_counted_twice(build, network):
    daily, recorded = network.maxima.assign(duration="1d"), network.maxima["station"] < "S00015"
    sliding = daily[recorded].assign(duration="24h", depth_mm=lambda t: 1.13 * t["depth_mm"])
    whole = depths(build())
    for maxima in (pd.concat([daily[~recorded], sliding]), pd.concat([daily, sliding])):
        atlas = build(maxima=maxima)
        assert depths(atlas, duration="1d") == pytest.approx(whole, rel=1e-3)
        assert depths(atlas, duration="24h") == pytest.approx(1.13 * whole, rel=1e-3)
        assert atlas.stations.query("duration == '1d'")["years"].sum() == len(daily)


def test_wild_values_are_capped_and_a_shared_storm_stays(build, network):
    clean, maxima = depths(build()), network.maxima
    slipped = (maxima.index % 100 == 7) & (maxima["depth_mm"] > 80)
    wild = maxima.assign(depth_mm=maxima["depth_mm"] * np.where(slipped, 10, 1))
    whole, atlas = depths(build(maxima=wild, keep_suspect=True)), build(maxima=wild)
    assert (atlas.quality["action"] == "capped").sum() == slipped.sum() > 2
    assert 1 < np.mean(depths(atlas) / clean) < 1.07 and np.max(depths(atlas) / clean) < 1.15
    assert np.max(whole / clean) > 1.3
    near = network.stations.assign(km=lambda t: np.hypot(t["lat"] - 19.5, t["lon"] - 78.4)).nsmallest(4, "km")
    storm = maxima["depth_mm"].mask(maxima["station"].isin(near["station"]) & (maxima["year"] == 1970), 400)
    assert (
        not build(maxima=maxima.assign(depth_mm=storm))
        .quality["reason"]
        .str.contains("wild value|faulty")
        .any()
    )


def test_maxima_of_clock_hours_are_raised_in_fits_but_printed_as_measured(cli, write):
    rain = pd.concat([hourly_record(seed).shift(730 * seed, freq="D") for seed in range(3)]).rename("rain_mm")
    records = write("g.csv", rain.to_csv())
    measured = cli.table("maxima", records, "--duration", "1h,2h")
    assert set(measured["step"]) == {"1h"} and measured["depth_mm"][0] == pytest.approx(rain["2001"].max())
    asked = ("--duration", "1h,2h", "-T", 10)
    plain = cli.table("fit", "--records", records, *asked, "--no-step-correction")["depth_mm"]
    for source in (
        ["--records", records],
        ["--maxima", write("m.csv", measured.to_csv(index=False))],
        [
            "--maxima",
            write("n.csv", measured.drop(columns="step").to_csv(index=False)),
            "--reading-step",
            "1h",
        ],
    ):
        assert (cli.table("fit", *source, *asked)["depth_mm"] / plain).tolist() == pytest.approx(
            [1.13, 1.065], abs=0.002
        )
        assert "are raised" in cli.last.err
    assert "cannot come from" in cli.error("fit", *source[:-1], "3h")


def test_a_build_raises_maxima_by_their_step(build, network):
    hourly = network.maxima.assign(duration="1h", depth_mm=lambda t: t["depth_mm"] / 3)
    assert depths(build(maxima=hourly, reading_step="1h")) == pytest.approx(
        1.13 * depths(build(maxima=hourly)), rel=1e-3
    )


def test_a_desert(build):
    inputs = {name: mixed.CASES / f"desert_{name}.csv" for name in ("stations", "maxima")}
    table = build(**inputs).query(lat=20.5, lon=76.5, return_period=[1.3, 2, 10])
    assert table["depth_mm"].tolist() == pytest.approx([0, 3.9, 28.1], abs=2)
    assert ["zero depth" in note for note in table["note"]] == [True, False, False]
    assert (
        build(**inputs, zero_years="missing").query(lat=20.5, lon=76.5, return_period=2)["depth_mm"][0] > 10
    )
    assert geoidf.fit(maxima=inputs["maxima"], return_period=2)["depth_mm"].mean() == pytest.approx(
        3.9, abs=2
    )


def test_a_desert_where_most_years_are_rainless(build, network):
    random = np.random.default_rng(0)
    rain = random.exponential(12, len(network.maxima)) * (random.random(len(network.maxima)) < 0.35)
    atlas = build(maxima=network.maxima.assign(depth_mm=rain.round(1)), publish=True)
    assert depths(atlas, 2).max() < 1e-6
    assert depths(atlas, 10).mean() == pytest.approx(12 * np.log(3.5), abs=3)


def test_zeros_in_a_wet_climate_are_gaps(build, network):
    gaps = network.maxima.assign(depth_mm=lambda t: t["depth_mm"].mask(t.index % 4 == 0, 0))
    assert depths(build(maxima=gaps)) == pytest.approx(depths(build(maxima=gaps.query("depth_mm > 0"))))


def test_a_covariate_is_used_only_on_evidence(build, network, tmp_path):
    lon, lat = np.meshgrid(np.arange(76.01, 80, 0.02), np.arange(21.99, 18, -0.02))
    truth = network.true_depth(2, lat=lat.ravel(), lon=lon.ravel())
    for name, values in (
        ("annual", 12 * truth),
        ("noise", np.random.default_rng(0).uniform(1, 2, lat.shape)),
    ):
        profile = {"width": 200, "height": 200, "count": 1, "dtype": "float64", "crs": "EPSG:4326"}
        with rasterio.open(
            tmp_path / f"{name}.tif", "w", transform=rasterio.Affine(0.02, 0, 76, 0, -0.02, 22), **profile
        ) as raster:
            raster.write(values.reshape(lat.shape), 1)
    errors = []
    for covariate in ([], [tmp_path / "noise.tif", tmp_path / "annual.tif"]):
        atlas = build(covariate=covariate, resolution=3)
        errors.append(np.nanstd(np.log(depths(atlas, 2) / network.true_depth(2, **POINTS))))
    assert errors[1] < 0.6 * errors[0]
    assert "Covariates in use: annual.tif." in atlas._stored.manifest.notes


@pytest.mark.parametrize("shape, periods", [(0.15, [2, 10, 25, 100]), (0.15, [5, 20, 50]), (0, [10, 50])])
def test_estimates_at_any_return_periods(build, network, shape, periods):
    true = stats.genextreme(-shape, 60, 18).isf
    estimates = network.stations.assign(**{f"{t}yr_mm": true(1 / t).round(1) for t in periods})
    atlas = build(maxima=None, estimates=estimates)
    for period in (2, 1000):
        assert depths(atlas, period, lat=20, lon=78) == pytest.approx(true(1 / period), rel=0.015)
        assert geoidf.fit(estimates=estimates, return_period=period)["depth_mm"][0] == pytest.approx(
            true(1 / period), rel=0.015
        )


def test_limits_keep_widening_far_from_a_uniform_network(build, network):
    uniform = network.maxima.assign(depth_mm=np.random.default_rng(0).gumbel(60, 15, len(network.maxima)))
    atlas = build(maxima=uniform, boundary=boxes(["far"], shapely.box(76, 18, 91, 22).bounds), resolution=25)
    table = atlas.query(lat=20, lon=[78, 82, 85, 90], return_period=100)
    widening = table["upper_mm"] / table["depth_mm"]
    assert widening[0] < 1.12 and (np.diff(widening) > 0.1).all()


def test_wuppers_faulty_recorders_leave_the_daily_map_alone(build, reference):
    maxima = pd.read_csv(reference / "wupper" / "mixed_maxima.csv").query("station not in (82, 85)")
    there = {"lat": 51.2, "lon": 7.2}
    inputs = {"stations": reference / "wupper" / "stations.csv", "resolution": 2}
    daily = depths(build(maxima=maxima, duration="1d,5d", **inputs), **there)
    atlas = build(maxima=maxima, duration="16h,1d,24h,5d,120h", **inputs)
    assert depths(atlas, duration="1d,5d", **there) == pytest.approx(daily, rel=0.08)
    assert np.divide(*depths(atlas, duration="24h,16h", **there)) > 1.05
