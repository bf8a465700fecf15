"""A study's folder: what is in it, and what would lead out of it."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # on Windows
# GDAL follows such a file to others, or to a server, whatever its name ends in.
_POINTER = re.compile(
    rb"<(VRTDataset|OGRVRTDataSource|GDAL_WMS|GDALTileIndexDataset|MRF_META)|gdal_streamed_alg"
)
_POINTER_BYTES = 2048


def safe_name(name: str) -> str:
    """One part of a path, as every system can store it, and which no program takes for anything else.

    >>> [safe_name(name) for name in ("rain <1>.csv", "..", "~", "NUL.txt")]
    ['rain _1_.csv', '', '_', '_NUL.txt']
    """
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]|^~', "_", name.strip(". "))
    return f"_{name}" if _DEVICES.fullmatch(name) else name


def _entries(folder: Path) -> Iterator[Path]:
    """Its files and links, without the hidden ones, and without following a link."""
    with suppress(OSError):
        for path in sorted(folder.iterdir()):
            if path.name.startswith((".", "~$")):
                continue
            if path.is_dir() and path.resolve() == path:
                yield from _entries(path)
            else:
                yield path


def is_empty(folder: Path) -> bool:
    return next(_entries(folder), None) is None


def stamp(folder: Path, others: Iterable[Path] = ()) -> dict[Path, tuple[int, int]]:
    """The time and size of every file that is not of an atlas."""
    paths = list(_entries(folder))
    atlases = tuple(
        f"{path.parent}{os.sep}" for path in paths if path.name == "atlas.json" and path.parent != folder
    )
    found = {}
    for path in [*paths, *others]:
        with suppress(OSError):
            if not str(path).startswith(atlases):
                found[path] = (stat := path.lstat()).st_mtime_ns, stat.st_size
    return found


def _is_a_pointer(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return bool(_POINTER.search(file.read(_POINTER_BYTES)))
    return False


def links_out_of(folder: Path) -> set[str]:
    """The links and virtual layers in it that could lead elsewhere."""
    return {
        str(path)
        for path in _entries(folder)
        if not path.resolve().is_relative_to(folder) or (path.is_file() and _is_a_pointer(path))
    }


def named_outside(folder: Path, files: Iterable[str], settings: Mapping[str, Any]) -> set[str]:
    """What a workflow would read or write elsewhere."""
    paths = [(folder / name).resolve() for name in [*files, settings.get("out", "")]]
    mirror = settings.get("ghcn", {})
    return {str(path) for path in paths if not path.is_relative_to(folder)} | {
        str(mirror[key]) for key in ("url", "cache") if key in mirror
    }
