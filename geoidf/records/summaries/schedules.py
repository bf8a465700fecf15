"""A schedule of structures: sites, each with its own duration, return period and catchment area."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoidf.cures import combined
from geoidf.durations import match_duration
from geoidf.kinds import Array, Series
from geoidf.questions import Choice
from geoidf.records.advice import refusal_of
from geoidf.records.options import ReadOptions
from geoidf.records.positions import sites_in, sites_table
from geoidf.records.summaries.areas import area_unit, areas_km2, unit_after_area
from geoidf.records.summaries.rarities import names_rarity, periods_in
from geoidf.records.summaries.tables import duration_column
from geoidf.records.vocabulary import rain_words_with
from geoidf.tables.headers import Header, read_header
from geoidf.tables.numbers import is_missing_mark, rough_numbers
from geoidf.tables.sheets import Source
from geoidf.tables.table import Table

_STRUCTURE = re.compile(
    r"(culvert|structure|bridge|drain|crossing|outfall|inlet|asset)(id|no|nr|number|name|ref)?"
)
_DURATION = re.compile(
    r"(storm|design|critical|rain|rainfall)?"
    r"(duration|dur|tc|timeofconcentration|concentrationtime|duracion|duracao|duree|dauer|durasi)"
    r"(in)?(mins?|minutes?|h|hrs?|hours?)?"
)
_UNITS_OF_TIME = {
    "min": r"\b(mins?|minutes?|minutos)\b",
    "h": r"\b(h|hrs?|hours?|horas)\b",
    "d": r"\bdays?\b",
}


def _names_duration(header: Header) -> bool:
    return bool(_DURATION.fullmatch(header.key))


def _names_area(header: Header) -> bool:
    unit = unit_after_area(header.text)
    if "area" in header.key:
        return not unit or area_unit(unit) is not None
    return header.key.startswith(("catchment", "drainage")) and area_unit(unit) is not None


WORDS = rain_words_with(
    {
        "site": "site siteid sitename | name id ref location place "
        "| chainage chainagem chainagekm ch | station",
        "return_period": "",
        "area": "",
        "area_km2": "",
        "area_ha": "",
    },
    {
        "site": lambda header: bool(_STRUCTURE.fullmatch(header.key)),
        "duration": _names_duration,
        "return_period": names_rarity,
        "area": _names_area,
    },
)


@dataclass(frozen=True)
class Schedule:
    """Each array has an entry for each site, which is blank or NaN if the table gives none."""

    sites: pd.DataFrame  # as `sites_in` gives them
    duration: Array  # labels
    period: Array
    area_km2: Array
    used: list[str]  # the headers of those three


def looks_like_a_schedule(headers: list[str]) -> bool:
    return any(_names_duration(header) or names_rarity(header) for header in map(read_header, headers))


def _ask_unit(source: Source, table: Table, column: int, example: str, roles: dict[str, str]) -> Exception:
    """`roles` have their units in words."""
    header, first = table.headers[column].text, table.words[table.used([column])[0]]
    held = {"columns": table.sheet.options.columns}
    choices = [
        Choice(combined(held, table.headers.naming(role, column)), f"{first} is {first} {unit}")
        for role, unit in roles.items()
    ]
    cause = f"{table.name} does not state the unit of {header!r}. Head the column '{header} ({example})'."
    return refusal_of(source, "unit-unstated", cause, choices)


def listed_durations(source: Source, table: Table, column: int) -> Array:
    """Each row's label. A bare number takes its unit from the header."""
    headers = table.headers
    stated = [unit for unit in ("min", "h") if headers.named.get(f"duration_{unit}")]
    text = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", headers[column].text).lower()
    stated += [unit for unit, pattern in _UNITS_OF_TIME.items() if re.search(pattern, text)]
    labels = np.full(len(table.words), "", dtype=object)
    for code in table.used([column]):
        word = table.words[code]
        if duration := match_duration(word) or (stated and match_duration(word + stated[0])):
            labels[code] = str(duration)
        elif not stated and match_duration(f"{word}min"):
            raise _ask_unit(source, table, column, "min", {"duration_min": "minutes", "duration_h": "hours"})
        elif not is_missing_mark(word):
            advice = "Write it like 45min, 3h or 1d."
            table.refuse([column], code, "is not a duration", advice, error_code="bad-duration")
    return labels[table.codes(column)]


def _areas(source: Source, table: Table) -> tuple[Array, int | None]:
    """With their column. An 'Area' that holds no number is the name of a locality."""
    headers = table.headers
    named = {unit: headers.find(f"area_{unit}") for unit in ("km2", "ha")}
    stated, column = next(((unit, found) for unit, found in named.items() if found is not None), ("", None))
    column = headers.find("area") if column is None else column
    if column is None or not any(re.match(r"[-\d.]", word) for word in table.words[table.used([column])]):
        return np.full(table.row_count, np.nan), None
    if (unit := area_unit(stated or unit_after_area(headers[column].text))) is None:
        raise _ask_unit(source, table, column, "km2", {"area_km2": "km²", "area_ha": "hectares"})
    codes = table.used([column])
    if len(negative := codes[rough_numbers(list(table.words[codes])) < 0]):
        table.refuse([column], negative, "is not an area", "Correct it, or clear it.", error_code="bad-area")
    return areas_km2(table, column, unit), column


def read_schedule(source: Source, options: ReadOptions, series: Series) -> Schedule:
    table = sites_table(source, replace(options, vocabulary=WORDS))
    durations, periods = np.full(table.row_count, "", dtype=object), np.full(table.row_count, np.nan)
    if (of_duration := duration_column(table.headers)) is not None:
        durations = listed_durations(source, table, of_duration)
    if (of_period := table.headers.find("return_period")) is not None:
        periods = periods_in(table, of_period, series)
    areas, of_area = _areas(source, table)
    used = [table.headers[column].text for column in (of_duration, of_period, of_area) if column is not None]
    return Schedule(sites_in(table), durations, periods, areas, used)
