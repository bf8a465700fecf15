"""How library code tells the user things without printing: the 'geoidf' logger, and progress hooks."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

Item = TypeVar("Item")
Tracker = Callable[[Iterable[Any], str, int], Iterable[Any]]

logger = logging.getLogger("geoidf")


@dataclass
class Notices:
    """Warnings may change a depth; notes say what was assumed or repaired."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


_kept: ContextVar[tuple[Notices, ...]] = ContextVar("notices", default=())
_silent = ContextVar("silent", default=False)
tracker: ContextVar[Tracker | None] = ContextVar("tracker", default=None)


@contextmanager
def collect() -> Iterator[Notices]:
    """Keep what is said inside the block, each message once, as well as logging it."""
    notices = Notices()
    token = _kept.set((*_kept.get(), notices))
    try:
        yield notices
    finally:
        _kept.reset(token)


@contextmanager
def silenced() -> Iterator[None]:
    """For a first look at something that will be read again."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


def _say(level: int, message: str) -> None:
    if _silent.get():
        return
    lists = [notices.warnings if level == logging.WARNING else notices.notes for notices in _kept.get()]
    if not any(message in messages for messages in lists):
        logger.log(level, message)
    for messages in lists:
        if message not in messages:
            messages.append(message)


def warn(message: str) -> None:
    _say(logging.WARNING, message)


def note(message: str) -> None:
    _say(logging.INFO, message)


def track(items: Iterable[Item], label: str, total: int) -> Iterable[Item]:
    """Pass the items through, with a progress bar if the caller has set a tracker."""
    show = tracker.get()
    return show(items, label, total) if show else items
