"""The `geoidf` command. Each subcommand imports its machinery when it runs, which keeps a query quick."""

import io
import logging
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

import typer

from geoidf import __version__, notices
from geoidf.cli import atlases, designs, equations, fits, inspecting, queries  # noqa: F401  (each adds its commands)
from geoidf.cli.command import app
from geoidf.cli.output import printable, write
from geoidf.errors import GeoidfError, first_few

_REPEATS = 3


def _show_version(asked: bool) -> None:
    if asked:
        print(f"geoidf {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", is_eager=True, callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Turn rain-gauge records into a design-rainfall atlas. Start with `geoidf demo`."""


class _ToStandardError(logging.Handler):
    """What is said of one file after another ('name.csv: ...') is printed a few times, then summed up."""

    def __init__(self) -> None:
        super().__init__()
        self._files: defaultdict[tuple[str, str], list[str]] = defaultdict(list)

    def emit(self, record: logging.LogRecord) -> None:
        kind = "Warning" if record.levelno >= logging.WARNING else "Note"
        message = printable(record.getMessage())
        if named := re.fullmatch(r"([^:]+\.\w{2,4}): (.*)", message, re.DOTALL):
            files = self._files[kind, named[2]]
            files.append(named[1])
            if len(files) > _REPEATS:
                return
        write(f"{kind}: {message}\n", sys.stderr)

    def name_the_rest(self) -> None:
        for (kind, message), files in self._files.items():
            if rest := files[_REPEATS:]:
                write(f"{kind}: also {first_few(rest, _REPEATS)}: {message}\n", sys.stderr)


def _progress_bar(items: Iterable[Any], label: str, total: int) -> Iterator[Any]:
    from rich.console import Console
    from rich.progress import track

    yield from track(items, label, total, console=Console(stderr=True), transient=True)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    handler = _ToStandardError()
    notices.logger.addHandler(handler)
    notices.logger.setLevel(logging.INFO)
    notices.tracker.set(_progress_bar if sys.stderr.isatty() else None)
    try:
        with notices.collect():  # so that nothing is said twice
            app(sys.argv[1:] if arguments is None else arguments, prog_name="geoidf")
    except (GeoidfError, OSError) as error:
        message = (
            str(error)
            if isinstance(error, GeoidfError)
            else f"{error}. Check the path, its permissions and the free space."
        )
        write(f"Error: {printable(message)}\n", sys.stderr)
        sys.exit(2)
    finally:
        handler.name_the_rest()
        notices.logger.removeHandler(handler)
