import itertools
import shutil

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio
import shapely
from matplotlib.image import imread
from matplotlib.text import Text
from shapely import affinity

from geoidf.atlas.stored import StoredAtlas
from geoidf.frequency.equation import Equation
from geoidf.frequency.nomogram import Curve
from geoidf.publish.charts.figures import new_figure, save
from geoidf.publish.charts.intensity_ruler import nomograph_figure
from geoidf.publish.charts.lettering import Label, Paragraph
from geoidf.publish.charts.maps import MapSheet, Wording
from geoidf.publish.charts.margins import Margins
from geoidf.publish.charts.return_period_ruler import nomogram_figure
from tests.networks import AWKWARD_NAMES


@pytest.mark.parametrize("equation", [Equation(7.9848, 0.1276, 0.5, 1.106), Equation(2, 0.4, 0, 0.5)])
def test_a_ruler_across_the_nomograph_reads_the_equation(equation):
    (axes,) = nomograph_figure(equation, "", (0.25, 6), (10, 100), "mm").axes

    def scale(name):
        """Each printed label, with the place on the page of the tick beside it."""
        ticks = np.array([line.get_xydata()[0] for line in axes.lines if line.get_gid() == f"{name}-tick"])
        beside = {
            t.get_text(): ticks[np.abs(ticks[:, 1] - t.get_position()[1]).argmin()]
            for t in axes.texts
            if t.get_gid() == name
        }
        return {label: axes.transData.transform(tick) for label, tick in beside.items()}

    middle = scale("Intensity (mm/h)")
    (x,), read = {place[0] for place in middle.values()}, 0
    heights, logs = np.array(sorted((place[1], np.log(float(label))) for label, place in middle.items())).T
    for (period, left), (duration, right) in itertools.product(
        scale("Return period (years)").items(), scale("Duration").items()
    ):
        y = left[1] + (x - left[0]) / (right[0] - left[0]) * (right[1] - left[1])
        hours = float(duration.split()[0]) / (60 if "min" in duration else 1)
        if heights[0] <= y <= heights[-1]:
            expected = 10 * equation.k * float(period) ** equation.a / (hours + equation.b) ** equation.d
            assert np.exp(np.interp(y, heights, logs)) == pytest.approx(expected, rel=0.005)
            read += 1
    assert read > 60


def test_a_ruler_across_the_partial_series_nomogram_gives_bellary():
    (axes,) = nomogram_figure(250, "partial", "cm", Curve(np.array(1.0), np.array(2.0)), None, "").axes

    def scale(period):
        labels = [
            (float(t.get_text()), *t.get_position()) for t in axes.texts if t.get_gid() == f"scale-{period}"
        ]
        return np.array(labels).T

    ends = [(scale(t)[1][0], np.interp(depth, scale(t)[0], scale(t)[2])) for t, depth in ((2, 8), (100, 17))]
    depths, x, heights = scale(25)
    assert np.interp(np.interp(x[0], *np.array(ends).T), heights, depths) == pytest.approx(13.72, abs=0.01)


def test_no_two_labels_of_a_chart_touch(demo):
    stored = StoredAtlas.open(demo.path)
    grid, curves = stored.overview(stored.view(), 1e6)
    figure = MapSheet(stored).bands(
        curves.curves[0].x100, grid, stored.table("stations"), Wording("", "", "", ""), 0
    )
    boxes = []
    for label in figure.axes[0].texts:
        angle = label.get_rotation()
        label.set_rotation(0)
        boxes.append(affinity.rotate(shapely.box(*label.get_window_extent().extents), angle))
    assert {"250", "Garhwal", "Joshimath"} <= {label.get_text() for label in figure.axes[0].texts}
    assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))


