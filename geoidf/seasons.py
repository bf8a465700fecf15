"""Naming the months to which an analysis is held."""

import re
from collections.abc import Iterable

import pandas as pd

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
