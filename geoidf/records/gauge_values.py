"""The two kinds of rain data that are mapped: annual maxima, and ready-made estimates."""

import numpy as np
import pandas as pd

from geoidf.kinds import Array


def with_reason(maxima: pd.DataFrame, changed: Array | pd.Series, reason: str | pd.Series) -> pd.DataFrame:
    """With a further reason why these rows' depths are not as they were measured."""
    earlier = maxima["reason"][changed]
    joined = (earlier + "; ").where(earlier != "", "") + (
        reason if isinstance(reason, str) else reason[changed]
    )
    return maxima.assign(reason=maxima["reason"].mask(changed, joined))


def by_year(maxima: pd.DataFrame) -> pd.DataFrame:
    """One duration's maxima, a row a station in order of appearance and a column a year."""
    rows, stations = pd.factorize(maxima["station"])
    columns, years = pd.factorize(maxima["year"], sort=True)
    matrix = np.full((len(stations), len(years)), np.nan)
    matrix[rows, columns] = maxima["depth_mm"]
    return pd.DataFrame(matrix, index=stations, columns=years)
