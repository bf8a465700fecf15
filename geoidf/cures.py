"""Settings that may make a file readable, and how they are written on a command line or in a workflow."""

import json
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

from geoidf.errors import InputError, quoted

Cure: TypeAlias = dict[str, Any]  # by keyword; `columns` is a dict, and a list is a tuple
Result = TypeVar("Result")
_MOST_TRIED = 150


class Doubt(InputError):
    """A file cannot be read as it is, but one of `cures` may do.

    Readers of rain data and of stations try them, and offer those that work in place of `advice`.
    `otherwise` is what the user can do if none works.
    """

    def __init__(self, cause: str, advice: str = "", cures: Iterable[Cure] = (), otherwise: str = "") -> None:
        super().__init__(f"{cause} {advice or otherwise}".strip())
        self.cause = cause
        self.cures = list(cures)
        self.otherwise = otherwise


class NoRows(InputError):
    """A file holds no data. Among others that do, it is only worth a warning."""


def each(setting: str, *values: object) -> list[Cure]:
    return [{setting: value} for value in values]


def combined(first: Cure, second: Cure) -> Cure:
    """
    >>> combined({"missing": ("x",), "tip": 0.2}, {"missing": ("y",), "tip": 0.5})
    {'missing': ('x', 'y'), 'tip': 0.5}
    """
    both = first | second
    for name in first.keys() & second.keys():
        if isinstance(first[name], dict):
            both[name] = first[name] | second[name]
        elif isinstance(first[name], tuple):
            both[name] = tuple(dict.fromkeys([*first[name], *second[name]]))
    return both


def working_cures(cures: Iterable[Cure], read: Callable[[Cure], Result]) -> Iterator[tuple[Cure, Result]]:
    """For a small table: those with which it is read. One that leads to another doubt takes in its cures."""
    waiting = deque(cures)
    tried: list[Cure] = []
    while waiting and len(tried) < _MOST_TRIED:
        if (cure := waiting.popleft()) in tried:
            continue
        tried.append(cure)
        try:
            yield cure, read(cure)
        except InputError as error:
            waiting += [combined(cure, more) for more in getattr(error, "cures", [])]


def _flag_value(value: Any) -> str:
    if isinstance(value, dict):
        value = tuple(f"{role}={header}" for role, header in value.items())
    if isinstance(value, tuple):
        return ",".join(f'"{item}"' if "," in str(item) else str(item) for item in value)
    return str(value)


def as_flags(cure: Cure) -> str:
    """Ready to paste into a shell.

    >>> as_flags({"input_units": "in", "columns": {"depth": "#3"}, "missing": ("-4",)})
    '--input-units in --columns depth=#3 --missing=-4'
    """
    flags = []
    for name, value in cure.items():
        text = _flag_value(value)
        flags.append(f"--{name.replace('_', '-')}{'=' if text.startswith('-') else ' '}{quoted(text)}")
    return " ".join(flags)


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, tuple | list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return re.sub("\x7f", r"\\u007f", json.dumps(value, ensure_ascii=False))


def as_toml(cure: Cure) -> list[str]:
    """
    >>> as_toml({"input_units": "in", "columns": {"depth": "#3"}})
    ['input_units = "in"', 'columns = { depth = "#3" }']
    """
    return [f"{name} = {toml_value(value)}" for name, value in cure.items()]
