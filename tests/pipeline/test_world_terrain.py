"""The shipped heights, which every build is offered."""

import numpy as np
import pandas as pd
import pytest
from affine import Affine

import geoidf
from benchmarks.accuracy import read_network, validated
from geoidf.gis import world
from geoidf.spatial import lattice


def height_m(lat, lon):
    cell = 0.02
    return world.heights_m(Affine(cell, 0, lon - 1.5 * cell, 0, -cell, lat + 1.5 * cell), (3, 3))[1, 1]


def true_2yr_mm(lat, lon):
    return 60 * np.exp(np.sqrt(height_m(lat, lon) + 50) / 50)


@pytest.fixture(scope="module")
def hills():
    """Synthetic gauges across Tasmania, where the depth rises with the real heights."""
    random = np.random.default_rng(0)
    places = random.uniform((-42.8, 145.6), (-41.2, 147.8), (60, 2))
    depths = np.array([true_2yr_mm(*place) for place in places]) * random.lognormal(0, 0.03, 60)
    columns = {
        "lat": places[:, 0],
        "lon": places[:, 1],
        "depth_2yr_mm": depths,
        "depth_100yr_mm": 2.2 * depths,
    }
    return pd.DataFrame(columns).assign(station=[f"S{number}" for number in range(60)], years=60)


def test_an_ungauged_hill_is_mapped_as_high_as_it_is_and_the_pages_say_how(hills, tmp_path):
    sites = np.random.default_rng(1).uniform((-42.6, 145.8), (-41.4, 147.6), (150, 2))
    truth = np.array([true_2yr_mm(*site) for site in sites])
    usual = geoidf.build(estimates=hills, out=tmp_path / "usual", resolution=2)
    flat = geoidf.build(estimates=hills, out=tmp_path / "flat", resolution=2, dem="none", publish=False)
    errors = [
        np.log(atlas.query(lat=sites[:, 0], lon=sites[:, 1], return_period=2)["depth_mm"] / truth)
        for atlas in (usual, flat)
    ]
    assert errors[0].std() < 0.5 * errors[1].std()
    highest = truth > np.quantile(truth, 0.9)
    assert errors[1][highest].mean() < -0.04 and abs(errors[0][highest].mean()) < 0.025
    gauges = usual.explain(lat=-42, lon=146.5, sheet=tmp_path / "sheet.html")
    assert gauges["weight"].sum() == pytest.approx(1, abs=0.03)
    for page in (usual.path / "report.html", tmp_path / "sheet.html"):
        assert "the map follows the height and slope of the land" in page.read_text("utf-8")


def test_the_lattice_agrees_with_kriging_every_cell(hills, tmp_path, monkeypatch):
    def answers(name):
        atlas = geoidf.build(estimates=hills, out=tmp_path / name, resolution=1, publish=False)
        lat, lon = np.random.default_rng(0).uniform((-42.6, 145.8), (-41.4, 147.6), (3000, 2)).T
        return atlas.query(lat=lat, lon=lon, return_period=[2, 100])[["depth_mm", "lower_mm", "upper_mm"]]

    quick = answers("quick")
    monkeypatch.setattr(lattice, "_LEAST_CELLS", np.inf)
    assert 0 < (quick / answers("every") - 1).abs().max().max() < 0.005


def test_rain_that_ignores_the_land_is_mapped_as_with_none(cli, write, network, tmp_path):
    write("m.csv", network.maxima.merge(network.stations).to_csv(index=False))
    workflow = write("w.toml", 'maxima = "m.csv"\nresolution = 10\npublish = false\ndem = "none"\n')
    cli.ok("build", workflow, "--out", tmp_path / "by-key")
    flags = ["build", "--maxima", tmp_path / "m.csv", "--resolution", 10, "--no-publish", "--out"]
    cli.ok(*flags, tmp_path / "by-flag", "--dem", "none")
    cli.ok(*flags, tmp_path / "usual")
    lat, lon = network.stations[["lat", "lon"]].mean()
    by_key, by_flag, usual = (
        geoidf.Atlas.open(tmp_path / name).query(lat=lat, lon=lon)["upper_mm"].tolist()
        for name in ("by-key", "by-flag", "usual")
    )
    assert by_key == by_flag == pytest.approx(usual, rel=1e-4)


def test_it_lowers_the_held_out_error_in_switzerland(reference):
    flat, usual = (validated(*read_network("swiss"), 1, dem=dem).loc["kriged"] for dem in ("none", None))
    assert usual["rms_pct"][2] < 0.95 * flat["rms_pct"][2]
    assert usual["coverage_pct"].between(85, 97).all()


def test_the_heights_agree_with_those_of_australias_gauges(reference):
    """pvlib's own bounds put them a cell too far west, and miss by 90 m on average."""
    stations = read_network("tasmania")[0].dropna(subset="elevation_m")[::4]
    missed = [height_m(row.lat, row.lon) - row.elevation_m for row in stations.itertuples()]
    assert np.mean(np.abs(missed - np.median(missed))) < 75
