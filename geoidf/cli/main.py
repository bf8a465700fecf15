"""The `geoidf` command. Each subcommand imports its machinery when it runs, which keeps a query quick."""

import io
import sys
from typing import Annotated

import typer

from geoidf import __version__

# Each of these adds its commands.
from geoidf.cli import atlases, designs, equations, fits, inspecting, orders, queries, regional_rain  # noqa: F401
from geoidf.cli.command import app
from geoidf.cli.output import write
from geoidf.cli.terminal import printable
from geoidf.errors import GeoidfError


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


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        app(sys.argv[1:] if arguments is None else arguments, prog_name="geoidf")
    except (GeoidfError, OSError) as error:
        lines = [f"{error}. Check the path, its permissions and the free space."]
        if isinstance(error, GeoidfError):
            lines = error.lines
        write("Error: " + "".join(f"{printable(line)}\n" for line in lines), sys.stderr)
        sys.exit(2)
