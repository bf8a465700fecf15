"""Each gauge-year beside its neighbours in that year, and beside its own other years.

Matrices are gauge by year, and hold natural logarithms, so that a difference is a ratio.
"""

from dataclasses import dataclass

import numpy as np

from geoidf.kinds import Array
from geoidf.screening.neighbours import nearest, neighbours_by_year, row_medians

NEIGHBOURS, _LEAST_NEIGHBOURS = 8, 2
_BORROWED_YEARS = 15  # a judgement: the neighbours' scatter counts as this many of the gauge's own years
_LEAST_SCATTER = 0.05  # gauges side by side differ by this much in a year


@dataclass(frozen=True)
class Compared:
    logs: Array
    around: Array  # how far the neighbours' median lay above its usual level; zero with no neighbours
    lowest: Array  # likewise, the second driest neighbour; NaN with none
    highest: Array

    @property
    def levelled(self) -> Array:
        """As if every year had been a usual one in the district."""
        return self.logs - self.around

    def steadied(self, levelled: Array) -> Array:
        """With each year of drought drawn toward its gauge's median.

        Such a year is a few showers, so its scatter grows as 1/√rain, like that of any count.
        """
        usual = row_medians(levelled)[:, None]
        return usual + (levelled - usual) * np.exp(np.minimum(self.around, 0) / 2)


def compared(logs: Array, xyz: Array | None) -> Compared:
    around, lowest, highest = np.zeros(logs.shape), np.full(logs.shape, np.nan), np.full(logs.shape, np.nan)
    if xyz is not None:
        neighbours = neighbours_by_year(~np.isnan(logs), xyz, NEIGHBOURS, _LEAST_NEIGHBOURS)
        for _ in range(2):  # the second round frees each usual level from the years that it happens to cover
            anomaly = logs - row_medians(logs - around)[:, None]
            for year, (present, others) in neighbours.items():
                ordered = np.sort(anomaly[others, year], axis=1)
                second = int(ordered.shape[1] > 3)  # one faulty neighbour must not excuse another
                around[present, year] = row_medians(ordered)
                lowest[present, year], highest[present, year] = ordered[:, second], ordered[:, -1 - second]
    return Compared(logs, around, lowest, highest)


def packed(values: Array) -> tuple[Array, Array]:
    """Each row's values side by side at its start, and the columns that they came from."""
    columns = np.argsort(np.isnan(values), axis=1, kind="stable")
    return np.take_along_axis(values, columns, axis=1), columns


def scatter_of(values: Array, xyz: Array | None) -> Array:
    """Each gauge's deviation from year to year, blended with that of the gauges around it.

    It comes from the differences between successive years, which a break in the record hardly changes. For
    normal values their mean size is 2/√π deviations. The greatest are first cut to 3 times their median.
    """
    steps = np.abs(np.diff(packed(values)[0], axis=1, append=np.nan))
    count = (~np.isnan(steps)).sum(axis=1)
    cut = np.minimum(steps, 3 * row_medians(steps)[:, None])
    own = np.where(count > 0, np.nansum(cut, axis=1) / np.maximum(count, 1) * np.sqrt(np.pi) / 2, np.nan)
    usual = row_medians(own) if xyz is None else row_medians(own[nearest(xyz, 2 * NEIGHBOURS)])
    variance = (count * own**2 + _BORROWED_YEARS * usual**2) / (count + _BORROWED_YEARS)
    return np.maximum(np.sqrt(variance), _LEAST_SCATTER)
