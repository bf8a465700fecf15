"""Hershfield's probable maximum. The rain is synthetic, except in WMO's example."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import geoidf
from geoidf import InputError
from geoidf.design.probable_maximum import adjusted_moments, envelope_k

CAVEAT = "a statistical estimate for a first check, and no substitute for a study of storms"
RECORD = pd.DataFrame({"station": "A", "year": range(2001, 2021), "depth_mm": range(50, 150, 5)})


def test_wmos_example(cli, reference):
    """WMO-No. 1045, Table 4.1: 389 mm in 6 hours, and 505 in 24."""
    example = reference / "design" / "wmo_pmp_example.csv"
    for more, within in (([], 0.03), (["--reading-step", "1h"], 0.02)):
        table = cli.table("pmp", "--maxima", example, "--duration", "6h,24h", *more)
        assert table["pmp_mm"].tolist() == pytest.approx([389, 505], rel=within)
    assert list(table) == ["station", "duration", "pmp_mm", "k", "highest_mm", "note"]
    assert table["highest_mm"].tolist() == [124, 306] and table["note"].str.contains(CAVEAT).all()
    assert geoidf.pmp(maxima=pd.read_csv(example).replace(306, 600), duration="24h")["pmp_mm"].item() >= 600


def test_the_arithmetic_by_hand():
    """Without 145, the 19 others have a mean of 95 and a deviation of 28.137."""
    mean, deviation = 95 * 1.0413 * 1.0196, 28.137 * 1.1446 * 1.075
    assert adjusted_moments(RECORD).loc["A"].tolist() == pytest.approx([20, mean, deviation], rel=2e-4)
    day, sliding = (geoidf.pmp(maxima=RECORD, k=15, duration=label) for label in ("1d", "24h"))
    assert (
        day["pmp_mm"].item()
        == sliding["pmp_mm"].item()
        == pytest.approx((mean + 15 * deviation) * 1.13, rel=2e-4)
    )
    assert [envelope_k(np.array(100.0), hours) for hours in (1, 6, 12, 24, 72)] == pytest.approx(
        [5, 11.5, 13.35, 15.2, 15.2]
    )
    with pytest.raises(InputError, match="10 usable years"):
        geoidf.pmp(maxima=RECORD[:9])
    with pytest.raises(InputError, match="such as 15"):
        geoidf.pmp(maxima=RECORD, k=0)


def test_at_gauges_it_is_above_a_neighbours_fall_and_rises_with_duration():
    steady = RECORD.assign(duration="2d", depth_mm=np.linspace(146, 160, 20))
    short = pd.DataFrame(
        {"station": ["Near", "Far"], "year": 2005, "depth_mm": [900, 1100], "duration": "1d"}
    )
    places = pd.DataFrame({"station": ["A", "Near", "Far"], "lat": [20, 20.2, 22], "lon": 78})
    maxima = pd.concat([RECORD.assign(duration="1d"), steady])
    alone = geoidf.pmp(maxima=maxima, duration="2d")
    assert (
        alone["pmp_mm"].item() == geoidf.pmp(maxima=RECORD)["pmp_mm"].item()
        and "not to fall" in alone["note"][0]
    )
    table = geoidf.pmp(maxima=pd.concat([maxima, short]), stations=places)
    assert table["pmp_mm"][0] == pytest.approx(900 * 1.13) and "gauge Near" in table["note"][0]


def test_an_atlas_of_one_gauge_gives_that_gauges_estimate(build):
    atlas = build(maxima=RECORD, stations=pd.DataFrame({"station": ["A"], "lat": 20, "lon": 78}))
    for k in (None, 12):
        table = atlas.pmp(lat=20, lon=78, duration="1d,24h", k=k)
        assert np.allclose(table["pmp_mm"], geoidf.pmp(maxima=RECORD, k=k)["pmp_mm"].item())
    assert table["highest_mm"].tolist() == [145, 145]


@pytest.mark.parametrize("k", [None, 3])
def test_from_an_atlas_it_keeps_its_floors_everywhere(rich_atlas, k):
    labels = ["15min", "1h", "90min", "5h", "6h", "7h", "23h", "24h", "30h", "48h", "72h"]
    table = rich_atlas.pmp(duration=labels, k=k).dropna(subset="pmp_mm")
    gauges = rich_atlas.stations.drop_duplicates("station").set_index("station").loc[table["site"].unique()]
    rarest = rich_atlas.query(lat=gauges["lat"], lon=gauges["lon"], duration=labels, return_period=10_000)
    assert (table["pmp_mm"].to_numpy() >= rarest["depth_mm"].to_numpy() - 1e-6).all()
    assert not (table["pmp_mm"] < table["highest_mm"]).any()
    assert (np.diff(table["pmp_mm"].to_numpy().reshape(-1, len(labels))) >= -1e-9).all()
    assert table["note"].str.contains("10,000-year depth").any() or k is None
    assert table["note"].str.contains(CAVEAT).all() and table["note"].nunique() > 3


def test_a_fall_that_the_map_caps_is_still_a_floor_nearby(build, network):
    maxima = network.maxima.copy()
    maxima.loc[maxima.index[5], "depth_mm"] = 1100
    gauge = network.stations.set_index("station").loc[maxima["station"].iloc[5]]
    atlas = build(maxima=maxima)
    near = atlas.pmp(lat=gauge["lat"], lon=gauge["lon"]).iloc[0]
    assert near["pmp_mm"] >= 1100 == near["highest_mm"] and gauge.name in near["note"]
    dropped = build(maxima=maxima, drop=f"{gauge.name}:{maxima['year'].iloc[5]}")
    assert dropped.pmp(lat=gauge["lat"], lon=gauge["lon"])["highest_mm"].item() < 600


def test_a_catchment_is_reduced_only_beyond_25_km2_and_the_chart_has_the_caveat(cli, demo, tmp_path):
    boxes = [shapely.box(79.3 - half, 29.7 - half, 79.3 + half, 29.7 + half) for half in (0.02, 0.1)]
    basins = geopandas.GeoDataFrame({"name": ["small", "large"]}, geometry=boxes, crs=4326)
    reduced, whole = demo.pmp(area=basins), demo.pmp(area=basins, arf="none")
    # The Flood Estimation Handbook's 24-hour factors: 0.916 at 429 km², and 0.965 at 25.
    assert (reduced["pmp_mm"] / whole["pmp_mm"]).tolist() == pytest.approx([1, 0.916 / 0.965], abs=0.005)
    assert reduced["pmp_mm"][0] == pytest.approx(demo.pmp(lat=29.7, lon=79.3)["pmp_mm"].item(), rel=0.01)
    run = cli.ok("pmp", demo.path, "--lat", 29.7, "--lon", 79.3, "--chart", chart := tmp_path / "pmp.svg")
    assert "first check" in run.err and "no fall of this duration is on record" in " ".join(run.out.split())
    assert "first check" in chart.read_text("utf-8")
    assert "--maxima is not for an atlas" in cli.error("pmp", demo.path, "--maxima", chart)
