"""Tables of intensities by duration and return period."""

import pandas as pd

from geoidf.kinds import MM_PER_UNIT
from geoidf.records.depths import depth_unit
from geoidf.records.options import ReadOptions
from geoidf.records.summaries.tables import duration_column, durations_of
from geoidf.tables.numbers import numbers
from geoidf.tables.sheets import Source, open_sheet
from geoidf.tables.table import Table


def read_intensities(source: Source, options: ReadOptions) -> pd.DataFrame:
    """Columns duration, return_period_yr and intensity_mm_per_h."""
    table = Table(open_sheet(source, options, lambda headers: headers.candidates("intensity")))
    if duration_column(table.headers) is None:
        table.headers.need("duration")
    frame = pd.DataFrame({"duration": durations_of(table)})
    for role, name in (("return_period", "return_period_yr"), ("intensity", "intensity_mm_per_h")):
        column = table.headers.need(role)
        table.require_filled(column, role.replace("_", " "))
        values = numbers(table, [column])
        for code in table.used([column]):
            if not values[code] > 0:
                table.refuse(
                    [column],
                    code,
                    "must be a number above zero",
                    "Correct it, or remove the row.",
                    error_code="bad-intensity",
                )
        frame[name] = values[table.codes(column)]
    frame["intensity_mm_per_h"] *= MM_PER_UNIT[depth_unit(table, [column], options)[0][0]]
    return frame
