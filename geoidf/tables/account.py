"""What was left aside of each table, and why: its sheets, its columns of numbers, and its rows."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from geoidf.errors import first_few

Part = Literal["sheet", "column", "rows"]
_MOST_RUNS = 12  # of lines, in a list

# By code; docs/codes.md lists them too.
REASONS = {
    "not-chosen": "you chose another",
    "no-table": "it has no table that geoidf knows",
    "no-dates": "it has no dates",
    "other-weather": "it is not rain, by its name",
    "not-like-rain": "its values are not like rain",
    "no-values": "it has no value but zero",
    "repeats-the-rain": "it is worked out from the rain that is used",
    "not-of-the-format": "the format has its rain in another column",
    "could-be-rain": "it could be rain",
    "heading": "titles, headers and units",
    "notes": "notes, totals or repeated headers",
    "no-date": "no date or gauge that can be read",
    "no-value": "no value",
    "other-element": "not of rain",
    "second-table": "a second table",
}


@dataclass(frozen=True)
class LeftAside:
    file: str  # with any sheet in brackets
    part: Part
    name: str  # of the sheet or the column; or the lines, as in 1-3, 40
    count: int
    code: str

    @property
    def reason(self) -> str:
        return REASONS[self.code]


_account: ContextVar[list[LeftAside] | None] = ContextVar("account", default=None)


@contextmanager
def accounting() -> Iterator[list[LeftAside]]:
    token = _account.set(account := list[LeftAside]())
    try:
        yield account
    finally:
        _account.reset(token)


def is_accounting() -> bool:
    """A build keeps no account of rows, which would cost it time."""
    return _account.get() is not None


def leave_aside(file: str, part: Part, name: str, code: str, count: int = 1) -> None:
    if (account := _account.get()) is not None and (
        one := LeftAside(file, part, name, count, code)
    ) not in account:
        account.append(one)


def leave_rows_aside(file: str, lines: Iterable[int], code: str) -> None:
    if not is_accounting() or not (ordered := sorted(set(lines))):
        return
    runs = [[ordered[0], ordered[0]]]
    for line in ordered[1:]:
        if line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    listed = first_few((first if first == last else f"{first}-{last}" for first, last in runs), _MOST_RUNS)
    leave_aside(file, "rows", listed, code, len(ordered))
