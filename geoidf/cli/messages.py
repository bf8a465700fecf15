"""Notes, warnings and progress on standard error: as many as the user asked for."""

import logging
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

from geoidf.cli.output import write
from geoidf.cli.terminal import printable
from geoidf.errors import counted, first_few
from geoidf.runtime import events

Amount = Literal["none", "weighty", "usual", "all"]
_REPEATS = 3  # of one message, for file after file
_MOST_WEIGHTY = 11  # lines, so that they are read


def _print(is_warning: bool, message: str) -> None:
    write(f"{'Warning' if is_warning else 'Note'}: {printable(message)}\n", sys.stderr)


class _AsTheyCome(logging.Handler):
    """What is said of one file after another ('name.csv: ...') is printed a few times, then summed up."""

    def __init__(self, repeats: int) -> None:
        super().__init__()
        self._repeats = repeats
        self._files: defaultdict[tuple[bool, str], list[str]] = defaultdict(list)

    def emit(self, record: logging.LogRecord) -> None:
        is_warning, message = record.levelno >= logging.WARNING, record.getMessage()
        if named := events.OF_A_FILE.fullmatch(message):
            files = self._files[is_warning, named[2]]
            files.append(named[1])
            if len(files) > self._repeats:
                return
        _print(is_warning, message)

    def flush(self) -> None:
        for (is_warning, message), files in self._files.items():
            if rest := files[self._repeats :]:
                _print(is_warning, f"also {first_few(rest, _REPEATS)}: {message}")
        self._files.clear()


class _WeightyOnly(logging.Handler):
    """When it is flushed: what may change a depth, the greatest effect first."""

    def __init__(self) -> None:
        super().__init__()
        self._said = events.Notices()

    def emit(self, record: logging.LogRecord) -> None:
        self._said.add(record.getMessage(), record.levelno >= logging.WARNING, getattr(record, "effect", 0.0))

    def flush(self) -> None:
        said, self._said = self._said.summed_up(), events.Notices()
        weighty = [message for message, effect in said.effects.items() if effect]
        for message in weighty[:_MOST_WEIGHTY]:
            _print(message in said.warnings, message)
        if rest := weighty[_MOST_WEIGHTY:]:
            _print(False, f"--verbose prints {counted(len(rest), 'more warning')} of smaller effect.")


def _progress_bar(items: Iterable[Any], label: str, total: int) -> Iterator[Any]:
    from rich.console import Console
    from rich.progress import track

    yield from track(items, label, total, console=Console(stderr=True), transient=True)


def flush() -> None:
    """Print what is still held, before a command's last words."""
    for handler in events.logger.handlers:
        handler.flush()


@contextmanager
def messages(amount: Amount) -> Iterator[None]:
    handler: logging.Handler = _AsTheyCome(sys.maxsize if amount == "all" else _REPEATS)
    if amount in ("none", "weighty"):
        handler = logging.NullHandler() if amount == "none" else _WeightyOnly()
    events.logger.addHandler(handler)
    events.logger.setLevel(logging.INFO)
    events.tracker.set(_progress_bar if sys.stderr.isatty() and amount != "none" else None)
    try:
        with events.collect():  # so that nothing is said twice
            yield
    finally:
        handler.flush()
        events.logger.removeHandler(handler)
