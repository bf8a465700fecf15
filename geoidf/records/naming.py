"""Which gauge a table is of, where no column says so; and when that must be asked."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import combinations
from pathlib import Path

import numpy as np

from geoidf.cures import Doubt, each
from geoidf.durations import SECONDS_PER_DAY
from geoidf.errors import InputError, first_few
from geoidf.records.name_patterns import name_pattern
from geoidf.records.options import ReadOptions
from geoidf.records.problems import Problem
from geoidf.records.series.store import Origin, ReadingStore, Span
from geoidf.runtime.events import note_of_file
from geoidf.spelling import worded
from geoidf.tables import files
from geoidf.tables.sheets import Sheet
from geoidf.tables.words import letters_of

_PERIOD = re.compile(r"(?<!\d)((?:18|19|20)\d\d)(?:[-_.]?(0[1-9]|1[0-2])(?:[-_.]?([0-3]\d))?)?(?!\d)")
_GENERAL_NAME = re.compile(r"(sheet|year|tahun|a[nñ]o|hoja|feuil|planilha|tabelle)?\s*\d{0,2}", re.I)
_LEAST_LIKENESS = 0.8  # of two spellings of one name, by difflib: one slip in five letters
_CLEAR_OVERLAP_S = 366 * SECONDS_PER_DAY  # then the readings themselves show whether they are of one gauge


def _by_pattern(file: Path, text: str) -> str:
    plain = files.plain_name(file)
    for name in (plain.stem, plain.name, file.name):
        if (found := name_pattern(text).search(name)) and found[1]:
            return found[1]
    raise InputError(
        f"The name {file.name} does not fit "
        + worded("{station_from}. Correct one or the other.", station_from=text),
        code="name-pattern",
    )


def named_as_stated(sheet: Sheet, options: ReadOptions) -> Sheet:
    """With the stem that names its gauge, and no column that does, if the user has said so."""
    rule, file = options.station_from, sheet.file
    if rule in (None, "column") or file is None:
        return sheet
    if rule == "folder":
        stem = file.resolve().parent.name
    elif rule == "sheet" and sheet.tab:
        stem = sheet.tab
    else:
        stem = files.plain_name(file).stem if rule in ("sheet", "file") else _by_pattern(file, str(rule))
    return replace(sheet, stem=stem, is_named=True, headers=sheet.headers.without("station", "name"))


def _without_period(name: str, span: Span) -> str | None:
    """If the name holds the year, month or day of all these readings, but for one that ends it."""
    for found in _PERIOD.finditer(name):
        try:
            period = np.datetime64("-".join(filter(None, found.groups())))
        except ValueError:
            continue
        unit, _ = np.datetime_data(period.dtype)  # a year, a month or a day, as the name gives it
        next_period = period + np.array(1, f"timedelta64[{unit}]")
        start, end = np.array([period, next_period]).astype("datetime64[s]").astype(np.int64)
        if start - SECONDS_PER_DAY < span[0] and span[1] < end + SECONDS_PER_DAY:
            return (name[: found.start()].rstrip(" _-.") + name[found.end() :]).strip(" _-.")
    return None


def join_periods(sheet: Sheet, store: ReadingStore) -> None:
    """A gauge named for its file or sheet loses the date in that name, so that its parts come together."""
    if sheet.is_named or not sheet.file or not (span := store.latest_span(sheet.stem)):
        return
    if (name := _without_period(sheet.stem, span)) is None:
        return
    outer = [files.plain_name(sheet.file).stem] if sheet.tab and sheet.stem == sheet.tab else []
    names = [name, *(_without_period(text, span) or text for text in outer), sheet.file.resolve().parent.name]
    name = next((name for name in names if not _GENERAL_NAME.fullmatch(name)), sheet.stem)
    store.rename_latest(sheet.stem, name)
    store.origins[-1].named_by = "period"
    note_of_file(sheet.name, "named-without-date", f"its gauge is named {name}, without the date.")


def _overlap_s(spans: list[Span]) -> int:
    ordered = sorted(spans)
    ends = np.maximum.accumulate([last for _, last in ordered])
    return int(max(min(end, last) - first for end, (first, last) in zip(ends, ordered[1:], strict=False)))


def _problem(cause: str, origins: Sequence[Origin], rules: list[str]) -> Problem:
    sources = list({id(origin.source): origin.source for origin in origins}.values())
    advice = worded("Say where the gauges' names are with {station_from}, or rename them.")
    doubt = Doubt(cause, cures=each("station_from", *rules), otherwise=advice, code="one-gauge-or-several")
    return Problem(origins[0].name, sources, doubt, can_be_skipped=False)


def _sharing_a_header(station: str, tables: list[tuple[Origin, Span]]) -> Iterator[Problem]:
    origins = [origin for origin, _ in tables]
    names = {re.sub(r"\d", "", letters_of(_PERIOD.sub("", origin.name))) for origin in origins}
    are_dated = all(_PERIOD.search(origin.name) for origin in origins)
    if (len(names) == 1 and are_dated) or all(
        letters_of(station) in letters_of(origin.name) for origin in origins
    ):
        return
    if _overlap_s([span for _, span in tables]) < _CLEAR_OVERLAP_S:
        cause = (
            f"{first_few((origin.name for origin in origins), 4)} all have their rain under the header "
            f"{station!r}. That may be the name of one gauge, or each may be a gauge of its own."
        )
        yield _problem(cause, origins, ["sheet", "column"])


def _spelled_alike(by_name: dict[str, list[tuple[Origin, Span]]]) -> Iterator[Problem]:
    """One year of a record may stand under a misspelt name."""
    lone = [name for name, tables in by_name.items() if len(tables) == 1]
    for odd, usual in ((odd, usual) for odd in lone[:50] for usual in by_name if len(by_name[usual]) > 1):
        differ_in_a_number = re.findall(r"\d+", odd) != re.findall(r"\d+", usual)
        if (
            differ_in_a_number
            or SequenceMatcher(None, odd.casefold(), usual.casefold()).ratio() < _LEAST_LIKENESS
        ):
            continue
        both = by_name[odd] + by_name[usual]
        if all(
            max(one[0], other[0]) >= min(one[1], other[1]) for (_, one), (_, other) in combinations(both, 2)
        ):
            origins = [origin for origin, _ in both]
            cause = f"{origins[0].name} names {odd!r}, and other years name {usual!r}. They may be one gauge."
            is_one_file = len({id(origin.source) for origin in origins}) == 1
            yield _problem(cause, origins, ["file" if is_one_file else "folder", "sheet"])


def doubts_of_identity(store: ReadingStore, options: ReadOptions) -> list[Problem]:
    """Whether some tables are one gauge or several, where neither they nor the user say."""
    if options.station_from:
        return []
    tables: dict[str, dict[str, list[tuple[Origin, Span]]]] = defaultdict(lambda: defaultdict(list))
    for origin, station, span in store.spans():
        tables[origin.named_by][station].append((origin, span))
    shared = [
        (station, each_table) for station, each_table in tables["header"].items() if len(each_table) > 1
    ]
    return [
        *(problem for pair in shared for problem in _sharing_a_header(*pair)),
        *_spelled_alike(tables["period"]),
    ]
