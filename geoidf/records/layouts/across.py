"""Time running across the page: a column for each day of a month, hour of a day, or date."""

import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from geoidf.cures import Doubt, each
from geoidf.durations import MINUTES_PER_DAY, SECONDS_PER_DAY
from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.records.conventions import Conventions
from geoidf.records.layouts.calendars import lone_name, no_year, year_of
from geoidf.records.layouts.columns import stated_run, value_columns
from geoidf.records.layouts.loading import Loader
from geoidf.records.layouts.stated import start_and_step
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import ReadingStore
from geoidf.runtime.events import note_of_file
from geoidf.spelling import worded
from geoidf.tables import dates
from geoidf.tables.clock import make_clock
from geoidf.tables.days import day_numbers, four_digit
from geoidf.tables.header_row import DATE_LIKE
from geoidf.tables.headers import Headers
from geoidf.tables.numbers import whole_numbers
from geoidf.tables.sheets import Sheet, made_sheet
from geoidf.tables.table import BLANK, Table

_CLOCK = r"(\d\d?)(?:[:.h]?(\d\d))?(?::00)?\s*(?:([ap])\.?m\.?|h(?:rs?|ours?)?)?"
_HOUR_STEM = re.compile(r"|h|hrs?|hours?|hrf|hora|heure|stunde|jam|t|time|rf|rain|rainfall")
_STEPS_IN_A_DAY = [steps for steps in range(2, MINUTES_PER_DAY + 1) if MINUTES_PER_DAY % steps == 0]
_MONTH_AND_YEAR = re.compile(r"[12]\d{3}\D{0,3}(\d\d?|[^\W\d_]+)|(\d\d?|[^\W\d_]+)\D{1,3}[12]\d{3}")
_MOST_MM_A_DAY = 30  # as a mean: more than this, and the columns are hardly the hours of one gauge


def day_columns(headers: Headers, suffix: str = "") -> list[int]:
    """The columns numbered 1 to 31 under one stem, if there are such."""
    return list(_numbered_days(tuple(header.key for header in headers), suffix))


@lru_cache(maxsize=16)  # an office's files mostly share their headers
def _numbered_days(keys: tuple[str, ...], suffix: str) -> list[int]:
    stems: dict[str, dict[int, int]] = {}
    numbered = re.compile(rf"([a-z]*)(\d\d?)(?:st|nd|rd|th)?{suffix}")
    for column, key in enumerate(keys):
        if found := numbered.fullmatch(key):
            stems.setdefault(found[1], {})[int(found[2])] = column
    whole = [days for days in stems.values() if sorted(days) == list(range(1, 32))]
    return [whole[0][day] for day in range(1, 32)] if whole else []


def hour_columns(headers: Headers, *, any_stem: bool = False) -> tuple[list[int], int]:
    """The columns that divide a day evenly, if there are such, and the minute at which the first starts."""
    stems: dict[tuple[str, str], dict[int, int]] = {}
    for column, header in enumerate(headers):
        text = re.sub(r"\s*\(.*\)$|^\d{4}-\d\d-\d\d ", "", header.text.lower())
        if found := re.fullmatch(rf"([a-z_ ]*){_CLOCK}(\s*(?:-|–|to|_)\s*{_CLOCK})?(val|ist)?", text):
            hour = int(found[2]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[2])
            stems.setdefault((found[1], "range" if found[5] else ""), {})[column] = hour * 60 + int(
                found[3] or 0
            )
    for (stem, is_range), minutes in stems.items():
        if not (any_stem or _HOUR_STEM.fullmatch(stem.strip(" _"))):  # G01 to G24 are gauges
            continue
        labels = list(minutes.values())
        step = MINUTES_PER_DAY // len(labels)
        if (
            len(labels) in (8, 12, 24, 48, 96, 144, 288)
            and max(labels) <= MINUTES_PER_DAY
            and (np.diff(labels) % MINUTES_PER_DAY == step).all()
        ):
            return list(minutes), labels[0] - (0 if is_range or labels[0] == 0 else step)
    return [], 0


