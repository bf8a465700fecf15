"""Settings that may make a file readable."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

from geoidf.errors import InputError
from geoidf.spelling import joined

Cure: TypeAlias = dict[str, Any]  # by keyword; `columns` is a dict, and a list is a tuple
Result = TypeVar("Result")
_MOST_TRIED = 150


class Doubt(InputError):
    """A file cannot be read as it is, but one of `cures` may do.

    Readers of rain data and of stations try them, and offer those that work in place of `advice`.
    `otherwise` is what the user can do if none works.
    """

    def __init__(
        self, cause: str, advice: str = "", cures: Iterable[Cure] = (), otherwise: str = "", *, code: str = ""
    ) -> None:
        super().__init__(joined(" ", cause, advice or otherwise), code=code)
        self.cause = cause
        self.cures = list(cures)
        self.otherwise = otherwise


class NoRows(InputError):
    """A file holds no data. Among others that do, it is only worth a warning."""

    code = "no-rows"


def each(setting: str, *values: object) -> list[Cure]:
    return [{setting: value} for value in values]


def with_more_cures(error: InputError, cures: list[Cure]) -> Doubt:
    """The same error, with these after any cures of its own."""
    if isinstance(error, Doubt):
        error.cures += cures
        return error
    return Doubt(joined(" ", *error.lines), cures=cures, code=error.code)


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
