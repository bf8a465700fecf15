import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from geoidf.frequency.distributions.gumbel import fit_gumbel, l_moments
from geoidf.frequency.distributions.gumbel_finite import fit_finite_sample
from geoidf.frequency.distributions.registry import (
    DISTRIBUTIONS,
)
from geoidf.frequency.fitted import Fitted, quantile_limits
from geoidf.frequency.goodness import compare, years_needed
from geoidf.frequency.partial import regional_factors

RECORD = stats.genextreme.rvs(-0.1, 90, 30, size=60, random_state=3).round(1)
PROBABILITIES = np.array([0.5, 0.9, 0.99])


def with_gaps(record):
    """The record among longer and shorter ones, with absent years."""
    return np.array(
        [np.insert(record, [3, 3, 40], np.nan), np.arange(1.0, 64), np.r_[5, 9, 20, [np.nan] * 60]]
    )


def test_chow_is_least_squares_on_the_papers_frequency_factor():
    def factor(period):
        return -(1.1 + 1.795 * np.log10(np.log10(period / (period - 1))))

    line = stats.linregress(factor(61 / np.arange(1, 61)), np.sort(RECORD)[::-1])
    assert fit_gumbel(with_gaps(RECORD)).depth(100)[0] == pytest.approx(
        line.intercept + line.slope * factor(100)
    )


def test_maximum_likelihood_and_l_moments_agree_with_scipy():
    fit = fit_gumbel(with_gaps(RECORD), "mle")
    assert (fit.location[0], fit.scale[0]) == pytest.approx(stats.gumbel_r.fit(RECORD))
    assert [moment[0] for moment in l_moments(with_gaps(RECORD))] == pytest.approx(
        stats.lmoment(RECORD, [1, 2, 3])
    )
    assert fit_gumbel(with_gaps(RECORD), "lmoments").scale[0] == pytest.approx(
        stats.lmoment(RECORD, 2) / np.log(2)
    )


def test_finite_sample_gumbel_uses_the_tabled_reduced_mean_and_deviation():
    record = RECORD[:50]  # Gumbel's table for 50 years: 0.5485 and 1.1607
    expected = record.mean() + record.std(ddof=1) * (4.6001 - 0.5485) / 1.1607
    assert fit_finite_sample(record[None]).depth(100)[0] == pytest.approx(expected, rel=1e-4)


def test_frequency_factor_distributions_agree_with_scipy():
    for prefix, values, back in (("", RECORD, np.asarray), ("log", np.log10(RECORD), lambda v: 10**v)):
        mean, sd, skew = values.mean(), values.std(ddof=1), stats.skew(values, bias=False)
        shape = 4 / skew**2
        gamma = mean + sd * np.sign(skew) * (
            stats.gamma.ppf(PROBABILITIES if skew > 0 else 1 - PROBABILITIES, shape) - shape
        ) / np.sqrt(shape)
        for name, expected in (("normal", stats.norm.ppf(PROBABILITIES, mean, sd)), ("pearson3", gamma)):
            assert Fitted(RECORD[None], prefix + name).quantile(PROBABILITIES)[0] == pytest.approx(
                back(expected)
            )


def test_the_fitted_gev_has_the_samples_l_moments():
    quantiles = Fitted(RECORD[None], "gev").quantile((np.arange(400_000) + 0.5) / 400_000)[0]
    assert stats.lmoment(quantiles, [1, 2, 3]) == pytest.approx(stats.lmoment(RECORD, [1, 2, 3]), rel=1e-3)


def test_statistics_agree_with_scipy():
    row = compare(RECORD).set_index("distribution").loc["normal"]
    known = {"loc": RECORD.mean(), "scale": RECORD.std(ddof=1)}
    fit = stats.goodness_of_fit(stats.norm, RECORD, known_params=known, statistic="ad", n_mc_samples=9)
    assert row["anderson_darling"] == pytest.approx(fit.statistic)
    counts = np.histogram(RECORD, stats.norm.ppf(np.linspace(0, 1, row["classes"] + 1), **known))[0]
    assert (row["chi_square"], row["p_value"]) == pytest.approx(tuple(stats.chisquare(counts, ddof=2)))
    assert len(RECORD) / row["classes"] >= 5
    assert (
        row["anderson_darling_rank"]
        > compare(RECORD).set_index("distribution")["anderson_darling_rank"]["gev"]
    )


