import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from geoidf.bundled import bundled
from geoidf.frequency.limits import Errors, log_depth_sd
from geoidf.frequency.nomogram import Curve, curve_through


def test_23_hill_gauges_are_reproduced_within_three_tenths_of_a_percent():
    table = pd.read_csv(bundled("data/hill_stations.csv"), index_col="station")
    curves = curve_through(table["2yr_in"].to_numpy(), table["100yr_in"].to_numpy(), "partial")
    misses = pd.DataFrame(
        {t: curves.depth(t, "partial") / table[f"{t}yr_in"] - 1 for t in (5, 10, 25, 50)}
    ).abs()
    assert misses.drop("Dehra Dun").shape == (23, 4)
    assert misses.drop("Dehra Dun").to_numpy().max() < 0.003
    assert misses.loc["Dehra Dun"].max() > 0.01  # the paper's misprint


@pytest.mark.parametrize(
    ("x2", "x100", "period", "expected"),
    [(80, 170, 25, 137.2), (45, 45 * 2.34, 50, 94.5)],
    ids=["Bellary", "Lucknow"],
)
def test_the_papers_examples(cli, x2, x100, period, expected):
    table = cli.table("nomogram", "--x2", x2, "--x100", x100, "-T", period, "--series", "partial")
    assert list(table) == ["return_period_yr", "depth_mm"]
    assert table["depth_mm"][0] == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize("shape", [0, -0.1, 0.25])
def test_the_line_is_scipys_distribution(shape):
    periods = np.array([1.1, 2, 7, 100, 10_000])
    expected = stats.genextreme.ppf(1 - 1 / periods, -shape, 80, 25)
    assert Curve(expected[1], expected[3], shape).depth(periods) == pytest.approx(expected)


def test_partial_series_factors_and_langbein():
    curve, periods = Curve(np.array(100.0), np.array(250.0)), np.array([2, 5, 10, 25, 60, 2 - 1e-9])
    assert curve.depth(periods, "partial") / curve.depth(periods) == pytest.approx(
        [1.13, 1.04, 1.02, 1, 1, 1.13]
    )
    assert curve.depth(1, "partial") == pytest.approx(curve.depth(1 / (1 - np.exp(-1))), rel=0.02)


@given(
    st.floats(1.001, 30),
    st.floats(-0.15, 0.35),
    st.sampled_from(["annual", "partial"]),
    st.tuples(*[st.floats(1, 1.5)] * 3),
)
def test_depth_is_positive_and_rises(ratio, shape, series, factors):
    depths = Curve(np.array(50.0), np.array(50 * ratio), shape, factors).depth(
        1 + np.geomspace(1e-6, 9999, 2000), series
    )
    assert depths[0] > 0
    assert (np.diff(depths) > 0).all()


@given(st.floats(1.01, 6))
def test_a_partial_curve_passes_through_its_two_depths(ratio):
    curve = curve_through(np.array(80.0), np.array(80 * ratio), "partial")
    assert curve.depth(np.array([2, 100]), "partial") == pytest.approx([80, 80 * ratio])


def test_errors_carry_through_as_a_simulation_does():
    level, spread = (
        np.random.default_rng(0).multivariate_normal([0, 0], [[0.01, 0.006], [0.006, 0.0225]], 200_000).T
    )
    x2 = 100 * np.exp(level)
    for period in (2, 25, 1000):
        simulated = np.log(Curve(x2, x2 * (1 + 1.5 * np.exp(spread))).depth(period)).std()
        errors = Errors(np.array(0.1), np.array(0.15), correlation=0.4)
        assert log_depth_sd(
            Curve(np.array(100.0), np.array(250.0)), errors, period, "annual"
        ) == pytest.approx(simulated, rel=0.02)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-T", "1"], "above 1 year"),
        (["-T", "10001"], "10,000"),
        (["-T", "nan"], "out of range"),
        (["-T", "2;5"], "list of numbers"),
        (["--x2", "300"], "swapped"),
    ],
)
def test_bad_requests(cli, flags, cause):
    assert cause in cli.error("nomogram", "--x2", 80, "--x100", 170, *flags)
