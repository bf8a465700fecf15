"""The one writer of the files that a user names.

It never replaces an input, a part of an atlas, or a file that is not an earlier output of the same kind.
"""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from geoidf import own_tables
from geoidf.errors import InputError
from geoidf.runtime.writing import replacing

# As in docs/atlas.md. An atlas has these, or gets them when it is published.
_OF_EVERY_ATLAS = (
    "atlas.json",
    "atlas.gpkg",
    "written.json",
    "index.html",
    "report.html",
    "rasters",
    "tables",
)
_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@dataclass(frozen=True)
class Kind:
    noun: str  # as in 'an earlier chart'
    is_such: Callable[[Path], bool]  # of a file that is there


def table_like(columns: Sequence[str], noun: str = "table of this kind") -> Kind:
    return Kind(noun, lambda path: own_tables.are_of_a_kind(own_tables.header_of(path), columns))


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Within the block, no file that has been read is written over."""
    known = _inputs.get()
    token = _inputs.set(set() if known is None else known)
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    if (known := _inputs.get()) is not None:
        known.add(path)


def _is_input(path: Path) -> bool:
    """Under any name: by a link, or in other capitals."""
    for read in _inputs.get() or ():
        with suppress(OSError):
            if read.samefile(path):
                return True
    return False


def _written_into(atlas: Path) -> set[str]:
    with suppress(OSError, ValueError, TypeError):
        return {name.casefold() for name in json.loads((atlas / "written.json").read_bytes())}
    return set()


def check_not_of_an_atlas(path: Path) -> None:
    real = path.resolve()
    for atlas in (folder for folder in real.parents[:3] if (folder / "atlas.json").is_file()):
        within = real.relative_to(atlas)
        if within.parts[0].casefold() in _OF_EVERY_ATLAS or within.as_posix().casefold() in _written_into(
            atlas
        ):
            raise InputError(
                f"{path} is part of the atlas {atlas.name}, so it was left alone. Give another name.",
                code="output-refused",
            )


def check_output(path: Path, kind: Kind) -> None:
    """`writing` does this too. Before long work, it saves the user a wait."""
    check_not_of_an_atlas(path)
    if not os.path.isfile(path):
        return
    if _is_input(path):
        raise InputError(
            f"{path} is one of the inputs, so it was left alone. Give the output another name.",
            code="output-refused",
        )
    try:
        is_replaceable = not path.stat().st_size or kind.is_such(path)
    except OSError as error:
        raise InputError(
            f"Could not write {path} ({error.strerror or error}). Close it in other programs.",
            code="output-refused",
        ) from error
    if not is_replaceable:
        raise InputError(
            f"{path} is there already, and is not an earlier {kind.noun} of geoidf's, so it was left alone. "
            "Give the output another name, or delete that file yourself.",
            code="output-refused",
        )


@contextmanager
def writing(path: Path, kind: Kind) -> Iterator[Path]:
    """A path to write to, whose file takes the place of `path` if the block ends well."""
    check_output(path, kind)
    with replacing(path) as draft:
        yield draft
