"""How library code speaks without printing, and hears that it should stop.

It raises notices and reports progress. Each goes to whoever is `listening`; notices also go to the 'geoidf'
logger. All of this is kept by thread, so two builds in one program do not hear each other.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Literal, TypeAlias, TypeVar

from geoidf.errors import Cancelled, first_few
from geoidf.spelling import Spelling, as_keyword, spelled

Item = TypeVar("Item")
Severity = Literal["note", "warning"]
Stage = Literal[
    "surveying",
    "fetching",
    "reading",
    "finding-maxima",
    "screening",
    "fitting",
    "linking",
    "mapping",
    "validating",
    "checking-gauges",
    "tracing",
    "publishing",
    "compressing",
]

logger = logging.getLogger("geoidf")

# A notice's effect is the share by which its matter may change a depth. Where that is not measured, it is
# one of these judgements. A build prints the notices that have an effect, the greatest first.
ROUTINE, SLIGHT, USUAL, GREAT = 0.0, 0.02, 0.1, 0.5
ACCOUNT = "account"  # the code of the note that sums up a run, and so goes before all others
DEPTHS_MOVED = "depths-moved"  # likewise of the last note of a rebuild
_FILES_NAMED = 3


@dataclass(frozen=True)
class Notice:
    """Something that geoidf assumed, repaired, left out or doubts.

    Attributes:
        code: The kind of notice; docs/codes.md lists them.
        severity: A 'warning' may change a depth. A 'note' says what was assumed or repaired.
        message: In words, as the command prints it.
        effect: The share by which its matter may change a depth: 0 for none, 0.1 for a tenth.
        file: The name of the file that it concerns, with any sheet in brackets; or None.
        station: The gauge that it concerns, if there is just one; or None.
        year: Likewise the year.
    """

    code: str
    severity: Severity
    message: str
    effect: float
    file: str | None = None
    station: str | None = None
    year: int | None = None
    remark: str = field(default="", repr=False)  # if the message is 'file: remark'

    def worded(self, spelling: Spelling = as_keyword) -> str:
        """The message with its settings as Python keywords, or as `spelling(keyword, value)` words them."""
        return spelled(self.message, spelling)


@dataclass(frozen=True)
class Progress:
    """How far a stage of the work has come.

    Attributes:
        stage: Such as 'reading', 'fitting' or 'mapping'; docs/codes.md lists them in order.
        done: How many of its parts are finished. It starts at 0.
        total: How many parts it has.
    """

    stage: Stage
    done: int
    total: int


Listener: TypeAlias = Callable[[Notice | Progress], object]


class Notices:
    """In the order in which they were raised, each message once."""

    def __init__(self, notices: Iterable[Notice] = ()) -> None:
        self._by_message: dict[str, Notice] = {}
        for notice in notices:
            self.add(notice)

    def __iter__(self) -> Iterator[Notice]:
        return iter(self._by_message.values())

    def __contains__(self, notice: Notice) -> bool:
        return notice.message in self._by_message

    def add(self, notice: Notice) -> None:
        self._by_message.setdefault(notice.message, notice)

    @property
    def warnings(self) -> list[str]:
        return [str(notice.message) for notice in self if notice.severity == "warning"]

    @property
    def notes(self) -> list[str]:
        return [str(notice.message) for notice in self if notice.severity == "note"]

    def say(self) -> None:
        for notice in list(self):
            say(notice)

    def summed_up(self) -> "Notices":
        """The greatest effect first, and what is said of file after file said once."""
        alike: dict[tuple[str, Severity, float], list[Notice]] = {}
        for notice in sorted(self, key=lambda notice: (notice.code != ACCOUNT, -notice.effect)):
            alike.setdefault((notice.remark or notice.message, notice.severity, notice.effect), []).append(
                notice
            )
        summed = Notices()
        for first, *others in alike.values():
            if others:
                files = first_few((notice.file for notice in [first, *others]), _FILES_NAMED)
                first = replace(first, message=f"{files}: " + first.remark, file=None)
            summed.add(first)
        return summed


_kept: ContextVar[tuple[Notices, ...]] = ContextVar("notices", default=())
_is_silent = ContextVar("is_silent", default=False)
_hides_progress = ContextVar("hides_progress", default=False)
_listeners: ContextVar[tuple[tuple[Listener, Notices], ...]] = ContextVar("listeners", default=())
_cancel: ContextVar[Event | None] = ContextVar("cancel", default=None)


@contextmanager
def _set(variable: ContextVar[Item], value: Item) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def collect() -> Iterator[Notices]:
    """Keep what is said inside the block, as well as saying it."""
    notices = Notices()
    with _set(_kept, (*_kept.get(), notices)):
        yield notices


@contextmanager
def held_back(*, with_progress: bool = False) -> Iterator[Notices]:
    """Keep what is said inside the block, and say none of it."""
    notices = Notices()
    with _set(_kept, (notices,)), _set(_is_silent, True), _set(_hides_progress, not with_progress):
        yield notices


@contextmanager
def listening(listener: Listener | None, cancel: Event | None = None) -> Iterator[None]:
    """Within the block, `listener` is called with each event, and work stops soon after `cancel` is set."""
    listeners = _listeners.get()
    if listener is not None:
        listeners = (*listeners, (listener, Notices()))  # with what it has heard
    with _set(_listeners, listeners), _set(_cancel, cancel or _cancel.get()):
        check_cancelled()
        yield


def check_cancelled() -> None:
    """Work that may take over a second calls this as it goes."""
    if (cancel := _cancel.get()) is not None and cancel.is_set():
        raise Cancelled("Cancelled. Nothing was written.")


def say(notice: Notice) -> None:
    is_new = not any(notice in notices for notices in _kept.get())
    for notices in _kept.get():
        notices.add(notice)
    if _is_silent.get():
        return
    if is_new:
        level = logging.WARNING if notice.severity == "warning" else logging.INFO
        logger.log(level, str(notice.message), extra={"effect": notice.effect})
    for listener, heard in _listeners.get():
        if notice not in heard:
            heard.add(notice)
            listener(notice)


def warn(
    code: str,
    message: str,
    effect: float = USUAL,
    *,
    file: str | None = None,
    station: str | None = None,
    year: int | None = None,
) -> None:
    say(Notice(code, "warning", message, effect, file, station, year))


def note(code: str, message: str, effect: float = ROUTINE, *, file: str | None = None) -> None:
    say(Notice(code, "note", message, effect, file))


def warn_of_file(file: str, code: str, remark: str, effect: float = USUAL) -> None:
    """For what may be said of one file after another."""
    say(Notice(code, "warning", f"{file}: " + remark, effect, file, remark=remark))


def note_of_file(file: str, code: str, remark: str, effect: float = ROUTINE) -> None:
    say(Notice(code, "note", f"{file}: " + remark, effect, file, remark=remark))


def report(stage: Stage, done: int, total: int) -> None:
    if total and not _hides_progress.get():
        for listener, _ in _listeners.get():
            listener(Progress(stage, done, total))
    check_cancelled()


def track(items: Iterable[Item], stage: Stage, total: int) -> Iterator[Item]:
    """Pass the items through, and report each as done when the next is asked for."""
    report(stage, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        report(stage, done, total)
