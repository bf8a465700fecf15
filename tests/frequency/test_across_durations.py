import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoidf.durations import parse_duration, parse_durations, window
from geoidf.errors import InputError
from geoidf.frequency.across_durations import (
    concave_bounds,
    follow_recipe,
    format_1_bounds,
    plan_concave_recipe,
    plan_recipe,
    reconcile,
)
from geoidf.frequency.derived import Derivation


def read(wanted, built, depths, exponent=None):
    recipe = plan_recipe(
        parse_duration(wanted), parse_durations(built), 1.13, exponent and Derivation(exponent)
    )
    return float(follow_recipe(list(np.array(depths, float)), recipe)), recipe


@given(
    st.sampled_from(["5min,1h,6h,24h,48h", "1h,12h,1d,2d,5d", "6h,1d,24h,2d,72h"]),
    st.lists(st.floats(1, 500), min_size=5, max_size=5),
    st.integers(0, 4),
)
def test_reconciled_depths_never_fall_and_intensities_never_rise(labels, depths, anchor):
    durations = parse_durations(labels)
    settled = np.array(reconcile(list(np.array(depths)), format_1_bounds(durations, anchor)))
    assert settled[anchor] == depths[anchor]
    assert (np.diff(settled) >= -1e-9).all()
    for sliding in (True, False):
        intensities = [
            depth / d.hours for depth, d in zip(settled, durations, strict=True) if d.sliding == sliding
        ]
        assert (np.diff(intensities) <= 1e-9).all()


@given(
    st.sampled_from(["5min,1h,6h,24h,48h", "1h,12h,1d,2d,5d", "6h,1d,24h,2d,72h"]),
    st.lists(st.floats(1, 500), min_size=5, max_size=5),
    st.lists(st.integers(10, 5000), min_size=5, max_size=5),
)
def test_the_curve_rises_ever_more_slowly_at_and_between_built_durations(labels, depths, years):
    built = parse_durations(labels)
    years = [max(y for y, other in zip(years, built, strict=True) if other.hours == d.hours) for d in built]
    settled = reconcile(list(np.array(depths)), concave_bounds(built, years, 1.13))
    minutes = np.unique(np.r_[np.geomspace(1, built[-1].minutes, 150).round(), [d.minutes for d in built]])
    curve = [
        follow_recipe(
            settled, plan_concave_recipe(window(m), built, 1.13, Derivation(by_curve=built[0].is_sub_daily))
        )
        for m in minutes
    ]
    slopes = np.diff(curve) / np.diff(minutes)
    assert (slopes > 0).all() and (np.diff(slopes) <= 1e-9 * slopes[:-1]).all()


def test_a_power_law_passes_unchanged():
    built = parse_durations("1h,6h,24h,72h")
    depths = [30 * duration.hours**0.3 for duration in built]
    assert reconcile(depths, concave_bounds(built, [50, 50, 900, 900], 1.13)) == depths
    recipe = plan_concave_recipe(parse_duration("2d"), built, 1.13)
    assert follow_recipe(depths, recipe) == pytest.approx(30 * 48**0.3 / 1.065)


def test_consistent_depths_are_left_alone():
    assert reconcile([20, 50, 70, 95], format_1_bounds(parse_durations("1h,6h,1d,3d"), 2)) == [
        20,
        50,
        70,
        95,
    ]


def test_between_durations_is_a_straight_line_in_logarithms():
    assert read("2h", "1h,4h", [20, 45])[0] == pytest.approx(30)


def test_days_and_windows_convert_and_say_so():
    depth, recipe = read("24h", "1d", [100])
    assert (depth, "1.13" in recipe.note) == (pytest.approx(113), True)
    assert read("1d", "12h,24h", [90, 113])[0] == pytest.approx(100)
    assert read("24h", "1d,24h", [100, 108])[0] == 108


def test_shorter_durations_only_on_request():
    depth, recipe = read("3h", "1d", [100], 1 / 3)
    assert (depth, recipe.derived) == (pytest.approx(56.5), True)
    with pytest.raises(InputError, match="--derive"):
        read("3h", "1d", [100])
    with pytest.raises(InputError, match="outside"):
        read("2d", "1d", [100], 1 / 3)
