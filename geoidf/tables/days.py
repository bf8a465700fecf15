"""Days of the calendar as numbers, and years that are written in two digits or in another era."""

import datetime as dt
from typing import NamedTuple

import numpy as np

from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.runtime.events import SLIGHT, warn, warn_of_file
from geoidf.tables.date_format import BUDDHIST_ERA
from geoidf.tables.table import Table

FIRST_YEAR, LAST_YEAR = 1600, 2400
_MONTHS = np.arange((FIRST_YEAR - 1970) * 12, (LAST_YEAR + 1 - 1970) * 12 + 1)
MONTH_STARTS = _MONTHS.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def day_numbers(year: Array, month: Array, day: Array) -> tuple[Array, Array]:
    """Days since 1970, and whether each date exists."""
    months = (year - 1970) * 12 + month - 1
    place = np.clip(months - _MONTHS[0], 0, len(_MONTHS) - 2)
    first, following = MONTH_STARTS[place], MONTH_STARTS[place + 1]
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return first + day - 1, exists & (year >= FIRST_YEAR) & (year <= LAST_YEAR)


def within_a_century(short_year: Array) -> Array:
    this_year = dt.date.today().year
    return this_year - (this_year - short_year) % 100


def is_buddhist_year(year: Array) -> Array:
    """Only if nearly all are, since a mistyped year is no era."""
    is_such = (year > LAST_YEAR) & (year <= dt.date.today().year + BUDDHIST_ERA)
    return is_such & (np.count_nonzero(is_such) > 0.9 * np.count_nonzero(year))


def say_buddhist(name: str) -> None:
    warn_of_file(
        name, "buddhist-years", f"its years are taken as Buddhist ones, less {BUDDHIST_ERA}.", SLIGHT
    )


def say_two_digit_years(name: str) -> None:
    warn(
        "two-digit-years",
        f"{name} has two-digit years, taken as within the last 100. Write four digits if any is older.",
        file=name,
    )


def check_not_swapped(table: Table, days_of_real_dates: Array) -> None:
    if len(days_of_real_dates) > 24 and days_of_real_dates.max() <= 12:
        raise InputError(
            f"{table.name} mixes real dates, all up to the 12th, with dates as text: a spreadsheet has "
            "probably swapped their day and month. Export it again with the date column as text.",
            code="swapped-dates",
        )


class Stamps(NamedTuple):
    """Of each distinct word."""

    days: Array  # since 1970
    seconds: Array  # of the day
    offset: Array  # from UTC; NaN where none is written
    exists: Array


def day_numbers_in_year(year: Array, day_of_year: Array) -> tuple[Array, Array]:
    """As `day_numbers`."""
    one = np.ones(len(year), int)
    new_year, exists = day_numbers(year, one, one)
    days = new_year + day_of_year - 1
    return days, exists & (day_of_year >= 1) & (days < day_numbers(year + 1, one, one)[0])


def four_digit(year: Array, name: str) -> Array:
    """Years of two digits, as within the last 100."""
    if not 0 < year.max() < 100:
        return year
    say_two_digit_years(name)
    return within_a_century(year)
