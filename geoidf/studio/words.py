"""The studio's words for what the API gives as codes."""

from collections.abc import Mapping
from typing import Any

from geoidf.durations import match_duration
from geoidf.errors import GeoidfError
from geoidf.kinds import UNIT_WORDS
from geoidf.spelling import spelled

ROLES = {
    "records": "Readings of rain",
    "maxima": "Yearly maxima",
    "estimates": "Design depths at gauges",
    "stations": "Positions of gauges",
    "boundary": "The area to map",
    "districts": "Districts",
    "dem": "Heights of the ground",
    "overlay": "Rivers or roads to draw",
    "left aside": "Not used",
}
STAGES = {
    "surveying": "Looking at the files",
    "fetching": "Fetching public gauges",
    "reading": "Reading the files",
    "finding-maxima": "Finding each year's greatest falls",
    "screening": "Checking the gauges",
    "fitting": "Fitting the gauges",
    "linking": "Linking the durations",
    "mapping": "Mapping",
    "validating": "Testing the map",
    "checking-gauges": "Comparing the map with the gauges",
    "tracing": "Tracing lines of equal rain",
    "publishing": "Making the charts and pages",
    "compressing": "Saving the maps",
}
LAYOUTS = {
    "readings": "One reading, or one year's maximum",
    "stations": "One time, with a column for each gauge",
    "months": "One month, with a column for each day",
    "hours": "One day, with a column for each hour",
    "calendar": "One day of the month, with a column for each month",
    "dates": "One gauge, with a column for each date",
}
VALUES = {
    "depth": "The rain of each step",
    "rate": "A rate, per hour",
    "total": "A running total",
    "hour-so-far": "The rain of the hour so far",
    "tips": "A row for each tip of the bucket",
}
UNITS = {unit: text.capitalize() for unit, text in UNIT_WORDS.items()}
ACTIONS = {"trust": "Kept", "drop": "Left out", "scale": "Rescaled"}
_BUTTONS = {"trust": "Keep", "drop": "Leave out", "scale": "Rescale"}
_SETTINGS = {
    "input_units": "unit",
    "min_years": "shortest record",
    "resolution": "cell size",
    "station_from": "gauge's name",
    "skip_unreadable": "go on without it",
}


def _value(name: str, value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{'rain' if role == 'depth' else role} in {text}" for role, text in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(_value(name, item) for item in value)
    if isinstance(value, str):
        return {"input_units": UNITS, "values": VALUES, "layout": LAYOUTS}.get(name, {}).get(value, value)
    return str(getattr(value, "name", value))  # a file goes by its name


def setting_words(name: str, value: Any = None) -> str:
    """
    >>> setting_words("input_units", "in")
    'unit: Inches'
    """
    label = _SETTINGS.get(name, name.replace("_", " "))
    if value is None or value is True:
        return label
    return f"{label}: {'no' if value is False else _value(name, value)}"


def _as_control(name: str, value: Any) -> str:
    if name == "scale" and isinstance(value, Mapping):
        return f"“Rescale” by {next(iter(value.values())):g}"
    return f"“{_BUTTONS.get(name) or setting_words(name, value)}”"


def plain(message: str) -> str:
    """With each setting that it names in words, and not as a flag."""
    return spelled(message, _as_control)


def of_error(error: BaseException) -> str:
    if isinstance(error, GeoidfError):
        causes = [question.cause for question in getattr(error, "questions", ())]
        return "\n".join(map(plain, causes or error.lines))
    if isinstance(error, OSError):
        return f"{error}. Close the file in other programs, and check the free space on the disk."
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs, or use fewer files at a time."
    return (
        f"geoidf met a fault of its own ({type(error).__name__}). Your files and your study are unharmed. "
        "The window from which the studio was started has the details: please send them to its developers."
    )


def span(years: tuple[int, int] | None) -> str:
    if not years:
        return "the whole record"
    return str(years[0]) if years[0] == years[1] else f"{years[0]} to {years[1]}"


def role_words(role: str) -> str:
    return ", and ".join(ROLES.get(one, one.replace("_", " ").capitalize()) for one in role.split(" and "))


def as_choices(names: list[str]) -> dict[str, str]:
    return {name: name for name in names}


def kind_of_column(role: str | None) -> str:
    """By which its cells are coloured."""
    if role is None:
        return ""
    if role == "depth" or match_duration(role):
        return "rain"
    if role in ("station", "name"):
        return "gauge"
    return "other" if role in ("lat", "lon", "elevation", "flag") else "time"
