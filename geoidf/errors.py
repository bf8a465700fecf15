"""The errors that geoidf raises on purpose. Each message names the cause and the cure."""

import re
import shlex
from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LINES = 20  # of a message, so that it fits a screen


class GeoidfError(Exception):
    """Base of all geoidf errors."""


class InputError(GeoidfError, ValueError):
    """A file, value or setting cannot be used."""


class Refusal(InputError):
    """An error of several lines. The command prints each as a line, whatever text they quote."""

    def __init__(self, *lines: str) -> None:
        super().__init__(*lines)
        self.lines = [" ".join(line.splitlines()) for line in lines]

    @classmethod
    def of_all(cls, errors: Iterable[InputError]) -> "Refusal":
        lines = [line for error in errors for line in getattr(error, "lines", [str(error)])]
        return cls(
            *lines[:_MOST_LINES],
            *["There are more problems, which `geoidf inspect` shows."] * (len(lines) > _MOST_LINES),
        )

    def __str__(self) -> str:
        return "\n".join(self.lines)


class OutsideAreaError(InputError):
    """A point lies outside the mapped area."""


class AtlasError(GeoidfError):
    """A folder is not a usable atlas, or must not be replaced by one."""


class DownloadError(GeoidfError):
    """Public records could not be fetched."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing.

    >>> suggest("resolutoin", ["resolution", "series"])
    " Did you mean 'resolution'?"
    """
    near = get_close_matches(word, list(known), n=1)
    return f" Did you mean {near[0]!r}?" if near else ""


def first_few(names: Iterable[object], most: int = 8) -> str:
    """The first few names, and a count of the rest."""
    listed = [str(name) for name in names]
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(value: str) -> str:
    """As it should be typed after a flag."""
    if re.fullmatch(r"[\w.,:=/+-][\w.,:=/+#-]*", value):
        return value
    return shlex.quote(value) if re.search(r'["$`!\\]', value) else f'"{value}"'
