"""What reaches from one duration to the others: district ratios, and the rules for shorter durations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geoidf
from benchmarks.mixed import built
from benchmarks.synthetic import SyntheticNetwork
from geoidf.api.synthetic_study import write_study
from tests.networks import boxes, with_durations
from tests.screening.test_extremes import CASES

DISTRICTS = boxes(["West", "East"], (76.6, 18.7, 78, 21.3), (78, 18.7, 79.4, 21.3))
POINTS = {"lat": [19.4, 20.1, 20.6], "lon": [77.2, 77.9, 78.7]}


def test_the_tutorials_study_with_a_high_published_ratio(tmp_path):
    study = write_study(tmp_path)
    atlas = geoidf.build(
        study, district_ratios=CASES / "district-ratio" / "ratios28.csv", publish=False, resolution=3
    )
    kriged, published = (
        atlas.query(lat=20.05, lon=77.72, return_period=100, ratio=ratio).set_index("duration")
        for ratio in ("kriged", "district")
    )
    rise = published["depth_mm"] / kriged["depth_mm"]
    assert rise["1d"] > 1.3 and rise.tolist() == pytest.approx([rise["1d"]] * len(rise), rel=1e-3)
    widening = published["upper_mm"] / published["depth_mm"]
    assert widening["24h"] == pytest.approx(widening["1d"], rel=1e-5)
    sources = atlas.districts.groupby("duration")["ratio_source"].first()
    assert sources["1d"] == "published" and set(sources.drop("1d")) == {"from 1d"}


@settings(max_examples=8)
@given(
    seed=st.integers(0, 10_000),
    given_for=st.sampled_from(["1h", "1d", "3d"]),
    ratios=st.lists(st.floats(1.5, 4), min_size=2, max_size=2).map(sorted),
)
def test_a_higher_ratio_lowers_no_duration(seed, given_for, ratios):
    network = SyntheticNetwork(gauges=15, seed=seed)
    maxima = with_durations(network.maxima, ["1h", "6h", "1d", "24h", "3d"], noise=0.15)
    maxima = maxima[maxima["duration"].str.endswith("d") | (maxima["station"] < "S00004")]
    inputs = {"stations": network.stations, "maxima": maxima, "boundary": DISTRICTS, "districts": DISTRICTS}
    asked = {
        "duration": "10min,1h,2h,6h,12h,1d,24h,2d,3d",
        "return_period": [2, 5, 25, 100, 1000],
        "derive": True,
    }
    depths = []
    for ratio in ratios:
        published = pd.DataFrame({"district": ["West", "East"], "duration": given_for, "ratio": ratio})
        with built(**inputs, district_ratios=published, resolution=30) as atlas:
            table = atlas.query(**POINTS, **asked)
        depths.append(table["depth_mm"])
        day, sliding = (
            (table["upper_mm"] / table["depth_mm"])[table["duration"] == d] for d in ("1d", "24h")
        )
        assert sliding.tolist() == pytest.approx(day.tolist(), rel=1e-4)
    assert (depths[1] >= depths[0] * (1 - 1e-6)).all()


def test_the_regional_ratio_moves_every_duration_alike(build, network):
    atlas = build(maxima=with_durations(network.maxima, ["1h", "1d"], noise=0.2), districts=DISTRICTS)
    kriged, regional = (
        atlas.query(**POINTS, return_period=100, ratio=r)["depth_mm"] for r in ("kriged", "regional")
    )
    hour, day = (regional / kriged).to_numpy().reshape(-1, 2).T
    assert hour == pytest.approx(day) and np.ptp(day) > 0.01
    table = atlas.query(
        lat=np.linspace(19, 21, 30), lon=77.4, duration="1h", return_period=[2, 100], ratio="district"
    )
    used = (table["depth_mm"][1::2].to_numpy() / table["depth_mm"][::2]).mean()
    assert atlas.districts.query("duration == '1h'")["ratio_100_2"].iloc[0] == pytest.approx(used, rel=0.02)


def test_minutes_follow_the_usual_curve_from_a_recorder_and_the_named_rule_otherwise(build, network):
    def shares(atlas, of, **asked):
        table = atlas.query(lat=20, lon=78, return_period=10, duration=f"5min,30min,{of}", **asked)
        return (table["depth_mm"][:2] / table["depth_mm"][2]).tolist()

    hourly = with_durations(network.maxima, ["1h", "24h"])
    five, thirty = shares(atlas := build(maxima=hourly), "1h", derive=True)
    assert 0.27 < five < 0.35 and 0.77 < thirty < 0.82  # the range of three real networks
    limits = atlas.query(lat=20, lon=78, return_period=10, duration="5min,1h", derive=True)
    assert limits["lower_mm"][0] / limits["depth_mm"][1] < 0.27 and "usual curve" in limits["note"][0]
    one_third = [(1 / 12) ** (1 / 3), 0.5 ** (1 / 3)]
    assert shares(atlas, "1h", derive_exponent=1 / 3) == pytest.approx(one_third)
    assert shares(build(maxima=hourly, derive_exponent=1 / 3), "1h") == pytest.approx(one_third)
    assert shares(build(), "1h", derive=True) == pytest.approx(one_third)
    assert shares(
        build(maxima=with_durations(network.maxima, ["3h", "24h"])), "1h", derive=True
    ) == pytest.approx([five, thirty])
