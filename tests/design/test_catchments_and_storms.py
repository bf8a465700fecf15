import re

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy.integrate import dblquad

import geoidf
from tests.networks import boxes
from tests.released.pin import PINNED

BASIN = (77.9, 19.9, 78.1, 20.1)
POINT = ("--lat", 20, "--lon", 78, "-T", 25)


@pytest.fixture
def basin(tmp_path):
    boxes(["=Upper"], BASIN).to_file(tmp_path / "basin.geojson")
    return tmp_path / "basin.geojson"


def test_the_mean_is_the_integral_of_a_known_field(build):
    def field(lat, lon):
        return 200 + 60 * np.sin(3 * (lon - 78)) + 40 * (lat - 20) ** 2

    atlas = build(resolution=2)
    (atlas.path / "written.json").unlink()  # or the changed raster is refused
    with rasterio.open(
        atlas.path / "rasters" / "1d_100yr.tif", "r+", IGNORE_COG_LAYOUT_BREAK="YES"
    ) as raster:
        grid = atlas._stored.grid
        raster.write(field(grid.lats[:, None], grid.lons).astype("float32"), 1)
    triangle = shapely.Polygon([(77.5, 19.5), (78.5, 19.5), (78.5, 20.7)])
    speck = shapely.Point(78.2, 20.3).buffer(1e-4)
    table = atlas.catchment(
        boxes(["a", "b"], BASIN, BASIN).set_geometry([triangle, speck], crs=4326), return_period=100
    )
    total, area = (
        dblquad(
            lambda y, x, f=f: f(y, x) * np.cos(np.radians(y)),
            77.5,
            78.5,
            19.5,
            lambda x: 19.5 + 1.2 * (x - 77.5),
        )[0]
        for f in (field, lambda *_: 1)
    )
    assert table["point_mm"].tolist() == pytest.approx([total / area, field(20.3, 78.2)], rel=2e-4)
    assert table["area_km2"][0] == pytest.approx(area * 111.32 * 110.75, rel=0.001)
    assert table["depth_mm"].tolist() == pytest.approx((table["point_mm"] * table["arf"]).tolist())


def test_the_table_names_its_factor_and_narrows_its_limits_with_area(cli, rich_atlas, basin):
    table = cli.table("catchment", rich_atlas.path, "--area", basin, "-T", 25, "--duration", "6h")
    columns = (
        "catchment area_km2 duration return_period_yr point_mm arf depth_mm lower_mm upper_mm "
        "intensity_mm_per_h note"
    )
    assert list(table) == columns.split() and table["catchment"][0] == "'=Upper"
    assert "(feh), derived in the United Kingdom" in table["note"][0]
    sizes = boxes(["a", "b"], (77.999, 19.999, 78.001, 20.001), (77.6, 19.6, 78.4, 20.4))
    both = rich_atlas.catchment(sizes, return_period=25, duration="6h")
    point, (small, large) = (
        rich_atlas.query(lat=20, lon=78, return_period=25, duration="6h"),
        both["upper_mm"] / both["depth_mm"],
    )
    assert small == pytest.approx(point["upper_mm"][0] / point["depth_mm"][0], rel=0.002)
    assert 1 + (small - 1) / 2 < large < small


def test_a_users_own_factors(rich_atlas, basin, write):
    long = write("own.csv", "area_km2,duration,arf\n100,1h,0.8\n900,1h,0.6\n100,4h,0.9\n900,4h,0.8\n")
    for own in (long, write("wide.csv", "Area (km2);1 hr;4 hr\n100;80;90\n900;60;80\n")):
        row = rich_atlas.catchment(basin, arf=own, duration="2h", return_period=10).iloc[0]
        assert row["arf"] == pytest.approx(0.85 - 0.15 * (row["area_km2"] - 100) / 800)
    with pytest.raises(geoidf.InputError, match="from 1 to 4 hours"):
        rich_atlas.catchment(basin, arf=long, duration="6h")


@pytest.mark.parametrize(
    "flags, said",
    [
        ("--arf tp29 --duration 3d", "--arf feh reaches"),
        ("--arf arr:tasmania -T 1.5", "from 2 to 2,000 years"),
        ("--arf arr:mars", "inland-arid"),
        ("--arf 1.2", "at most 1"),
        ("--name code", "district"),
        ("--uplift 7", "--warming"),
        ("--warming 2 --uplift 0.07", "percentage"),
    ],
)
def test_catchment_refusals(cli, rich_atlas, basin, flags, said):
    assert said in cli.error("catchment", rich_atlas.path, "--area", basin, *flags.split())


def test_a_catchment_partly_outside(rich_atlas):
    little, much = (79.0, 19.9, 79.306, 20.1), (79.0, 19.9, 79.6, 20.1)
    table = rich_atlas.catchment(boxes(["little", "much"], little, much), return_period=10, duration="1d")
    assert "2% lies outside" in table["note"][0] and table["depth_mm"].notna().tolist() == [True, False]
    with pytest.raises(geoidf.OutsideAreaError, match="50% of much"):
        rich_atlas.catchment(boxes(["much"], much))


@pytest.mark.parametrize("pattern", ["alternating", "chicago"])
def test_each_window_of_a_storm_holds_its_design_depth(cli, rich_atlas, basin, pattern):
    durations = ("--duration", ",".join(f"{hours}h" for hours in range(1, 13)))
    for place, command in ((POINT, "query"), (("--area", basin, "-T", 25), "catchment")):
        blocks = cli.table(
            "storm", rich_atlas.path, *place, "--duration", "12h", "--step", "1h", "--pattern", pattern
        )["depth_mm"]
        design = cli.table(command, rich_atlas.path, *place, *durations)["depth_mm"]
        assert [blocks.rolling(n).sum().max() for n in range(1, 13)] == pytest.approx(
            design.tolist(), abs=0.021
        )
        assert blocks.sum() == pytest.approx(design.iloc[-1], abs=1e-9)


