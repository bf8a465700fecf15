"""Which distribution fits a record best, and whether the record is long enough to say."""

import numpy as np
import pandas as pd
from scipy import stats

from geoidf.frequency.distributions.registry import (
    DISTRIBUTIONS,
)
from geoidf.frequency.fitted import Fitted
from geoidf.kinds import Array, Estimator

_LEAST_EXPECTED = 5  # values per chi-square class
_LEAST_CLASSES = 5  # leaves one degree of freedom to a three-parameter distribution
LEAST_YEARS_TO_RANK = _LEAST_EXPECTED * _LEAST_CLASSES


def chi_square(probabilities: Array, parameters: int) -> tuple[float, int, int, float]:
    """Statistic, classes, degrees of freedom and p-value, in equally likely classes (Moore's 2·N^0.4)."""
    years = len(probabilities)
    classes = min(years // _LEAST_EXPECTED, round(2 * years**0.4))
    if classes < _LEAST_CLASSES:
        return np.nan, classes, 0, np.nan
    observed = np.bincount(np.minimum((probabilities * classes).astype(int), classes - 1), minlength=classes)
    statistic = float(((observed - years / classes) ** 2).sum() / (years / classes))
    freedom = classes - 1 - parameters
    return statistic, classes, freedom, float(stats.chi2.sf(statistic, freedom))


def anderson_darling(probabilities: Array) -> float:
    """A² = −N − Σ (2i − 1)(ln Fᵢ + ln(1 − F_(N+1−i))) / N, over the ordered probabilities F.

    See Stephens, "EDF statistics for goodness of fit". It is infinite if a value lies outside the
    distribution's range.
    """
    ordered = np.sort(probabilities)
    years = len(probabilities)
    with np.errstate(divide="ignore"):
        terms = np.log(ordered) + np.log1p(-ordered[::-1])
    return float(-years - np.mean((2 * np.arange(1, years + 1) - 1) * terms))


def compare(record: Array, estimator: Estimator = "chow") -> pd.DataFrame:
    """A row a distribution, with both statistics and both ranks, best Anderson-Darling first."""
    rows = []
    for name, known in DISTRIBUTIONS.items():
        probabilities = Fitted(record[None], name, estimator).probability(record)[0]
        rows.append(
            (name, *chi_square(probabilities, known.parameter_count), anderson_darling(probabilities))
        )
    columns = ["distribution", "chi_square", "classes", "dof", "p_value", "anderson_darling"]
    table = pd.DataFrame(rows, columns=columns).sort_values("anderson_darling", kind="stable")
    table["chi_square_rank"] = table["p_value"].rank(ascending=False, method="min").astype("Int64")
    table["anderson_darling_rank"] = table["anderson_darling"].rank(method="min").astype("Int64")
    table["verdict"] = np.where(table["p_value"] < 0.05, "rejected at 5%", "not rejected")
    table.loc[np.isinf(table["anderson_darling"]), "verdict"] = "an observed value lies outside its range"
    if len(record) < LEAST_YEARS_TO_RANK:
        table[["classes", "dof", "anderson_darling_rank"]] = pd.NA
        table["verdict"] = f"none: under {LEAST_YEARS_TO_RANK} years"
    return table.reset_index(drop=True)


def years_needed(ratio_100_2: Array) -> Array:
    """The least whole Y with Y ≥ (4.30·t·log10 R)² + 6: the adequacy test of Ogrosky and Mockus.

    t is Student's two-sided 10% point on Y − 6 degrees of freedom. On a log-normal frequency line the
    deviation of log10(depth) is log10(R)/2.326, and 4.30 is 1/(2.326 × 0.1): the test asks that the
    mean logarithm be known to ±0.1 with 90% confidence.
    """
    freedom = np.arange(1, 1000)
    enough = freedom >= (4.30 * stats.t.ppf(0.95, freedom) * np.log10(ratio_100_2)[:, None]) ** 2
    return freedom[np.where(enough.any(axis=1), enough.argmax(axis=1), -1)] + 6
