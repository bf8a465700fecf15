import numpy as np
import pytest

from geoidf.frequency.equation import Equation, Intensities, fit_by_steps, refine
from tests.networks import with_durations

# Table 2 of the Tamil Nadu paper, in cm/h: 15 min to 6 h, each for 10, 25 and 50 years.
CALCULATED = {
    "vellore": [
        14.72,
        16.55,
        18.08,
        10.71,
        12.04,
        13.15,
        6.84,
        7.69,
        8.40,
        2.68,
        3.01,
        3.29,
        1.35,
        1.52,
        1.66,
    ],
    "tamil-nadu": [
        12.04,
        14.21,
        16.11,
        9.48,
        11.19,
        12.69,
        6.61,
        7.80,
        8.85,
        2.92,
        3.45,
        3.91,
        1.56,
        1.84,
        2.08,
    ],
}
OBSERVED_VELLORE = np.array([15, 16.8, 18, 11, 12.2, 13, 7.6, 8.6, 9.4, 2.7, 2.9, 3.1, 1.35, 1.5, 1.58])
HOURS, PERIODS = np.repeat([0.25, 0.5, 1, 3, 6], 3), np.tile([10, 25, 50], 5)


@pytest.mark.parametrize("name", CALCULATED)
def test_table_2_to_the_printed_digit(cli, name):
    assert cli.table("equation", name, "--units", "cm")["intensity_cm_per_h"].tolist() == CALCULATED[name]


@pytest.mark.parametrize(
    "known", [Equation(7.9848, 0.1276, 0.5, 1.106), Equation(2.5, 0.25, 0, 0.6), Equation(9, 0.2, 1.3, 0.9)]
)
def test_both_fits_recover_known_constants(known):
    exact = Intensities(HOURS, PERIODS, 10 * known.k * PERIODS**known.a / (HOURS + known.b) ** known.d)
    for fitted in (steps := fit_by_steps(exact), refine(steps, exact)):
        assert vars(fitted) == pytest.approx(vars(known), abs=1e-4)


def test_vellore_is_fitted_at_least_as_well_as_by_the_paper(cli, write):
    rows = "".join(f"{h},{t},{i}\n" for h, t, i in zip(HOURS, PERIODS, OBSERVED_VELLORE, strict=True))
    table = cli.table(
        "fit-equation",
        "--intensities",
        write("v.csv", "duration_h,return_period_yr,Intensity (cm/h)\n" + rows),
    )
    papers = 100 * (np.array(CALCULATED["vellore"]) / OBSERVED_VELLORE - 1)
    for _, own in table.groupby("method"):
        assert own["observed_mm_per_h"].tolist() == pytest.approx(10 * OBSERVED_VELLORE)
        assert (own["deviation_pct"] ** 2).mean() <= (papers**2).mean()
    assert own["deviation_pct"].abs().max() <= np.abs(papers).max()


def test_published_equations_are_listed_and_warn(cli):
    listed = cli.table("equation")
    assert len(listed) == 5 + 18 + 1
    unconfirmed = {
        "central",
        "eastern",
        "tuticorin",
        "kalkakurchi",
        "pampar",
        "tiruchirappalli",
        "nagapattinam",
    }
    assert set(listed["name"][listed["status"] == "unconfirmed"]) == unconfirmed
    assert cli.ok("equation", "Northern zone", "--duration", "1h").err == ""
    assert "unconfirmed" in cli.ok("equation", "eastern").err
    warnings = cli.ok("equation", "southern", "--duration", "12h", "-T", "200").err
    assert all(words in warnings for words in ("Beyond 10.4 h", "15min to 6h", "10 to 100 years"))
    assert "'vellore'" in cli.error("equation", "velore")


def test_a_gauge_and_a_region_give_their_power_law(cli, write, network):
    maxima = write(
        "m.csv", with_durations(network.maxima, ["30min", "2h", "6h", "24h"], 0.3, 0).to_csv(index=False)
    )
    for choice in (["--station", "S00003"], ["--regional"]):
        table = cli.table("fit-equation", "--maxima", maxima, *choice)
        assert table["place"].nunique() == 1
        assert (table["d"].iloc[-1], table["b_h"].iloc[-1]) == pytest.approx((0.7, 0), abs=0.01)


@pytest.mark.parametrize("place", [[], ["--district", "=1+1"], ["--lat", 20, "--lon", 78]])
def test_any_part_of_an_atlas_has_an_equation(cli, rich_atlas, place):
    table = cli.table("fit-equation", rich_atlas.path, *place)
    assert table["d"].iloc[-1] == pytest.approx(0.68, abs=0.05)
    assert "derived" in cli.last.err
    assert "cm/h" in cli.ok("fit-equation", rich_atlas.path, *place).out