def read_hours(
    sheet: Sheet, times: dict[str, int], conventions: Conventions, options: ReadOptions, store: ReadingStore
) -> None:
    times = {role: column for role, column in times.items() if role not in ("time", "hour", "minute")}
    columns, start = hour_columns(sheet.headers, any_stem=options.layout == "hours")
    if not columns or (len(named := sheet.headers.named.get("depth", [])) > 1 and named != columns):
        columns, start = stated_run(sheet, times, options, _STEPS_IN_A_DAY), 0
    if not columns:
        raise InputError(
            f"{sheet.name} has no columns for the hours of a day. "
            + worded("Name them, as with {columns:depth=#2-#25}, or choose another {layout}."),
            code="wrong-layout",
        )
    # A publisher may follow each hour's value with its measurement flag, and then its quality flag.
    flags, qualities = (
        [column + after for column in columns if conventions.hours_flagged] for after in (1, 2)
    )
    loader = Loader(sheet, columns, times, conventions, options, store, flags, qualities)
    store.origins[-1].stamps_end = False
    clock, _ = make_clock(loader.table, times)
    note_of_file(
        sheet.name,
        "layout",
        f"read as a row a day, in {len(columns)} steps from {start // 60:02d}:{start % 60:02d}.",
    )
    offsets = 60 * start + np.arange(len(columns)) * (SECONDS_PER_DAY // len(columns))
    for block in loader.table.blocks():
        (seconds, exists) = clock(block)
        cells = block[columns]
        stamps = (seconds - seconds % SECONDS_PER_DAY)[:, None] + offsets
        flagged = (block[flags], block[qualities]) if flags else ()
        readings = loader.readings_in(columns[0], cells, stamps, *flagged)
        by_day = np.nansum(readings["depth_mm"].clip(0), axis=1)
        if not (options.layout or options.values) and len(by_day) > 300 and by_day.mean() > _MOST_MM_A_DAY:
            raise Doubt(
                f"{sheet.name} has columns like the hours of a day, but they add to "
                f"{by_day.mean():.0f} mm a day.",
                cures=each("layout", "stations", "hours"),
                code="hour-columns",
            )
        loader.add(block, readings, cells != BLANK, exists[:, None])
    loader.finish()


def months_times(sheet: Sheet, times: dict[str, int]) -> dict[str, int]:
    """Of a table with a row for each month: its year and month, or a date for both, or the month alone."""
    times = {role: column for role, column in times.items() if role in ("year", "month", "date")}
    if "date" in times or {"year", "month"} <= set(times):
        return times
    for column in [*times.values(), *range(min(len(sheet.headers), 8))]:
        cells = sheet.first_cells(column)
        if sum(len(cell) > 5 and bool(_MONTH_AND_YEAR.fullmatch(cell)) for cell in cells) > len(cells) / 2:
            return {"date": column}
    return times | {"month": times.get("month", times.get("year", -1) + 1)}


def _titled_year(sheet: Sheet, times: dict[str, int]) -> int | None:
    """The year of a table whose rows name only their months."""
    if {"year", "date"} & set(times):
        return None
    if not (year := year_of(sheet, sheet.titles)):
        raise no_year(sheet)
    return year


def _years_and_months(
    table: Table, times: dict[str, int], titled_year: int | None
) -> tuple[tuple[int, Array], tuple[int, Array]]:
    """For the year and then the month: the column that tells it, and a look-up for that column's texts."""
    if titled_year:
        column = times["month"]
        return (column, np.full(len(table.words), titled_year)), (column, dates.months(table, column))
    if {"year", "month"} <= set(times):
        years = four_digit(dates.years(table, times["year"]), table.name)
        return (times["year"], years), (times["month"], dates.months(table, times["month"]))
    column = times["date"]
    stamps = dates.dates(table, column, monthly=True)[0].astype("datetime64[s]")
    days = stamps.astype("datetime64[D]")
    months = stamps.astype("datetime64[M]")
    if len(np.unique(days)) > 2 * len(np.unique(months)):
        raise Doubt(
            f"{table.name} has columns 1 to 31 but a row a day.",
            cures=each("layout", "stations"),
            code="day-columns",
        )
    since_1970 = months.astype(int)
    return (column, 1970 + since_1970 // 12), (column, since_1970 % 12 + 1)


def read_months(
    sheet: Sheet, times: dict[str, int], conventions: Conventions, options: ReadOptions, store: ReadingStore
) -> None:
    """A row for each month, and a column for each of its days."""
    headers = sheet.headers
    times = months_times(sheet, times)
    columns = [] if len(headers.named.get("depth", ())) > 1 else day_columns(headers)
    if not (columns := columns or stated_run(sheet, times, options, [30, 31])):
        raise InputError(
            f"{sheet.name} has no columns numbered 1 to 31. "
            + worded("Name those of the days, as with {columns:depth=#3-#33}, or choose another {layout}."),
            code="wrong-layout",
        )
    flag_columns = day_columns(headers, "(?:status|flag)")
    level, element = headers.find("level"), headers.find("element")
    if titled_year := _titled_year(sheet, times):
        sheet = lone_name(sheet, titled_year)
    roles = {**times, "level": level, "element": element}
    loader = Loader(sheet, columns, roles, conventions, options, store, flag_columns)
    table = loader.table
    (year_column, years), (month_column, months) = _years_and_months(table, times, titled_year)
    levels = None if level is None else whole_numbers(table, level, "consistency level", 0, 9)
    for block in table.blocks():
        year = years[block[year_column], None]
        month = months[block[month_column], None]
        days, exists = day_numbers(year, month, np.arange(len(columns)) + 1)
        cells = block[columns]
        flags = block[flag_columns] if flag_columns else None
        readings = loader.readings_in(columns[0], cells, days * SECONDS_PER_DAY, flags)
        if level is not None and levels is not None:
            readings["level"] = levels[block[level], None]
        filled = cells != BLANK
        if element is not None:
            filled &= (table.words == "PRCP")[block[element], None]
        loader.add(block, readings, filled, exists)
    loader.finish()


def date_columns(headers: Headers) -> list[int]:
    """The columns that are headed by dates, if there are a month of them or more."""
    dated = [column for column, header in enumerate(headers) if DATE_LIKE.match(header.text)]
    return dated if len(dated) >= 28 else []


def read_dates(sheet: Sheet, conventions: Conventions, options: ReadOptions, store: ReadingStore) -> None:
    """A row for each gauge."""
    headers = sheet.headers
    columns = headers.named.get("depth") or date_columns(headers)
    if not (
        columns := columns
        or [column for column in value_columns(sheet, {}) if re.search(r"\d", headers[column].text)]
    ):
        raise InputError(
            f"{sheet.name} has no columns that are headed by dates. " + worded("Choose another {layout}."),
            code="wrong-layout",
        )
    texts = [[sheet.headers[column].text] for column in columns]
    if timing := start_and_step(options):
        start, step = timing
        texts = [[str(start + number * step)] for number in range(len(columns))]
    stamps = Table(made_sheet(sheet.file or Path("gauge"), ["date"], texts, options, sheet.name))
    seconds_of, has_24_00 = dates.dates(stamps, 0)
    store.origins[-1].note_24_00(has_24_00)
    seconds = seconds_of[stamps.codes(0)]
    columns = [columns[line - 1] for line in stamps.lines()]
    loader = Loader(sheet, columns, {}, conventions, options, store)
    note_of_file(sheet.name, "layout", "read as a row for each gauge and a column for each date.")
    for block in loader.table.blocks():
        cells = block[columns]
        loader.add(
            block, loader.readings_in(columns[0], cells, seconds), cells != BLANK, np.ones(cells.shape, bool)
        )
    loader.finish()
