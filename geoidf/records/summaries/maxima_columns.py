"""Which columns of a table hold its annual maxima, of what duration, and whether as depths or rates."""

import re
from collections.abc import Collection

import numpy as np

from geoidf.cures import Cure, Doubt, each
from geoidf.durations import Duration, match_duration
from geoidf.errors import InputError, first_few
from geoidf.records.layouts.calendars import month_runs
from geoidf.records.layouts.columns import value_columns
from geoidf.records.layouts.left_aside import first_numbers, warn_of_columns
from geoidf.records.options import ReadOptions
from geoidf.records.summaries.tables import duration_column
from geoidf.records.vocabulary import duration_in, names_other_weather, names_total, rate_hours
from geoidf.runtime.events import note_of_file
from geoidf.spelling import worded
from geoidf.tables.account import leave_aside
from geoidf.tables.clock import TIME_ROLES
from geoidf.tables.numbers import rough_numbers
from geoidf.tables.sheets import Sheet

_DURATION = re.compile(r"(?<![\d.])(?<![a-wyz])\d+(?:\.\d+)?[\s_-]?[a-z]+(?![a-z])")


def duration_named(sheet: Sheet) -> tuple[Duration | None, str]:
    """From the sheet's name, the file's or a title; and the lone gauge's name without it."""
    file = sheet.file.name.partition(".")[0] if sheet.file else sheet.stem
    for text in (sheet.tab, file, *sheet.titles):
        found = {
            match_duration(part): part for part in _DURATION.findall(text.lower()) if match_duration(part)
        }
        if len(found) == 1:
            ((duration, part),) = found.items()
            names = (
                re.sub(re.escape(part), "", name, flags=re.I).strip(" _-") for name in (sheet.stem, file)
            )
            return duration, sheet.stem if sheet.is_named else next(filter(None, names), "gauge")
    return None, sheet.stem


def _bare_durations(sheet: Sheet, columns: list[int]) -> dict[int, Duration | None]:
    """Headers such as 5, 10, 30, 60 are durations, not stations, if the maxima follow their order."""
    texts = [sheet.headers[column].text.rstrip("'") for column in columns]
    if len(texts) < 2 or not all(re.fullmatch(r"\d{1,5}(\.\d+)?", text) for text in texts):
        return {}
    lengths = np.array(texts, float)
    rows = [row for row in sheet.top[sheet.first_line - 1 :] if len(row) > max(columns)]
    changes = np.diff([rough_numbers([row[column] for column in columns]) for row in rows] or [lengths])
    signs = np.sign(changes[np.abs(changes) > 0])
    unit = sheet.options.columns.get("duration", "")
    if unit not in ("min", "h", "d"):
        if np.any(np.diff(lengths) <= 0) or len(signs) < 6 or abs(signs.mean()) < 0.85:
            return {}
        if {12, 24} & set(lengths) and lengths[0] <= 6 and lengths[-1] <= 240:
            unit = "h"
        elif {30, 60, 1440} & set(lengths) and lengths[-1] >= 60 and not (lengths[lengths > 15] % 5).any():
            unit = "min"
        else:
            raise Doubt(
                f"{sheet.name}: the columns {first_few(texts, 4)} seem to be durations, with no unit.",
                cures=[
                    *each("columns", *({"duration": unit} for unit in ("d", "h", "min"))),
                    {"layout": "stations"},
                ],
                code="duration-unit",
            )
    note_of_file(
        sheet.name, "duration-unit", f"the columns {first_few(texts, 4)} are taken as durations in {unit}."
    )
    return {column: match_duration(text + unit) for column, text in zip(columns, texts, strict=True)}


def _as_stated(sheet: Sheet, durations: dict[int, Duration | None]) -> Cure:
    texts = {
        str(duration): sheet.headers.naming("depth", column)["columns"]["depth"]
        for column, duration in durations.items()
    }
    return {"columns": texts}


def _check_every_duration_known(sheet: Sheet, others: list[int], known: dict[int, Duration | None]) -> None:
    """A header such as 10mts, beside 1h and 24h, is a duration too."""
    texts = {column: sheet.headers[column].words for column in others}
    lengths = {
        column: found[1]
        for column, text in texts.items()
        if (found := re.fullmatch(r"(\d{1,4}) ?(?:[^\W\d]{1,9}|'+)", text))
    }
    if lengths:
        guesses = (
            {column: match_duration(length + unit) for column, length in lengths.items()}
            for unit in ("min", "h", "d")
        )
        raise Doubt(
            f"{sheet.name}: {first_few(repr(sheet.headers[column].text) for column in lengths)} may be "
            "durations, in a unit that geoidf does not know.",
            cures=[
                _as_stated(sheet, known | guess)
                for guess in guesses
                if all(guess.values()) and not set(guess.values()) & set(known.values())
            ],
            otherwise=worded("Name each duration's column, as in {columns:10min=#2,1h=#3}."),
            code="duration-unit",
        )