def test_an_old_atlas_of_daily_gauges(cli, write, tmp_path):
    storm = (
        "storm",
        PINNED / "demo",
        "--lat",
        29.7,
        "--lon",
        79.3,
        "-T",
        25,
        "--duration",
        "24h",
        "--step",
        "1h",
    )
    assert "of daily gauges" in cli.error(*storm)
    assert "derived" in cli.table(*storm, "--derive", "--chart", tmp_path / "storm.png")["note"][0]
    running = cli.table(*storm, "--pattern", "nrcs-ii")["cumulative_mm"]
    assert running[11] / running[23] == pytest.approx(0.663, abs=0.001)
    own = cli.table(*storm, "--pattern", write("mass.csv", "hour,percent\n6,70\n24,100\n"))["cumulative_mm"]
    assert [own[5], own[23]] == pytest.approx([0.7 * running[23], running[23]], abs=0.01)
    assert "never fall" in cli.error(*storm, "--pattern", write("b.csv", "time,cumulative\n1,5\n2,20\n3,4\n"))
    assert "divides it" in cli.error(*storm[:-1], "7h")


def test_warming_scales_every_output_and_says_so(cli, rich_atlas, basin):
    for command, *asked in (
        ("query", *POINT),
        ("catchment", "--area", basin),
        ("storm", *POINT, "--step", "1h"),
    ):
        now, then = (
            cli.table(command, rich_atlas.path, *asked, "--duration", "6h", *more)
            for more in ([], ["--warming", 2])
        )
        for column in then.filter(regex="(depth|lower|upper)_mm"):
            assert then[column].tolist() == pytest.approx((now[column] * 1.07**2).tolist(), abs=0.03)
        assert then["note"].str.contains("2 °C of warming at 7% a degree").all()
    now, then = (
        rich_atlas.query(lat=20, lon=78, duration="1h,24h", return_period=10, **more)
        for more in ({}, {"warming": 2.4, "uplift": "arr"})
    )
    assert (then["depth_mm"] / now["depth_mm"]).tolist() == pytest.approx([1.40, 1.20], abs=0.005)


def test_warmer_exports_have_their_own_names(build):
    atlas = build()
    atlas.publish(return_period=100, warming=1.5, geotiff=True)
    with rasterio.open(atlas.path / "exports" / "1d_100yr_warming1.5C.tif") as raster:
        assert raster.read(1, masked=True).max() == pytest.approx(
            float(atlas.grid().max()) * 1.07**1.5, rel=1e-5
        )
        assert "1.5 °C" in raster.tags()["note"]
    assert (
        pd.read_csv(atlas.path / "exports" / "district_depths_warming1.5C.csv")["note"]
        .str.contains("warming")
        .all()
    )
    assert "Trend, % a decade" in (atlas.path / "report.html").read_text("utf-8")


_MODEL = """[OPTIONS]
FLOW_UNITS {flow}
START_DATE 01/01/2000
END_DATE 01/02/2000
REPORT_STEP 00:15:00
WET_STEP 00:05:00
[RAINGAGES]
{gauge}
[SUBCATCHMENTS]
S1 G1 O1 1 100 100 1 0
[SUBAREAS]
S1 0.01 0.1 0 0 100 OUTLET
[INFILTRATION]
S1 3 0.5 4 7 0
[OUTFALLS]
O1 0 FREE
[REPORT]
SUBCATCHMENTS ALL
"""


@pytest.mark.parametrize("units", ["mm", "in"])
@pytest.mark.parametrize("flow, mm_per_unit", [("CMS", 1), ("CFS", 25.4)])
def test_swmm_reports_our_total_and_peak(cli, rich_atlas, write, flow, mm_per_unit, units):
    from swmm.toolkit import output, shared_enum, solver

    storm = ("storm", rich_atlas.path, *POINT, "--duration", "6h", "--step", "15min", "--units", units)
    rain = write("storm.dat", cli.ok(*storm, "--format", "swmm").out)
    gauge = re.search(r"^;(G1 .*)", rain.read_text("utf-8"), re.M)[1].replace("storm.dat", str(rain))
    model = write("model.inp", _MODEL.format(flow=flow, gauge=gauge))
    solver.swmm_run(*(str(model.with_suffix(suffix)) for suffix in (".inp", ".rpt", ".out")))
    total = float(re.search(r"Total Precipitation \.+ +\S+ +(\S+)", model.with_suffix(".rpt").read_text())[1])
    output.open(handle := output.init(), str(model.with_suffix(".out")))
    peak = max(output.get_subcatch_series(handle, 0, shared_enum.SubcatchAttribute.RAINFALL, 0, 40))
    output.close(handle)
    ours = cli.table(*storm).iloc[:, 2:5] * {"mm": 1, "in": 25.4}[units]
    assert [total * mm_per_unit, peak * mm_per_unit] == pytest.approx(
        [ours.iloc[-1, 1], ours.iloc[:, 2].max()], rel=0.001
    )


def test_a_storm_is_over_one_catchment(rich_atlas):
    asked = {
        "return_period": 10,
        "duration": "6h",
        "step": "1h",
        "area": boxes(["a", "b"], BASIN, (78, 20, 78.1, 20.1)),
    }
    assert rich_atlas.storm(**asked, catchment="b").attrs["title"].endswith("over b")
    with pytest.raises(geoidf.InputError, match="--catchment, among a"):
        rich_atlas.storm(**asked)
