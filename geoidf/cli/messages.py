"""Notes, warnings and progress on standard error: as many as the user asked for."""

import logging
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

from geoidf.cli.output import write
from geoidf.cli.terminal import printable
from geoidf.errors import counted, first_few
from geoidf.runtime.events import (
    ACCOUNT,
    DEPTHS_MOVED,
    Notice,
    Notices,
    Progress,
    Severity,
    listening,
    logger,
)

Amount = Literal["none", "weighty", "usual", "all"]
_REPEATS = 3  # of one message, for file after file
_MOST_WEIGHTY = 11  # lines, so that they are read


class _ProgressBar:
    """One line for the stage at hand, which goes when that stage ends."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._stage = ""

    def show(self, progress: Progress) -> None:
        if progress.stage != self._stage or progress.done == progress.total:
            self.clear()
        if progress.done == progress.total:
            return
        if self._bar is None:
            from rich import console
            from rich import progress as bars

            self._bar = bars.Progress(console=console.Console(stderr=True), transient=True)
            self._stage = progress.stage
            self._bar.add_task(progress.stage.replace("-", " ").capitalize())
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=progress.done, total=progress.total)

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.stop()
        self._bar = None


def _print(severity: Severity, message: str) -> None:
    write(f"{severity.capitalize()}: {printable(message)}\n", sys.stderr)


class _Printer:
    def __init__(self, amount: Amount) -> None:
        self._amount = amount
        self._bar = _ProgressBar()
        self._held = Notices()
        self._files: defaultdict[tuple[Severity, str], list[str | None]] = defaultdict(list)  # by remark

    def __call__(self, event: Notice | Progress) -> None:
        if isinstance(event, Progress):
            if sys.stderr.isatty():
                self._bar.show(event)
        elif self._amount == "weighty":
            self._held.add(event)
        elif self._amount == "all" or not self._is_one_too_many(event):
            _print(event.severity, event.message)

    def _is_one_too_many(self, notice: Notice) -> bool:
        """What is said of one file after another is printed a few times, and then summed up."""
        if not notice.remark:
            return False
        files = self._files[notice.severity, notice.remark]
        files.append(notice.file)
        return len(files) > _REPEATS

    def flush(self) -> None:
        self._bar.clear()
        for (severity, remark), files in self._files.items():
            if rest := files[_REPEATS:]:
                _print(severity, f"also {first_few(rest, _REPEATS)}: {remark}")
        self._files.clear()

        weighty = [notice for notice in self._held.summed_up() if notice.effect or notice.code == ACCOUNT]
        closing = [notice for notice in self._held if notice.code == DEPTHS_MOVED]
        self._held = Notices()
        for notice in weighty[:_MOST_WEIGHTY]:
            _print(notice.severity, notice.message)
        if more := len(weighty[_MOST_WEIGHTY:]):
            _print("note", f"--verbose prints {counted(more, 'more warning')} of smaller effect.")
        for notice in closing:
            _print(notice.severity, notice.message)


_printer: ContextVar[_Printer] = ContextVar("printer")


def flush() -> None:
    """Print what is still held, before a command's last words."""
    _printer.get().flush()


@contextmanager
def messages(amount: Amount) -> Iterator[None]:
    printer = _Printer(amount)
    _printer.set(printer)
    logger.addHandler(silence := logging.NullHandler())  # or Python would print each warning again
    try:
        with listening(None if amount == "none" else printer):
            yield
    finally:
        printer.flush()
        logger.removeHandler(silence)
