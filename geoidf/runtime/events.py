"""How library code tells the user things without printing: the 'geoidf' logger, and progress hooks."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

from geoidf.errors import first_few

Item = TypeVar("Item")
Tracker = Callable[[Iterable[Any], str, int], Iterable[Any]]

logger = logging.getLogger("geoidf")


# A message's effect is the share by which its matter may change a depth. Where that is not measured, it is
# one of these judgements. A build prints the messages that have an effect, the greatest first.
ROUTINE, SLIGHT, USUAL, GREAT = 0.0, 0.02, 0.1, 0.5
ALWAYS_FIRST = float("inf")
_FILES_NAMED = 3
OF_A_FILE = re.compile(r"([^:]+\.\w{2,4}(?: \[[^:]*\])?): (.*)", re.DOTALL)  # 'name.xlsx [sheet]: message'


@dataclass
class Notices:
    """Warnings may change a depth; notes say what was assumed or repaired."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    effects: dict[str, float] = field(default_factory=dict)  # of each message

    def add(self, message: str, is_warning: bool, effect: float) -> None:
        if message not in self.effects:
            self.effects[message] = effect
            (self.warnings if is_warning else self.notes).append(message)

    def say(self) -> None:
        warnings = set(self.warnings)
        for message, effect in self.effects.items():
            (warn if message in warnings else note)(message, effect=effect)

    def summed_up(self) -> "Notices":
        """The greatest effect first, and what is said of file after file ('name.csv: ...') said once."""
        files: dict[tuple[str, bool, float], list[str]] = {}
        warnings = set(self.warnings)
        for message, effect in sorted(self.effects.items(), key=lambda item: -item[1]):
            named = OF_A_FILE.fullmatch(message)
            names = files.setdefault((named[2] if named else message, message in warnings, effect), [])
            names += [named[1]] if named else []
        summed = Notices()
        for (text, is_warning, effect), names in files.items():
            summed.add(f"{first_few(names, _FILES_NAMED)}: {text}" if names else text, is_warning, effect)
        return summed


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
def held_back() -> Iterator[Notices]:
    """Keep what is said inside the block, and say none of it."""
    notices = Notices()
    tokens = _kept.set((notices,)), _silent.set(True), tracker.set(None)
    try:
        yield notices
    finally:
        for token in tokens:
            token.var.reset(token)  # type: ignore[arg-type]


def _say(level: int, message: str, effect: float) -> None:
    if not _silent.get() and not any(message in notices.effects for notices in _kept.get()):
        logger.log(level, message, extra={"effect": effect})
    for notices in _kept.get():
        notices.add(message, level == logging.WARNING, effect)


def warn(message: str, effect: float = USUAL) -> None:
    _say(logging.WARNING, message, effect)


def note(message: str, effect: float = ROUTINE) -> None:
    _say(logging.INFO, message, effect)


def track(items: Iterable[Item], label: str, total: int) -> Iterable[Item]:
    """Pass the items through, with a progress bar if the caller has set a tracker."""
    show = tracker.get()
    return show(items, label, total) if show else items
