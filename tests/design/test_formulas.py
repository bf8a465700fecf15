import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoidf.bundled import nrcs_curves
from geoidf.design import areal
from geoidf.design.climate import Warming
from geoidf.design.fixed_area import Circles
from geoidf.design.hyetographs import arranged, as_printed, ranked_blocks
from geoidf.regional.trend import pooled_trend

# Worked out separately from the equation and table of Australian Rainfall and Runoff, Book 2 (2016).
ARR_CASES = (200, 24, 0.0005), (3000, 24, 0.5), (20_000, 72, 0.01)  # km², hours, and the annual chance
ARR_FACTORS = {
    "east-coast-north": (0.92048, 0.86948, 0.81881),
    "semi-arid-inland-queensland": (0.93696, 0.85019, 0.77756),
    "tasmania": (0.89824, 0.88055, 0.74451),
    "south-west-western-australia": (0.92326, 0.88215, 0.82325),
    "central-new-south-wales": (0.89730, 0.86416, 0.78869),
    "south-east-coast": (0.95182, 0.89229, 0.76223),
    "southern-semi-arid": (0.92250, 0.88223, 0.79295),
    "southern-temperate": (0.93007, 0.87307, 0.79249),
    "northern-coastal": (0.91690, 0.85789, 0.80627),
    "inland-arid": (0.91623, 0.87603, 0.79759),
}


@pytest.mark.parametrize("region", areal.ARR_REGIONS)
def test_each_australian_regions_coefficients(region):
    found = [areal.named(f"arr:{region}").factor(np.array([km2]), *storm)[0] for km2, *storm in ARR_CASES]
    assert found == pytest.approx(ARR_FACTORS[region], abs=1e-5)


def test_the_42_published_areal_factors(reference):
    table = pd.read_csv(reference / "design" / "arr_areal_factors.csv")
    found = [
        areal.arr("east-coast-north", np.array(r.area_km2), r.duration_min / 60, r.aep_pct / 100)
        for r in table.itertuples()
    ]
    assert len(found) == 42 and found == pytest.approx(table["arf_published"].tolist(), abs=0.0006)


@pytest.mark.parametrize(
    "name, km2, hours, expected",
    [
        ("feh", 100, 1, 0.7980),
        ("feh", 500, 12, 0.8847),
        ("feh", 1000, 24, 0.8921),
        ("tp29", 100, 1, 0.893),
        ("tp29", 1000, 24, 0.914),
        *(
            ("arr:east-coast-north", 245.07, h, f)
            for h, f in ((3, 0.7508), (6, 0.8367), (12, 0.8879), (18, 0.9085))
        ),
        ("arr:tasmania", 0.9, 1, 1),
    ],
)
def test_factors_worked_by_arithmetic(name, km2, hours, expected):
    assert areal.named(name).factor(np.array([km2]), hours, 0.01) == pytest.approx(expected, abs=0.0005)


def test_the_320_published_climate_factors(reference):
    table = pd.read_csv(reference / "design" / "arr_climate_factors.csv")
    found = [Warming(row.delta_t_c, "arr").factor(row.duration_h) for row in table.itertuples()]
    assert len(found) == 320 and found == pytest.approx(table["factor_published"].tolist(), abs=0.016)


def test_the_nrcs_curves(reference):
    table = pd.read_csv(reference / "design" / "nrcs_24h.csv")
    for name, fallen in nrcs_curves().items():
        assert fallen == pytest.approx(table[f"type_{name[5:].upper()}"].tolist(), abs=1e-4)


def test_the_worked_alternating_blocks():
    minutes = np.arange(10, 121, 10)
    blocks = arranged(ranked_blocks(96.6 / (minutes**0.97 + 13.9) * minutes / 60), "alternating", 0.5)
    assert blocks == pytest.approx(
        [0.024, 0.033, 0.050, 0.084, 0.178, 0.693, 0.308, 0.117, 0.063, 0.040, 0.028, 0.021], abs=0.001
    )


