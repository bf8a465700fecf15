"""`compare`, and a rebuild's line. The rain is synthetic, except in the tests of reference data."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio.warp import calculate_default_transform, reproject

import geoidf
from geoidf import InputError

COLUMNS = [
    "site",
    "lat",
    "lon",
    "duration",
    "return_period_yr",
    "depth_mm",
    "lower_mm",
    "upper_mm",
    "other_mm",
    "change_pct",
    "note",
]
POINT = {"lat": 29.7, "lon": 79.3}


@pytest.fixture(scope="module")
def plain(network, tmp_path_factory):
    out = tmp_path_factory.mktemp("plain") / "atlas"
    return geoidf.build(
        stations=network.stations, maxima=network.maxima, resolution=10, publish=False, out=out
    )


def test_records_scaled_by_a_tenth_compare_as_ten_percent(cli, build, network, plain):
    wetter = build(maxima=network.maxima.assign(depth_mm=network.maxima["depth_mm"] * 1.1))
    table = cli.table("compare", wetter.path, plain.path)
    assert list(table) == COLUMNS and len(table) == 40 * 6
    assert np.allclose(table["change_pct"], 10, atol=0.05)
    warmer = plain.compare(plain, warming=2)  # by 14.5%
    is_beyond = warmer["other_mm"] < warmer["lower_mm"]
    assert (
        0 < is_beyond.mean() < 1
        and (warmer["note"].str.contains("under the atlas's lower") == is_beyond).all()
    )


def test_an_atlas_of_the_other_series_is_read_in_this_ones(build, plain):
    table = build(series="partial").compare(plain, return_period=2)
    assert np.allclose(table["change_pct"], 0, atol=0.1)


def test_the_report_lists_what_differs_between_two_builds(cli, build, network, plain, tmp_path):
    first, second, third = network.stations["station"][:3]
    extra = pd.DataFrame({"station": [second], "year": 2031, "depth_mm": 120.0})
    decision = {"station": first, "action": "drop", "reason": "Under a <tree>."}
    maxima = pd.concat(
        [network.maxima, extra.reindex(columns=network.maxima.columns).fillna({"duration": "1d"})]
    )
    moved = network.stations.assign(
        lat=network.stations["lat"] + 0.01 * (network.stations["station"] == third)
    )
    changed = build(maxima=maxima, stations=moved, decision=[decision], estimator="lmoments")
    table = changed.compare(plain, report=(report := tmp_path / "report.html"))
    found = {(row["kind"], row["subject"]): (row["this"], row["other"]) for row in table.attrs["differences"]}
    assert found["gauge", first] == ("not used", "used") and ("gauge", third) in found
    assert found["years", second] == ("also 2031", "")
    assert found["decision", first] == ("drop: Under a <tree>.", "none")
    assert [subject for kind, subject in found if kind == "setting"] == ["estimator"]
    text = report.read_text("utf-8")
    assert "Under a &lt;tree&gt;." in text and "data:image/png" in text and "beyond the limits over" in text
    for _ in range(2):  # it replaces its like, and nothing else
        cli.ok("compare", changed.path, plain.path, "--report", tmp_path / "report.pdf")
    assert "left alone" in cli.error(
        "explain", plain.path, "--lat", moved["lat"][5], "--lon", moved["lon"][5], "--sheet", report
    )


LAYOUTS = {
    "long": "lat,lon,Duration (min),Return period,Depth (mm)\n"
    "29.7,79.3,360,10,120\n29.7,79.3,360,100,180\n29.7,79.3,1440,10,192\n29.7,79.3,1440,100,288\n",
    "periods across": "Duration,10yr_mm,100yr_mm\n6h,120,180\n24h,192,288\n",
    "chances across": "Rainfall depth in mm\nDuration,10%,1%\n6 hour,120,180\n24 hour,192,288\n",
    "durations across": "ARI (years),6h (cm),24h (cm)\n10,12,19.2\n100,18,28.8\n",
    "intensities": "duration_h,T,Intensity (mm/h)\n6,10,20\n6,100,30\n24,10,8\n24,100,12\n",
    "intensities across": "Duration,10-year (mm/h),100-year (mm/h)\n6h,20,30\n24h,8,12\n",
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_is_read_in_any_usual_layout(demo, write, layout):
    table = demo.compare(write("official.csv", LAYOUTS[layout]), **POINT, derive=True)
    series = "annual" if layout == "chances across" else "partial"  # a chance is of a year's maximum
    own = demo.query(**POINT, duration="6h,24h", return_period=[10, 100], derive=True, series=series)
    assert np.allclose(table["other_mm"], [120, 180, 192, 288])
    assert np.allclose(table["change_pct"], 100 * (own["depth_mm"] / [120, 180, 192, 288] - 1))
    assert (
        table["note"].str.contains("both in the annual" if series == "annual" else "series is taken as").all()
    )
    assert table["note"].str.contains("× 1.13 for a sliding window").all()


def test_what_cannot_be_matched_is_said(demo, write):
    table = demo.compare(write("a.csv", LAYOUTS["long"]))
    assert set(table["duration"]) == {"24h"} and "the atlas lacks them: 6h" in " ".join(
        table.attrs["warnings"]
    )
    with pytest.raises(InputError, match="Add --derive"):
        demo.compare(write("a.csv", LAYOUTS["long"]), duration="6h")
    with pytest.raises(InputError, match="has no positions"):
        demo.compare(write("b.csv", LAYOUTS["periods across"]))
    with pytest.raises(InputError, match="too far"):
        demo.compare(write("a.csv", LAYOUTS["long"]), lat=30.3, lon=79)
    with pytest.raises(InputError, match="no atlas or file"):
        demo.compare("velore")
    near = demo.compare(write("a.csv", LAYOUTS["long"]), lat=29.75, lon=79.3, duration="1d")
    assert near["note"].str.contains("a place 5.6 km away").all() and set(near["duration"]) == {"24h"}


@pytest.mark.parametrize("series", ["annual", "partial"])
def test_a_table_that_states_its_series_is_met_in_it(demo, series):
    gauges = demo.stations[:3]
    own = demo.query(lat=gauges["lat"], lon=gauges["lon"], return_period=2, series=series)
    official = own[["duration", "return_period_yr", "depth_mm"]].assign(
        station=gauges["station"], series=series
    )
    assert np.allclose(demo.compare(official)["change_pct"], 0, atol=1e-3)


def test_an_unstated_unit_that_cannot_be_millimetres_is_asked_about(cli, demo, write):
    official = write("o.csv", "lat,lon,duration,T,depth\n29.7,79.3,1d,100,10\n")
    assert cli.error("compare", demo.path, official).splitlines()[1].startswith("Try: --input-units in")
    assert cli.table("compare", demo.path, official, "--input-units", "in")["other_mm"].item() == 254


def test_a_raster_in_any_projection(demo, tmp_path):
    own = demo.path / "rasters" / "1d_100yr.tif"
    assert np.allclose(demo.compare(own)["change_pct"], 0, atol=0.01)
    with rasterio.open(own) as source:
        transform, width, height = calculate_default_transform(
            source.crs, 32644, *source.shape[::-1], *source.bounds
        )
        values = np.full((height, width), -9999, np.float32)
        reproject(
            rasterio.band(source, 1),
            values,
            dst_transform=transform,
            dst_crs="EPSG:32644",
            dst_nodata=-9999,
            resampling=1,
        )
    profile = {"width": width, "height": height, "count": 1, "dtype": "float32", "nodata": -9999}
    with rasterio.open(
        path := tmp_path / "utm.tif", "w", crs=32644, transform=transform, **profile
    ) as target:
        target.write(np.where(values > 0, values * 1.25, values), 1)
    with pytest.raises(InputError, match="does not say which depth"):
        demo.compare(path)
    table = demo.compare(path, duration="1d", return_period=100, report=tmp_path / "raster.html")
    assert table["change_pct"].median() == pytest.approx(-20, abs=0.3)


def test_a_named_equation(demo):
    table = demo.compare("northern", **POINT, duration="1h", return_period=25, derive=True)
    assert table["other_mm"].item() == pytest.approx(
        44.008 * 25**0.2239 / 1.4**0.9323
    )  # Zones of India, Table 1


def test_a_rebuild_says_how_far_its_depths_moved_and_where(cli, network, tmp_path):
    network.stations.to_csv(stations := tmp_path / "stations.csv", index=False)
    asked = (
        "build",
        "--maxima",
        (maxima := tmp_path / "m.csv"),
        "--stations",
        stations,
        "--resolution",
        10,
        "--no-publish",
        "--out",
        tmp_path / "atlas",
    )

    def line(table):
        table.to_csv(maxima, index=False)
        return [line for line in cli.ok(*asked).err.splitlines() if "that this replaced" in line]

    assert line(network.maxima) == []
    assert "No depth moved" in line(network.maxima)[0]
    (moved,) = line(network.maxima.assign(depth_mm=network.maxima["depth_mm"] * 1.1))
    assert "median of +10.0%" in moved
    station = network.stations["station"][7]
    factor = np.where(network.maxima["station"] == station, 1.3, 1.1)
    assert (
        f"most near gauge {station}:"
        in line(network.maxima.assign(depth_mm=network.maxima["depth_mm"] * factor))[0]
    )
    assert "replaced" not in (tmp_path / "atlas" / "atlas.json").read_text("utf-8")


def test_kostra_is_compared_as_by_hand(reference, tmp_path):
    folder = reference / "wupper"
    maxima = pd.read_csv(folder / "mixed_maxima.csv").query(
        "station not in (82, 85) and duration in ('1h', '4h', '8h', '1d', '3d')"
    )
    atlas = geoidf.build(
        maxima=maxima, stations=folder / "stations.csv", resolution=2, publish=False, out=tmp_path / "a"
    )
    summary = atlas.compare(
        folder / "official_kostra.csv", return_period=100, duration="1h,6h,24h,72h"
    ).attrs["summary"]
    official = pd.read_csv(folder / "official_kostra.csv").query("return_period_yr == 100")
    for row, hours in zip(summary, (1, 6, 24, 72), strict=True):
        cells = official[official["duration_min"] == 60 * hours].reset_index()
        ours = atlas.query(lat=cells["lat"], lon=cells["lon"], duration=f"{hours}h", return_period=100)
        assert row["median_pct"] == pytest.approx(100 * ((ours["depth_mm"] / cells["depth_mm"]).median() - 1))
