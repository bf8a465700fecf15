"""What only the owner of a file can settle, and the answers that geoidf has tried."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from geoidf.spelling import settings_in_words


@dataclass(frozen=True)
class Choice:
    """One answer to a `Question`.

    Attributes:
        settings: The keywords that settle the question, as `{"input_units": "in"}`.
        gives: What reading with them gives, as "1,220 mm a year; the greatest day has 142 mm".
    """

    settings: dict[str, Any]
    gives: str


@dataclass(frozen=True)
class Question:
    """Something in the files that geoidf will not guess.

    Attributes:
        id: Its code and its first file, as "rain-unit:rain.csv". The same files give the same id.
        cause: What is in doubt, in words.
        files: Those that it concerns. A zip stands for the files in it.
        choices: The answers that work. With none, a file must be corrected or added.
        code: The kind of question; docs/codes.md lists them.
        stations: The gauges whose years it is about, if it is about any.
    """

    id: str
    cause: str
    files: tuple[Path, ...]
    choices: tuple[Choice, ...]
    code: str
    stations: tuple[str, ...] = ()


def ask(code: str, about: str, cause: str, sources: list[Any], choices: list[Choice]) -> Question:
    """`about` names the first file. Data frames among the `sources` are passed over."""
    files = dict.fromkeys(source for source in sources if isinstance(source, Path))
    return Question(f"{code}:{about}", cause, tuple(files), tuple(choices), code)


def try_line(choice: Choice) -> str:
    return "Try: " + settings_in_words(choice.settings) + f"  # {choice.gives}"


def told_apart(questions: list[Question]) -> list[Question]:
    """Files of one name in two folders may raise one kind of question twice."""
    distinct: list[Question] = []
    found = []
    for question in questions:
        if question not in distinct:
            alike = sum(earlier.id == question.id for earlier in distinct)
            distinct.append(question)
            found.append(replace(question, id=f"{question.id}#{alike + 1}") if alike else question)
    return found
