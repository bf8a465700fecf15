"""Maxima that rise or fall over a record."""

import numpy as np
import pandas as pd

from geoidf.records.findings import Findings
from geoidf.records.reasons import Reason

_TREND_Z = 3.29  # Mann-Kendall at 0.1%, since a network runs the test hundreds of times


def list_trends(table: pd.DataFrame, duration: str, findings: Findings) -> None:
    """The Mann-Kendall test at each gauge.

    S = Σ sign(xⱼ − xᵢ) over the pairs of years i < j, and z = (S − sign S) / √(n (n − 1)(2n + 5) / 18). See
    Kendall, "Rank Correlation Methods".
    """
    matrix = table.to_numpy(np.float32)
    score = np.zeros(len(matrix))
    for lag in range(1, matrix.shape[1]):
        later, earlier = matrix[:, lag:], matrix[:, :-lag]
        score += (later > earlier).sum(axis=1) - (later < earlier).sum(axis=1)
    years = np.maximum((~np.isnan(matrix)).sum(axis=1), 2)
    z = (score - np.sign(score)) / np.sqrt(years * (years - 1) * (2 * years + 5) / 18)
    for row in np.flatnonzero(np.abs(z) > _TREND_Z):
        detail = f"maxima {'rise' if z[row] > 0 else 'fall'} over the record (Mann-Kendall z = {z[row]:.1f})"
        findings.add(table.index[row], "suspect", Reason.TREND, detail, duration=duration)
