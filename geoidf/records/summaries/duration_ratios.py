"""A user's table of ratios to the daily depth."""

import re

import numpy as np

from geoidf.cures import Doubt
from geoidf.durations import ONE_DAY, match_duration, parse_duration
from geoidf.errors import InputError, first_few
from geoidf.records.options import ReadOptions
from geoidf.records.summaries.design_tables import (
    design_table,
    like_columns,
    name_of_table,
    the_column,
    values_in,
)
from geoidf.records.summaries.tables import duration_column, durations_of
from geoidf.runtime.events import note_of_file
from geoidf.tables.sheets import Source


def read_duration_ratios(source: Source, part: str = "") -> tuple[str, dict[float, float], bool | None]:
    """Its name; its ratios by hours; and whether they are to the observational day, if it tells.

    It tells by a row for 1d or 24h, or by the header of its ratios.
    """
    try:
        table = design_table(source, ReadOptions())
    except Doubt:  # a header of durations alone looks like a row of data
        table = design_table(source, ReadOptions(header_row=1))
    headers = table.headers
    wide = {column: found for column, each in enumerate(headers) if (found := match_duration(each.text))}
    if len(wide) > 1 and table.row_count == 1:
        labels, header = [str(found) for found in wide.values()], ""
        ratios = np.concatenate([values_in(table, column) for column in wide])
    else:
        if (named := duration_column(headers)) is None:
            named = headers.need("duration")
        like = (
            [1 - named]
            if len(headers) == 2
            else like_columns(table, "factor", r".*(ratio(?!n)|factor|coef).*")
        )
        column = the_column(table, like, part, "ratio")
        labels, header, ratios = list(durations_of(table)), headers[column].text, values_in(table, column)
    if blank := [label for label, ratio in zip(labels, ratios, strict=True) if np.isnan(ratio)]:
        raise InputError(
            f"{table.name} has no ratio for {first_few(blank)}. Give one, or take that row out.",
            code="bad-ratios",
        )
    if ((ratios > 2) & (ratios <= 200)).all():
        note_of_file(table.name, "percentages", "the ratios are taken as percentages.")
        ratios = ratios / 100
    rows = sorted(set(zip(map(parse_duration, labels), ratios.tolist(), strict=True)))
    by_hours = {length.hours: ratio for length, ratio in rows if length.sliding and length.hours <= 24}
    short = [ratio for length, ratio in rows if length.is_sub_daily]
    shares = np.array([0, *by_hours.values()])
    if (
        not short
        or len(short) != len(by_hours) - (24 in by_hours)
        or not (np.diff(shares) > 0).all()
        or shares[-1] > 2
    ):
        raise InputError(
            f"{table.name} needs one ratio for each of some durations under a day, and they must rise with "
            "the duration, to about 1. If some are ratios to another duration, such as 30min to 1h, multiply "
            "them out; and if they are of intensities, turn them into ratios of depths.",
            code="bad-ratios",
        )
    of_a_day = dict(rows).get(ONE_DAY)
    is_to_the_day = None
    if 24 in by_hours or of_a_day:
        is_to_the_day = by_hours[24] != 1 if 24 in by_hours else of_a_day == 1
    elif said := re.search(r"(24\s*h)|1[\s_-]*d", header.lower()):
        is_to_the_day = not said[1]
    return name_of_table(source, table, "the ratios given"), by_hours, is_to_the_day
