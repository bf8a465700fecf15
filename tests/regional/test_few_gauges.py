"""An atlas from one to four gauges."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoidf
from benchmarks import few_gauges as benchmark
from benchmarks.accuracy import read_network
from geoidf.records.gauge_values import Maxima
from geoidf.regional.assembling import networks_of_maxima
from tests.networks import with_durations

PLACES = [(20.0, 78.0), (20.2, 78.15), (19.85, 78.25), (20.1, 77.8), (19.8, 77.9), (20.25, 77.95)]


def synthetic(count, years=50, places=PLACES):
    """Gumbel maxima, each gauge a little wetter than the last."""
    rows = [
        (f"G{number}", lat, lon, 1950 + year, depth)
        for number, (lat, lon) in enumerate(places[:count])
        for year, depth in enumerate(stats.gumbel_r.rvs(80 + 5 * number, 25, years, random_state=number))
    ]
    return pd.DataFrame(rows, columns=["station", "lat", "lon", "year", "depth_mm"])


@pytest.fixture
def built(tmp_path):
    def built(maxima, name="atlas", **settings):
        return geoidf.build(
            maxima=maxima, out=tmp_path / name, **{"publish": False, "resolution": 1} | settings
        )

    return built


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_a_long_record_gets_its_own_fit_and_the_limits_widen_away_from_it(built, count):
    maxima = synthetic(count)
    atlas = built(maxima, estimator="moments")
    for (lat, lon), (_, record) in zip(PLACES, maxima.groupby("station")["depth_mm"], strict=False):
        own = record.mean() + np.array([-0.1643, 3.1367]) * record.std()  # Gumbel's frequency factors
        found = atlas.query(lat=lat, lon=lon, return_period=[2, 100])
        assert found["depth_mm"].tolist() == pytest.approx(own, rel=0.005)
        assert found["note"].str.contains(f"only {count} gauge.*could not be validated").all()
    near, far = (atlas.query(lat=20, lon=lon, return_period=2).iloc[0] for lon in (78, 77.53))
    assert far.upper_mm / far.depth_mm - 1 > 1.4 * (near.upper_mm / near.depth_mm - 1)


def test_the_area_reaches_50_km(built):
    atlas = built(synthetic(1))
    assert len(atlas.query(lat=20 + 49 / 111.2, lon=78))
    with pytest.raises(geoidf.OutsideAreaError):
        atlas.query(lat=20 + 51 / 111.2, lon=78)


def test_the_limits_are_wider_among_mountains_than_on_a_plain(built):
    def width(lat, lon, **settings):
        atlas = built(synthetic(1, places=[(lat, lon)]), **settings)
        found = atlas.query(lat=lat + 0.15, lon=lon, return_period=2).iloc[0]
        return np.log(found.upper_mm / found.depth_mm)

    ganges, himalaya = width(26.8, 81), width(29.4, 79.5)
    assert himalaya > 2 * ganges
    assert ganges < width(26.8, 81, dem="none") == pytest.approx(width(29.4, 79.5, dem="none"), rel=0.01)


def test_a_fifth_gauge_that_tells_nothing_brings_no_jump(built):
    """It has the first one's record, and stands beside it."""
    four = synthetic(4)
    fifth = four[four["station"] == "G0"].assign(station="G4", lat=20.01)
    before, after = (
        built(maxima, name).query(lat=[20.1, 19.9, 20.45], lon=[78.1, 77.9, 78.3], return_period=[2, 100])
        for name, maxima in (("four", four), ("five", pd.concat([four, fifth])))
    )
    for column in ("depth_mm", "lower_mm", "upper_mm"):
        assert after[column].tolist() == pytest.approx(before[column].tolist(), rel=0.03)
    assert not after["note"].str.contains("validated").any()


