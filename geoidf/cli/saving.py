"""`--to`: writing a command's table to a file that the user names."""

from pathlib import Path
from typing import TYPE_CHECKING

import geoidf
from geoidf.errors import InputError
from geoidf.home import with_home
from geoidf.own_tables import is_own_swmm_file
from geoidf.runtime.events import SLIGHT, note
from geoidf.runtime.outputs import Kind, check_not_of_an_atlas, writing

if TYPE_CHECKING:
    import pandas as pd

_SUFFIXES = {"csv": ".csv", "json": ".json", "xlsx": ".xlsx"}  # by --format


def file_to_write(given: Path, form: str | None, *, is_a_storm: bool) -> Path:
    """Checked before any work is done."""
    path = with_home(given)
    suffixes = _SUFFIXES | ({"swmm": ".dat"} if is_a_storm else {})
    if path.suffix.lower() not in suffixes.values():
        raise InputError(
            f"This command cannot write {path.name}. End the name in {', '.join(suffixes.values())}."
        )
    if form and path.suffix.lower() != suffixes.get(form):
        raise InputError(f"The name {path.name} says what form to write. Leave out --format.")
    check_not_of_an_atlas(path)
    return path


def _say_written(path: Path) -> None:
    note("written", f"Wrote {path}.", SLIGHT)  # some commands print only the notes that have an effect


def save_table(table: "pd.DataFrame", path: Path) -> None:
    _say_written(geoidf.save_table(table, path))


def save_storm(rain_file: str, path: Path) -> None:
    """For SWMM, which takes no such mark. Its first lines tell how to name the file in a model."""
    with writing(path, Kind("storm", is_own_swmm_file)) as draft:
        draft.write_text(rain_file.replace("storm.dat", path.name, 2), "utf-8")
    _say_written(path)
