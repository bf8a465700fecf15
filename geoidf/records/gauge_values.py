"""The two kinds of rain data that are mapped: annual maxima, and ready-made estimates."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Self, TypeVar

import numpy as np
import pandas as pd

from geoidf.kinds import Array


@dataclass(frozen=True)
class GaugeValues:
    table: pd.DataFrame

    key: ClassVar[list[str]]  # what tells one duration's rows apart
    depth_columns: ClassVar[list[str]]  # the first is a gauge's usual depth

    def with_table(self, table: pd.DataFrame) -> Self:
        return type(self)(table)

    def where(self, is_kept: Array | pd.Series) -> Self:
        return self.with_table(self.table[is_kept])

    def of_stations(self, ids: Iterable[str]) -> Self:
        return self.where(self.table["station"].isin(ids))

    def in_years(self, years: range) -> pd.Series:
        """Which rows are of these years."""
        return pd.Series(False, self.table.index)

    @property
    def trusted_gauges(self) -> set[str]:
        return set(self.table["station"][self.table["trusted"] == "gauge"])


class Maxima(GaugeValues):
    """A row for each station, duration and year, with its depth_mm.

    Once the user's names are applied, `trusted` is 'gauge', 'value' or blank. Once they are raised to sliding
    windows, `measured_mm` keeps each value as it was read, and `reason` says why depth_mm differs.
    """

    key: ClassVar = ["station", "year"]
    depth_columns: ClassVar = ["depth_mm"]

    def in_years(self, years: range) -> pd.Series:
        return self.table["year"].isin(years)


class Estimates(GaugeValues):
    """A row for each station and duration: the annual-series x2_mm and x100_mm, the shape, and the years."""

    key: ClassVar = ["station"]
    depth_columns: ClassVar = ["x2_mm", "x100_mm"]


Kind = TypeVar("Kind", bound=GaugeValues)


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
