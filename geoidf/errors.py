"""The errors that geoidf raises on purpose. Each message names the cause and the cure."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from geoidf.questions import Question, told_apart
from geoidf.spelling import Spelling, as_keyword, spelled

_MOST_LINES = 20  # of a message, so that it fits a screen


class GeoidfError(Exception):
    """Base of all geoidf errors. `code` tells one kind from another; docs/codes.md lists them."""

    code = "failed"

    def __init__(self, *args: object, code: str = "") -> None:
        super().__init__(*args)
        self.code = code or self.code

    @property
    def lines(self) -> list[str]:
        return [self.args[0] if len(self.args) == 1 and isinstance(self.args[0], str) else str(self)]

    def worded(self, spelling: Spelling = as_keyword) -> str:
        """The message with its settings as Python keywords, or as `spelling(keyword, value)` words them."""
        return "\n".join(spelled(line, spelling) for line in self.lines)


class Cancelled(GeoidfError):
    """The caller stopped a build. Nothing was written."""

    code = "cancelled"


class InputError(GeoidfError, ValueError):
    """A file, value or setting cannot be used. `questions` lists what the user could settle."""

    code = "bad-input"

    def __init__(self, *args: object, code: str = "", questions: Iterable[Question] = ()) -> None:
        super().__init__(*args, code=code)
        self.questions = told_apart(list(questions))


class Refusal(InputError):
    """An error of several lines. The command prints each as a line, whatever text they quote."""

    code = "refused"

    @classmethod
    def of_all(cls, errors: Sequence[InputError]) -> "Refusal":
        lines = [line for error in errors for line in error.lines]
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = ["There are more problems, which `geoidf inspect` shows."]
        return cls(*lines, questions=[question for error in errors for question in error.questions])

    @property
    def lines(self) -> list[str]:
        return [_on_one_line(line) for line in self.args]

    def __str__(self) -> str:
        return "\n".join(self.lines)


def _on_one_line(text: str) -> str:
    one_line = " ".join(text.splitlines())
    return text if one_line == text else one_line


class OutsideAreaError(InputError):
    """A point lies outside the mapped area."""

    code = "outside-area"


class AtlasError(GeoidfError):
    """A folder is not a usable atlas, or must not be replaced by one."""

    code = "bad-atlas"


class DownloadError(GeoidfError):
    """Public records could not be fetched."""

    code = "download-failed"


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