@pytest.mark.parametrize(
    ("form", "ratio"), [("gpkg", "kriged"), ("geojson", "regional"), ("shp", "district")]
)
def test_exports_for_any_period_equal_the_query(cli, demo, tmp_path, form, ratio):
    shutil.copytree(demo.path, path := tmp_path / "atlas")
    written = cli.table(
        "publish",
        path,
        "-T",
        7.5,
        "--ratio",
        ratio,
        "--geotiff",
        "--isopleths",
        form,
        "--lat",
        29.7,
        "--lon",
        79.3,
    )["written"]
    rasters = [name for name in written if name.endswith(".tif")]
    for name, column in zip(rasters, ("depth_mm", "lower_mm", "upper_mm"), strict=True):
        with rasterio.open(name) as raster:
            lon, lat = raster.xy(*raster.index(79.3, 29.7))
            expected = demo.query(lat=lat, lon=lon, return_period=7.5, ratio=ratio)[column][0]
            assert next(raster.sample([(lon, lat)]))[0] == pytest.approx(expected, rel=1e-5)
    line = gpd.read_file(next(name for name in written if name.endswith(form))).iloc[2]
    lon, lat = shapely.get_coordinates(line.geometry).T
    assert demo.query(lat=lat, lon=lon, return_period=7.5, ratio=ratio)["depth_mm"].median() == pytest.approx(
        line["depth_mm"], rel=0.002
    )
    assert sum("site_29.7_79.3" in name for name in written) == 4


def test_names_stay_text_in_the_district_table(rich_atlas):
    table = pd.read_csv(rich_atlas.path / "exports" / "district_depths.csv")
    assert list(table["district"].unique()) == [
        name if name[0] != "=" else "'" + name for name in AWKWARD_NAMES
    ]
    assert table.query("duration == '15min'")["note"].str.contains("derived").all()
    cells = openpyxl.load_workbook(rich_atlas.path / "exports" / "district_depths.xlsx").active["A"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in AWKWARD_NAMES}


def test_pdf_charts_are_vectors(rich_atlas):
    content = (rich_atlas.path / "charts" / "1d_100yr.pdf").read_bytes()
    assert content.startswith(b"%PDF") and b"/Subtype /Image" not in content


def test_the_margins_of_a_map_read_true(demo):
    figure = demo.plot(return_period=100)
    axes, place = figure.axes[0], {}
    for label in figure.findobj(Text):
        if label not in axes.texts:
            place[label.get_text()] = label.get_transform().transform(label.get_position())
    lon, lat = axes.transData.inverted().transform((place["79°E"][0], place["30°N"][1]))
    assert (lon, lat) == pytest.approx((79, 30))
    # A degree of longitude at 30°N is 96.3 km.
    assert (place["50"][0] - place["0"][0]) / (place["80°E"][0] - place["79°E"][0]) == pytest.approx(
        50 / 96.3, rel=0.01
    )
    assert place["200"][1] < place["250"][1] < place["400"][1] and {"Depth (mm)", "Gauge"} <= set(place)


def test_the_ends_of_a_colour_bar_differ_from_its_levels():
    figure = new_figure((6, 6))
    margins = Margins(figure, figure.add_axes((0.1, 0.1, 0.6, 0.8)))
    margins.colour_bar(np.array([33.46, 35, 35.04]), np.eye(3)[:2], "mm")
    assert [label.get_text() for label in figure.findobj(Label)] == ["33.46", "35", "35.04", "mm"]


def test_a_footnote_from_ready_words_stands_where_matplotlib_would_write_it(tmp_path):
    def inked(kind):
        figure = new_figure((6, 1))
        figure.add_artist(
            kind(0.1, 0.8, "The upper 90% limit (24h) is typically 20% above;\nquery the atlas.", va="top")
        )
        rows, columns = np.nonzero(imread(save(figure, tmp_path / "note.png"))[..., 0] < 0.6)
        return rows.min(), rows.max(), columns.min(), columns.max()

    assert inked(Paragraph) == pytest.approx(inked(Text), rel=0.02, abs=5)
