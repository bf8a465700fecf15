"""The forms in which a setting may be given, other than a plain number, truth, text or choice."""

import math
import os
import re
import zoneinfo
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from geoidf.durations import parse_duration
from geoidf.errors import suggest
from geoidf.home import with_home

NONE = "none"  # in place of a file, where there would otherwise be a default one


@dataclass(frozen=True)
class Form:
    keyword: str  # its type in the API, with the names of `api/arguments.py`
    flag: Any = str  # its type on the command line
    placeholder: str = "LIST"
    parse: Callable[[Any], Any] = lambda value: value  # before the field's type is checked
    check: Callable[[Any], Any] = lambda value: value  # after that. Either may raise a ValueError
    is_path: bool = False  # and so relative to the workflow that holds it


def listed(value: Any) -> Any:
    if isinstance(value, str):
        items = re.findall(r'(?:"[^"]*"|[^,])+', value)  # quotes keep a comma within an item
        return [re.sub(r'"([^"]*)"', r"\1", item.strip()) for item in items if item.strip()]
    return value if isinstance(value, Iterable) else [value]


def _is_frame(value: Any) -> bool:
    import pandas as pd  # slow to import, and `--help` needs only the declarations

    return isinstance(value, pd.DataFrame)


def as_source(value: Any) -> Any:
    if isinstance(value, str | os.PathLike):
        return with_home(value)
    if value is None or _is_frame(value):
        return value
    raise ValueError("give a path or a data frame")


def _sources(value: Any) -> list[Any]:
    is_one = isinstance(value, str) or _is_frame(value) or not isinstance(value, Iterable)
    return [as_source(item) for item in ([value] if is_one else value)]


def _path_or_none(value: Any) -> Any:
    if str(value).lower() == NONE:
        return NONE
    return with_home(value) if isinstance(value, str) else value


def _texts(value: Any) -> list[str]:
    return [str(item) for item in listed(value)]


def _months(value: Any) -> list[int]:
    months: list[int] = []
    for item in listed(value):
        found = re.fullmatch(r"(1[0-2]|0?[1-9])(?:\s*-\s*(1[0-2]|0?[1-9]))?", str(item))
        if not found:
            raise ValueError("write months from 1 to 12, like 6-9 or 11-2")
        first, last = int(found[1]), int(found[2] or found[1])
        months += [(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)]
    return months


def _pairs(value: Any) -> Any:
    if not isinstance(value, str | list):
        return value
    pairs: dict[str, str] = {}
    for item in _texts(value):
        if "=" in item:
            name, text = map(str.strip, item.split("=", 1))
            pairs[name] = text
        elif pairs:  # the rest of a header that has a comma
            pairs[name] += f", {item}"
        else:
            raise ValueError("write each as name=value")
    return pairs


def _scale_factors(value: Any) -> Any:
    pairs = _pairs(value)
    if isinstance(pairs, Mapping):
        with suppress(TypeError, ValueError):
            factors = {str(name): float(factor) for name, factor in pairs.items()}
            if all(0 < factor < math.inf for factor in factors.values()):
                return factors
    raise ValueError("give each gauge or span of years a factor above zero, as in G05:2004-2005=25.4")


def _first_and_last(value: Any) -> Any:
    return re.split("[-,]", value) if isinstance(value, str) else value


def _rising(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError("give the first year, then the last")
    return years


def _step(text: str) -> str:
    return str(parse_duration(text))


def _exponent(value: Any) -> Any:
    if value != "fit" and not (re.fullmatch(r"0?\.\d+", str(value)) and float(value) > 0):
        raise ValueError("give a number between 0 and 1, or 'fit'")
    return value


def _factors(value: Any) -> Any:
    if isinstance(value, str) and value == "records":
        return value
    factors = [float(text) for text in _texts(value)]
    if len(factors) != 3 or not all(1 <= factor <= 1.5 for factor in factors):
        raise ValueError("give three factors from 1 to 1.5, for 2, 5 and 10 years, or 'records'")
    return factors


def _time_zone(name: str) -> str:
    known = {zone.lower(): zone for zone in zoneinfo.available_timezones()}
    if name.lower() not in known:
        raise ValueError(
            "give a name such as Europe/London, America/Chicago or UTC." + suggest(name, known.values())
        )
    return known[name.lower()]


TEXTS = Form("Texts", parse=_texts)
CODES = replace(TEXTS, keyword="str | float | Iterable[str | float]")
PAIRS = Form("str | Mapping[str, str]", placeholder="NAME=NAME,...", parse=_pairs)
SCALES = Form("str | Mapping[str, float]", placeholder="ID:YEARS=FACTOR,...", parse=_scale_factors)
MONTHS = Form("str | int | Iterable[int]", parse=_months)
YEARS = Form("str | tuple[int, int]", placeholder="FIRST-LAST", parse=_first_and_last, check=_rising)
STEP = Form("str", placeholder="STEP", check=_step)
TIME_ZONE = Form("str", placeholder="NAME", check=_time_zone)
EXPONENT = Form('float | Literal["fit"]', placeholder="NUMBER|fit", parse=_exponent)
FACTORS = Form("str | Iterable[float]", placeholder="LIST|records", parse=_factors)
PATH = Form("PathLike", Path, "FILE", is_path=True)
PATH_OR_NONE = replace(PATH, placeholder="FILE|none", parse=_path_or_none)
PATHS = Form("PathLike | Iterable[PathLike]", list[Path], "FILE...", _sources, is_path=True)
TABLE = Form("Table", Path, "FILE", as_source, is_path=True)
TABLES = replace(PATHS, keyword="Tables")
AREAL_RULE = Form("float | Table", placeholder="FACTOR")
PATTERN_RULE = Form("Table", placeholder="NAME|FILE")
