"""Tables of district ratios."""

import re

import numpy as np
import pandas as pd

from geoidf.cures import Doubt
from geoidf.errors import first_few
from geoidf.kinds import Series
from geoidf.records.options import ReadOptions
from geoidf.records.summaries.tables import durations_of, series_of
from geoidf.runtime.events import warn_of_file
from geoidf.tables.numbers import numbers
from geoidf.tables.sheets import Source, open_sheet
from geoidf.tables.table import Table

_MOST_USUAL_RATIO = 4  # a judgement: the papers' districts of India have less


def read_ratios(source: Source, options: ReadOptions, stated: Series | None, default: Series) -> pd.DataFrame:
    """Columns district, aliases, state, duration (blank if not given), ratio and series."""
    table = Table(open_sheet(source, options, lambda headers: headers.candidates("ratio"), beside=True))
    district = table.headers.need("district")
    like = [
        column
        for column, header in enumerate(table.headers)
        if re.fullmatch(r"(mean|average)?ratios?[a-z0-9]*", header.key)
    ]
    ratio = table.headers.need("ratio")
    if len(like) > 1 and "ratio" not in table.headers.named and "1002" not in table.headers[ratio].key:
        raise Doubt(
            f"{table.name} has several columns of ratios: "
            f"{first_few(table.headers[column].text for column in like)}.",
            "Name that of the 100- to the 2-year depth, as with "
            + table.headers.setting_for("ratio", ratio)
            + ".",
            code="several-columns",
        )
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
    if (greatest := np.nanmax(values)) > _MOST_USUAL_RATIO:
        remark = f"a ratio of {greatest:g} is unusual. Check that it is of the 100- to the 2-year depth."
        warn_of_file(table.name, "ratios-unusual", remark)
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