def _one_of_each(sheet: Sheet, durations: dict[int, Duration | None]) -> dict[int, Duration | None]:
    """A depth goes before an intensity of the same duration, which was worked out from it and rounded."""
    sets: list[dict[int, Duration | None]] = [{}]
    for column, duration in durations.items():
        is_rate = bool(rate_hours(sheet.headers[column].text))
        rivals = [other for other in durations if durations[other] == duration]
        if is_rate and not all(rate_hours(sheet.headers[other].text) for other in rivals):
            continue
        if all(duration in taken.values() for taken in sets):
            sets.append({})
        next(taken for taken in sets if duration not in taken.values())[column] = duration
    if len(sets) > 1:
        raise Doubt(
            f"{sheet.name} has several columns for {first_few(sets[1].values())}.",
            cures=[_as_stated(sheet, taken) for taken in sets],
            otherwise=worded("Name the one to use for each, as in {columns:1h=#2,24h=#3}."),
            code="several-columns",
        )
    return sets[0]


def columns_of_maxima(
    sheet: Sheet, times: dict[str, int], options: ReadOptions
) -> tuple[list[int], dict[int, Duration | None], bool]:
    """The columns of maxima, the duration of each that states one, and whether each is a station."""
    headers = sheet.headers
    values = [
        column
        for column in value_columns(sheet, times)
        if column not in (duration_column(sheet.headers), sheet.headers.find("step"))
    ]
    named = headers.named.get("depth", [])
    if not times and (
        by_year := [
            column for column in (named if len(named) > 1 else range(len(headers))) if headers[column].year
        ]
    ):
        return by_year, {}, False
    if not times:
        headers.need("year")
    by_role = {column: match_duration(role) for role, columns in headers.named.items() for column in columns}
    if by_user := {column: duration for column, duration in by_role.items() if duration}:
        are_stations = len(set(by_user.values())) == 1 < len(by_user)
        return list(by_user), {**by_user}, are_stations
    if month_runs([header.text for header in headers]):
        if not headers.named.get("depth"):
            raise InputError(
                f"{sheet.name} has a column for each month. Monthly totals give no design depth. "
                + worded("If one column is the year's greatest fall, name it with {columns:depth=HEADER}."),
                code="totals-only",
            )
    elif options.layout == "stations":
        return named if len(named) > 1 else values, {}, True
    stated = (
        {column: duration_in(header) for column, header in enumerate(headers) if duration_in(header)}
        if duration_column(headers) is None
        else {}
    )
    if len(named) > 1 and not set(named) <= stated.keys():
        cures = [*(headers.naming("depth", column) for column in named), {"layout": "stations"}]
        raise Doubt(
            f"{sheet.name}: several columns are named as the depth.", cures=cures, code="several-columns"
        )
    if named:
        return named, {column: stated[column] for column in named if column in stated}, False
    if stated := stated or _bare_durations(sheet, values):
        _check_every_duration_known(sheet, [column for column in values if column not in stated], stated)
        stated = _one_of_each(sheet, stated)
        return list(stated), stated, False
    gauges = [column for column in values if not names_other_weather(headers[column])]
    if not headers.candidates("depth") and gauges and (headers.station() is None or len(gauges) == 1):
        return gauges, {}, headers.station() is None and len(gauges) > 1
    return [headers.need("depth")], {}, False


def rate_hours_of(
    sheet: Sheet, columns: list[int], has_durations: bool, options: ReadOptions
) -> dict[int, float | None]:
    """For each column of intensities, over how many hours. A title counts only if the header has no unit."""

    def stated_by(text: str) -> float | None:
        hours = rate_hours(text)
        return None if hours == 24 and not has_durations else hours

    if options.values not in (None, "rate"):
        return dict.fromkeys(columns)
    headers = [sheet.headers[column] for column in columns]
    shared = [*(header.text for header in headers), *sheet.titles]
    of_the_table = next(filter(None, map(stated_by, shared)), 1.0 if options.values else None)
    return {
        column: stated_by(header.text) or (None if header.unit and not options.values else of_the_table)
        for column, header in zip(columns, headers, strict=True)
    }


def account_for_maxima(sheet: Sheet, used: Collection[int | None]) -> None:
    """The columns of numbers that are not used. Any that vary, and are above zero, could be maxima."""
    headers, rainy = sheet.headers, []
    of_dates = {column for role in TIME_ROLES for column in headers.candidates(role)}
    used_durations = {duration_in(headers[column]) for column in used if column is not None} - {None}
    for column in (column for column in range(len(headers)) if column not in used):
        header, values = headers[column], first_numbers(sheet, [column])
        if not len(known := values[np.isfinite(values)]):
            continue
        if names_total(header) or duration_in(header) in used_durations:
            code = "repeats-the-rain"
        elif names_other_weather(header):
            code = "other-weather"
        elif column in of_dates or np.median(known) <= 0 or (np.diff(known) >= 0).all():
            code = "not-like-rain"
        else:
            code = "could-be-rain"
            rainy.append(column)
        leave_aside(sheet.name, "column", header.text or f"#{column + 1}", code)
    warn_of_columns(
        sheet, rainy, worded("If they are maxima, name their durations, as in {columns:1h=#2,24h=#3}.")
    )
