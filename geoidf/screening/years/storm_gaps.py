"""Years in which a gauge was not read on the day of a regional storm. Their maxima are only lower bounds."""

import numpy as np

from geoidf.kinds import Array
from geoidf.records.reasons import Reason
from geoidf.screening.neighbours import neighbours_by_year, row_medians
from geoidf.screening.years.stretch import Stretch

_NEIGHBOURS, _LEAST_WITNESSES = 5, 2  # and they must be half of the neighbours, or the storm was a local one
_STORM_DAYS = 1  # observers book one storm up to a day apart
_CLEARLY_MORE = 1.2  # a judgement: a storm less far above the year's own maximum would have changed little


def storm_gaps(maxima: Array, days: Array, gaps: Array, xyz: Array) -> list[Stretch]:
    """All are gauge by year: each maximum, its day counted from 1970, and the gauge's gaps in that year.

    The witnesses are the neighbours whose own maximum of the year fell within a gap. Their falls are scaled
    by the ratio of the two gauges' usual maxima.
    """
    usual_mm = row_medians(maxima)
    found = []
    for year, (present, others) in neighbours_by_year(~np.isnan(days), xyz, _NEIGHBOURS, 2).items():
        least = max(_LEAST_WITNESSES, others.shape[1] / 2)
        for row, near in zip(present, others, strict=True):
            for first, last in gaps[row, year]:
                in_gap = near[(first <= days[near, year]) & (days[near, year] <= last)]
                if not len(in_gap):
                    continue
                is_with = np.abs(days[near, year] - days[in_gap, year][:, None]) <= _STORM_DAYS
                storm = is_with.sum(axis=1).argmax()
                witnesses = near[is_with[storm]]
                if len(witnesses) < least or np.isin(witnesses, in_gap).sum() < len(witnesses) / 2:
                    continue
                missed_mm = np.median(maxima[witnesses, year] / usual_mm[witnesses]) * usual_mm[row]
                if missed_mm > _CLEARLY_MORE * maxima[row, year]:
                    found.append(
                        Stretch(
                            row,
                            np.array([year]),
                            Reason.GAP_IN_A_STORM,
                            "maxima",
                            float(maxima[row, year] / missed_mm),
                            # Without a maximum that is above the usual, the depths would be lower still.
                            is_left_out=bool(maxima[row, year] <= np.nanmean(maxima[row])),
                            neighbours_mm=float(np.median(maxima[witnesses, year])),
                            day=str(np.datetime64(int(days[in_gap[storm], year]), "D")),
                        )
                    )
                    break
    return found
