"""Naming the months to which an analysis is held, and the years that a record has."""

import re
from collections.abc import Iterable
from itertools import groupby

import pandas as pd

from geoidf.errors import first_few

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def season_name(months: Iterable[int]) -> str:
    """Blank for the whole year.

    >>> season_name([12, 1, 2]), season_name([10, 3, 4, 5]), season_name(range(1, 13))
    ('Dec-Feb', 'Mar-May and Oct', '')
    """
    chosen = {month - 1 for month in months}
    runs = []
    for first in sorted(month for month in chosen if (month - 1) % 12 not in chosen):
        last = first
        while (last + 1) % 12 in chosen:
            last += 1
        runs.append("-".join(dict.fromkeys([_MONTHS[first], _MONTHS[last % 12]])))
    return " and ".join(runs)


def is_season_name(text: str) -> bool:
    return all(word in _MONTHS for word in re.split("-| and ", text))


def with_season(table: pd.DataFrame, season: str) -> pd.DataFrame:
    return table.assign(season=season) if season else table


def year_spans(years: Iterable[float], most: int = 12) -> str:
    """
    >>> year_spans([2003, 2001, 2002, 2007])
    '2001–2003, 2007'
    """
    ordered = sorted({int(year) for year in years if pd.notna(year)})
    runs = [
        [year for _, year in run] for _, run in groupby(enumerate(ordered), lambda item: item[1] - item[0])
    ]
    return first_few((f"{run[0]}–{run[-1]}" if len(run) > 1 else run[0] for run in runs), most)
