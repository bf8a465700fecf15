"""Tables of district ratios."""

import pandas as pd

from geoidf.kinds import Series
from geoidf.records.options import ReadOptions
from geoidf.records.summaries.tables import durations_of, series_of
from geoidf.tables.numbers import numbers
from geoidf.tables.sheets import Source, open_sheet
from geoidf.tables.table import Table


def read_ratios(source: Source, options: ReadOptions, stated: Series | None, default: Series) -> pd.DataFrame:
    """Columns district, aliases, state, duration (blank if not given), ratio and series."""
    table = Table(open_sheet(source, options, lambda headers: headers.candidates("ratio"), beside=True))
    district = table.headers.need("district")
    ratio = table.headers.need("ratio")
    table.require_filled(district, "district")
    table.require_filled(ratio, "ratio")
    values = numbers(table, [ratio])
    for code in table.used([ratio]):
        if not 1 < values[code] < 20:
            table.refuse(
                [ratio],
                code,
                "is not a ratio of the 100- to the 2-year depth, which lies above 1",
                "",
                error_code="bad-ratios",
            )
    optional = {role: table.headers.find(role) for role in ("aliases", "state")}
    return pd.DataFrame(
        {
            "district": table.texts(district),
            **{role: "" if column is None else table.texts(column) for role, column in optional.items()},
            "duration": durations_of(table, default=None),
            "ratio": values[table.codes(ratio)],
            "series": series_of(table, stated, default),
        }
    )
