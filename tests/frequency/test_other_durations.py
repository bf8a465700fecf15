"""`geoidf fit` at durations that the gauge did not measure."""

import pandas as pd
import pytest
from matplotlib.figure import Figure

import geoidf
from tests.networks import daily_record

SYNTHETIC = pd.DataFrame(
    {"year": range(2001, 2013), "depth_mm": [61, 84, 72, 95, 55, 130, 77, 68, 101, 59, 88, 73]}
)


def depths(**asked):
    return geoidf.fit(return_period=100, **asked).set_index("duration")


@pytest.mark.parametrize("kind", ["maxima", "records", "estimates"])
def test_24h_is_113_percent_of_the_day_and_shorter_ones_follow_the_one_third_rule(kind):
    given = {
        "maxima": SYNTHETIC,
        "records": daily_record(1990, 2005, 0).rename("rain_mm").rename_axis("date").reset_index(),
        "estimates": pd.DataFrame({"station": ["A"], "depth_2yr_mm": [80], "depth_100yr_mm": [170]}),
    }
    found = depths(**{kind: given[kind]}, duration="3h,24h,1d", derive=True)
    assert (found["depth_mm"] / found["depth_mm"]["1d"]).to_dict() == pytest.approx(
        {"3h": 1.13 / 2, "24h": 1.13, "1d": 1}
    )
    assert "derived" in found["note"]["3h"] and "1.13" in found["note"]["24h"] and found["note"]["1d"] == ""
    assert depths(**{kind: given[kind]}, duration="24h")["depth_mm"].item() == found["depth_mm"]["24h"]


def test_a_derived_depth_has_wider_limits_and_no_moments():
    found = depths(maxima=SYNTHETIC, derive=True)
    assert found.index.tolist() == ["15min", "30min", "1h", "3h", "6h", "12h", "1d", "24h"]
    widths = found["upper_mm"] / found["lower_mm"]
    assert widths["15min"] > widths["12h"] > widths["24h"] == pytest.approx(widths["1d"])
    assert found["mean_mm"].dropna().index.tolist() == ["1d"]


def test_an_agencys_ratios_and_its_day_factor_are_obeyed(cli, write):
    ratios = write("ratios.csv", "duration,ratio\n1h,0.42\n6h,0.72\n24h,1.14\n1d,1\n")
    maxima = write("m.csv", SYNTHETIC.to_csv(index=False))
    table = cli.table(
        "fit", "--maxima", maxima, "-T", 10, "--duration", "1h,24h,1d", "--derive-ratios", ratios
    )
    assert (table["depth_mm"] / table["depth_mm"][2]).tolist() == pytest.approx([0.42, 1.14, 1], abs=0.001)


def test_without_derive_a_short_duration_is_refused_with_the_cure(cli, write):
    maxima = write("m.csv", SYNTHETIC.to_csv(index=False))
    assert "--derive" in cli.error("fit", "--maxima", maxima, "--duration", "1h,24h")
    assert "--derive" in cli.error("fit", "--maxima", maxima, "--duration", "1h")


def test_the_plot_gives_the_intensity_curves():
    found = depths(maxima=SYNTHETIC, derive=True, plot=(figure := Figure()))
    curve = figure.axes[-1].lines[0]
    assert dict(zip(*curve.get_data(), strict=True))[1] == pytest.approx(found["depth_mm"]["1h"])
