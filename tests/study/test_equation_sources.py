"""Intensity equations as gauges."""

import numpy as np
import pytest
import rasterio

import geoidf
from geoidf.bundled import bundled
from geoidf.publish.charts.lettering import Label

VELLORE = (7.9848, 0.1276, 0.5, 1.106)


def by_the_paper(constants, period, hours):
    k, a, b, d = constants
    return 10 * hours * k * period**a / (hours + b) ** d


@pytest.fixture(scope="module")
def tamil_nadu(tmp_path_factory):
    return geoidf.build(bundled("workflows/tamil-nadu.toml"), out=tmp_path_factory.mktemp("tn") / "atlas")


def test_tamil_nadu_follows_its_equations(tamil_nadu):
    assert tamil_nadu.durations == ["15min", "30min", "1h", "3h", "6h"]
    gauges = tamil_nadu.stations.query("duration == '1h'")
    assert len(gauges) == 17
    ratios = []
    for gauge in gauges.itertuples():
        asked = {"return_period": [10, 100], "duration": "1h"}
        mapped = tamil_nadu.query(lat=gauge.lat, lon=gauge.lon, **asked)
        ratios.append(mapped["depth_mm"] / geoidf.equation(gauge.station, **asked)["depth_mm"])
        assert ratios[-1].min() > 0.85 or "well above the map" in mapped["note"][1], gauge.station
    assert np.median(np.abs(np.log(ratios))) < 0.07


def test_depth_is_held_where_an_equation_would_fall(tamil_nadu):
    own = tamil_nadu.stations.query("station == 'Vellore'").set_index("duration")["depth_100yr_mm"]
    greatest = by_the_paper(VELLORE, 100, np.linspace(3, 6, 300)).max()
    assert own["1h"] == pytest.approx(by_the_paper(VELLORE, 100, 1), rel=0.005)
    assert own["6h"] / own["1h"] == pytest.approx(greatest / by_the_paper(VELLORE, 100, 1), rel=1e-4)
    assert "held at its 4.7-hour depth" in set(tamil_nadu.quality["detail"])
    with pytest.raises(geoidf.InputError, match="outside this atlas's durations"):
        tamil_nadu.query(lat=11, lon=78, duration="24h")


def test_caveats_travel(tamil_nadu):
    tuticorin, vellore = tamil_nadu.query(lat=[8.8, 12.9], lon=[78.1, 79.1], return_period=25, duration="1h")[
        "note"
    ]
    assert "Tuticorin is unconfirmed" in tuticorin and "unconfirmed" not in vellore
    with rasterio.open(tamil_nadu.path / "rasters/1h_100yr.tif") as raster:
        assert all(words in raster.tags()["note"] for words in ("unconfirmed", "from intensity equations"))
    assert "Tuticorin is unconfirmed" in (tamil_nadu.path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "equation", ["vellore", list(VELLORE), "7.9848,0.1276,0.5,1.106", dict(zip("Kabd", VELLORE, strict=True))]
)
def test_beside_daily_gauges_it_adds_short_durations_and_leaves_the_day_alone(build, equation):
    asked = {"lat": 20.1, "lon": 78.2, "return_period": [2, 100]}
    daily = build().query(**asked)["depth_mm"]
    atlas = build(source=[{"equation": equation, "lat": 20.1, "lon": "78°12'E", "name": "Works"}])
    assert atlas.query(**asked, duration="1d")["depth_mm"].tolist() == pytest.approx(
        daily.tolist(), rel=0.005
    )
    hour = atlas.query(**asked, duration="1h")
    assert hour["depth_mm"].tolist() == pytest.approx(by_the_paper(VELLORE, np.array([2, 100]), 1), rel=0.2)
    assert (
        "equations" in hour["note"][0] and "equations" not in atlas.query(**asked, duration="1d")["note"][0]
    )
    assert "Works" in set(atlas.explain(**asked, duration="1h")["station"])


@pytest.mark.parametrize(
    "source, words",
    [
        ({"equation": "velore", "lat": 20, "lon": 78}, "Did you mean"),
        ({"equation": "vellore"}, "needs its position"),
        ({"equation": [1200, 0.2, 15, 0.8], "lat": 20, "lon": 78}, "for cm/h, years and hours"),
        ({"equation": [80, 0.2, 0.5, 0.8], "lat": 20, "lon": 78}, "divide a K for mm/h by 10"),
        ({"equation": "vellore", "maxima": "a.csv"}, "exactly one of"),
    ],
)
def test_a_bad_equation_is_refused(build, source, words):
    with pytest.raises(geoidf.InputError, match=words):
        build(source=[source])


def test_a_chart_names_a_gauges_town_once(tamil_nadu):
    figure = tamil_nadu.plot(return_period=100, duration="1h")
    words = [label.get_text() for label in figure.findobj(Label)]
    assert words.count("Madurai") == 1 and "Chennai" in words