def test_the_worked_euler_blocks():
    depths = np.interp(
        np.arange(5, 61, 5), [5, 10, 15, 20, 30, 45, 60], [15.8, 20.1, 22.8, 24.8, 27.8, 31, 33.5]
    )
    assert arranged(ranked_blocks(depths), "euler2", 0.3)[:5] == pytest.approx([2, 2.7, 4.3, 15.8, 1.5])


@given(st.integers(1, 60), st.floats(0, 1), st.sampled_from(["alternating", "chicago"]))
def test_the_wettest_window_of_each_length_holds_its_depth(count, peak, pattern):
    depths = 20 * np.arange(1, count + 1) ** 0.3
    blocks = arranged(ranked_blocks(depths), pattern, peak)
    assert [np.convolve(blocks, np.ones(n), "valid").max() for n in range(1, count + 1)] == pytest.approx(
        depths
    )
    assert as_printed(blocks)[0].sum() == pytest.approx(round(depths[-1], 2))


def test_chicago_follows_keifer_and_chus_curve():
    """The s steps before the peak hold r·P(s/r)."""
    blocks, steps = arranged(ranked_blocks(np.arange(1, 201) ** 0.5), "chicago", 0.3), np.arange(10, 60)
    before = blocks[59] * 0.3 + np.cumsum(blocks[:59][::-1])
    assert before[steps - 1] == pytest.approx(0.3 * (steps / 0.3) ** 0.5, rel=0.06)


def test_the_trends_limits_allow_for_shared_storms():
    years, inside = np.arange(1961, 2011), []
    for random in map(np.random.default_rng, range(200)):
        logs = np.log(1.02) * years / 10 + random.normal(0, 0.25, 50) + random.normal(0, 0.1, (12, 50))
        trend = pooled_trend(
            pd.DataFrame(
                {
                    "station": np.repeat(range(12), 50),
                    "year": np.tile(years, 12),
                    "depth_mm": np.exp(logs).ravel(),
                }
            )
        )
        inside.append(trend.lower_pct < 2 < trend.upper_pct)
    assert trend.mean_year == 1985.5 and 0.85 < np.mean(inside) < 0.95


@pytest.mark.parametrize(
    "km2, hours, expected",
    [(5, 0.25, 0.88250), (25, 0.25, 0.78777), (450, 0.25, 0.49094), (800, 0.5, 0.55284), (5000, 6, 0.75006)],
)
def test_feh_in_each_of_its_five_bands(km2, hours, expected):
    """Worked out separately, from the rows of Keers and Wescott's table."""
    assert areal.feh(np.array([km2]), hours) == pytest.approx([expected], abs=1e-5)


@pytest.mark.parametrize(
    "name, km2, gap", [("feh", 100, 0.001), ("feh", 1000, 0.002), ("arr:tasmania", 10, 1e-5)]
)
def test_a_formulas_bands_meet(name, km2, gap):
    """Their authors chose them so. ARR's 0.6614 is 1 / (10^0.4 − 1)."""
    below, above = areal.named(name).factor(np.array([km2 - 1e-9, km2]), 1, 0.01)
    assert below == pytest.approx(above, abs=gap)


def test_a_chicago_storm_peaks_at_keifer_and_chus_three_eighths(rich_atlas):
    storm = rich_atlas.storm(
        lat=20, lon=78, return_period=10, duration="20h", step="15min", pattern="chicago"
    )
    assert (len(storm), storm["depth_mm"].argmax() + 1) == (80, 30)


def test_gauges_that_see_half_of_the_variety_show_half_of_the_reduction():
    """In roots: they measure 0.9², so the factor is 0.8²."""
    km = np.mgrid[0:100:5, 0:100:5, 0:1].reshape(3, -1).T.astype(float)
    circles = Circles(km, np.ones((len(km), 20), bool), 500, 0)
    circles._variety_seen[:] = 0.5
    point_mm = np.full(circles.counts.shape, 100.0)
    assert circles.estimate(0.81 * point_mm, point_mm).factor == pytest.approx(0.64)