def test_a_short_record_gets_no_verdict():
    table = compare(RECORD[:20])
    assert table[["chi_square", "chi_square_rank", "anderson_darling_rank"]].isna().all(axis=None)
    assert table["verdict"].str.startswith("none").all()


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_limits_cover_the_truth_nine_times_in_ten(distribution):
    truth = Fitted(RECORD[None], distribution)
    lower, upper = quantile_limits(truth.sample(200, 41), np.array([0.99]), distribution, "chow")
    value = truth.quantile(np.array([0.99]))
    assert 0.82 <= np.mean((lower <= value) & (value <= upper)) <= 0.96


@pytest.mark.parametrize("ratio", [1.5, 2.3, 5])
def test_adequate_records_fix_the_mean_logarithm_to_a_tenth(ratio):
    sd = np.log10(ratio) / stats.norm.ppf(0.99)
    freedom = optimize.brentq(lambda n: stats.t.ppf(0.95, n) * sd / np.sqrt(n) - 0.1, 0.5, 500)
    assert years_needed(np.array([ratio]))[0] == np.ceil(freedom) + 6


def test_partial_factors_of_poisson_storms_are_langbeins():
    storms = 40 + np.random.default_rng(0).exponential(25, (60, 400, 30))
    location, periods = 40 + 25 * np.log(30), np.array([2, 5, 10])
    expected = (location + 25 * np.log(periods)) / stats.gumbel_r.ppf(1 - 1 / periods, location, 25)
    assert regional_factors([(s.max(axis=1), s.ravel()) for s in storms]) == pytest.approx(
        expected, abs=0.006
    )


def test_all_34296_official_canadian_depths(cli, reference):
    ours = cli.table("fit", "--maxima", reference / "canada" / "maxima.csv.gz", "--estimator", "moments")
    official = pd.read_csv(reference / "canada" / "official_gumbel.csv.gz", dtype={"station": str})
    both = official.merge(ours, on=["station", "duration", "return_period_yr"])
    assert len(both) == len(official) == 34_296
    assert (both["depth_mm_x"] - both["depth_mm_y"]).abs().max() < 0.07  # both are rounded


def test_fit_prints_in_the_order_asked_with_the_shortcut(cli, write):
    rows = pd.concat(
        [
            pd.DataFrame({"station": s, "year": range(1901, 1961), "duration": d, "depth_mm": RECORD})
            for s in ("Z", "066")
            for d in ("1d", "2d")
        ]
    )
    table = cli.table(
        "fit",
        "--maxima",
        write("m.csv", rows.to_csv(index=False)),
        "-T",
        "100,2",
        "--duration",
        "2d,1d",
        "--shortcut",
    )
    assert table.iloc[:, :3].values.tolist() == [
        [s, d, t] for s in ("Z", "066") for d in ("2d", "1d") for t in (100, 2)
    ]
    assert table["shortcut_mm"][0] == pytest.approx(RECORD.mean() + 3.35 * RECORD.std(ddof=1), abs=0.01)
    assert (table["lower_mm"] < table["depth_mm"]).all() and (table["depth_mm"] < table["upper_mm"]).all()


def test_colaba_gives_five_days_and_a_ranking_in_one_command(cli, reference, tmp_path):
    table = cli.table(
        "fit",
        "--records",
        reference / "records" / "IN012070300.csv",
        "--duration",
        "1d-5d",
        "--compare",
        "--plot",
        tmp_path / "plot.png",
    )
    assert len(table) == 5 * 7 * 6
    assert set(table["years"]) == {70}
    assert set(table["anderson_darling_rank"]) >= {1, 2, 3}
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