@pytest.mark.parametrize(
    "settings",
    [{"distribution": "gev"}, {"distribution": "auto"}, {"ratio": "regional", "series": "partial"}],
)
@pytest.mark.parametrize("places", [PLACES[:1], PLACES[:2], PLACES[:1] * 2, [(-17, 179.9), (-17.1, -179.9)]])
def test_every_method_works_with_several_durations(built, settings, places):
    maxima = with_durations(synthetic(len(places), places=places), ["1h", "6h", "1d"])
    maxima.loc[maxima["year"] == 1960, "depth_mm"] = 0
    atlas = built(maxima, resolution=5, zero_years="dry", **settings)
    (lat, lon), own = places[0], maxima.query("station == 'G0'").groupby("duration")["depth_mm"].median()
    found = atlas.query(lat=lat, lon=lon, return_period=2, series="annual").set_index("duration")
    assert found["depth_mm"][own.index].tolist() == pytest.approx(own.tolist(), rel=0.12)
    assert atlas.explain(lat=lat + 0.1, lon=lon)["weight"].sum() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("count", [1, 3])
def test_every_command_works_and_says_what_the_atlas_rests_on(cli, built, tmp_path, write, count):
    atlas = built(synthetic(count), publish=True, derive=True, resolution=2)
    site = ["--lat", 20.1, "--lon", 78.1]
    ring = "[[78,20],[78.1,20],[78.1,20.1],[78,20]]"
    area = write("area.geojson", f'{{"type":"Polygon","coordinates":[{ring}]}}')
    for arguments in (
        ["query", *site],
        ["query", *site, "--depth", 200],
        ["catchment", "--area", area],
        ["storm", *site, "--duration", "6h", "-T", 25, "--step", "1h"],
        ["explain", *site, "--sheet", tmp_path / "sheet.html"],
        ["fit-equation", *site],
    ):
        assert "could not be validated" in " ".join(
            cli.ok(arguments[0], atlas.path, *arguments[1:]).out.split()
        )
    for page in (atlas.path / "report.html", atlas.path / "index.html", tmp_path / "sheet.html"):
        assert f"rests on only {count} gauge" in page.read_text("utf-8")
    assert "cannot be validated" in cli.ok("validate", atlas.path, "--save").err
    cli.ok("publish", atlas.path, "--geotiff", "--isopleths", "gpkg", "--kmz", "--netcdf")


def test_pykrige_still_needs_five(cli, write, tmp_path):
    maxima = write("m.csv", synthetic(4).to_csv(index=False))
    message = cli.error("build", "--maxima", maxima, "--interpolator", "pykrige", "--out", tmp_path / "atlas")
    assert "--interpolator reml" in message


def test_colaba_alone_makes_an_atlas_a_sheet_and_a_storm(cli, reference, tmp_path):
    atlas, site = tmp_path / "colaba", ["--lat", 18.9, "--lon", 72.8167]
    cli.ok(
        "build",
        "--records",
        reference / "records/IN012070300.csv",
        "--derive",
        "--no-publish",
        "--out",
        atlas,
    )
    cli.ok("explain", atlas, *site, "--sheet", tmp_path / "sheet.pdf")
    storm = cli.table("storm", atlas, *site, "--duration", "6h", "-T", 100, "--step", "30min")
    own = cli.table("fit", "--records", reference / "records/IN012070300.csv", "-T", 100)["depth_mm"].item()
    assert storm["depth_mm"].sum() == pytest.approx(own * 1.13 * 0.25 ** (1 / 3), rel=0.002)


def test_real_draws_beat_inverse_distance_and_lie_within_the_limits(reference):
    stations, maxima = read_network("wupper")
    rows = maxima[["station", "year", "depth_mm"]].assign(duration="1d")
    (network,) = networks_of_maxima(Maxima(rows), stations.set_index("station"))
    found = np.array([benchmark.trial(network, *draw) for draw in benchmark.draws(network, range(1, 5), 120)])
    ours, theirs = np.sqrt((found[..., :2] ** 2).mean(axis=0)).T
    assert (ours <= 1.03 * theirs).all()
    assert 0.85 <= found[..., 2].mean() <= 0.95
