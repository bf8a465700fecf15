"""Writing an atlas beside its target and renaming it into place, so that nothing is ever half replaced."""

import ctypes
import json
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geoidf.errors import AtlasError, first_few
from geoidf.notices import note

FORMAT, FORMAT_VERSION = "geoidf-atlas", 1
MANIFEST = "atlas.json"
# What a build or `publish` writes, and a rebuild therefore replaces. Anything else is the user's.
_OWN = {MANIFEST, "atlas.gpkg", "index.html", "report.html", "rasters", "charts", "tables", "exports"}


def is_atlas(folder: Path) -> bool:
    try:
        return bool(json.loads((folder / MANIFEST).read_text("utf-8"))["format"] == FORMAT)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def write_whole(path: Path, text: str) -> None:
    """Replace a file in one step."""
    draft = path.with_name(f".{path.name}.draft")
    draft.write_text(text, "utf-8")
    draft.replace(path)


def _previous(target: Path) -> Path:
    return target.with_name(f".{target.name}.previous")


def recover(target: Path) -> None:
    """Put the earlier atlas back if a build died between its two renames."""
    if target.name and not target.exists() and is_atlas(_previous(target)):
        _previous(target).rename(target)


def _is_abandoned(folder: Path) -> bool:
    if os.name == "posix":
        try:
            os.kill(int(folder.name.rpartition("-")[2]), 0)
        except ProcessLookupError:
            return True
        except (PermissionError, ValueError):
            return False
    return time.time() - folder.stat().st_mtime > 86_400


def _swap(new: Path, target: Path) -> None:
    """Afterwards `new` holds the old atlas. Linux does it in one step."""
    if sys.platform == "linux":
        at_cwd, exchange = -100, 2
        with suppress(AttributeError):
            if (
                ctypes.CDLL(None).renameat2(at_cwd, os.fsencode(new), at_cwd, os.fsencode(target), exchange)
                == 0
            ):
                return
    shutil.rmtree(_previous(target), ignore_errors=True)
    target.rename(_previous(target))
    new.rename(target)
    _previous(target).rename(new)


def _check_replaceable(target: Path) -> None:
    if target.exists() and not is_atlas(target) and (not target.is_dir() or any(target.iterdir())):
        raise AtlasError(
            f"{target} exists and is not an atlas, so it was left alone. Give --out a new or empty folder."
        )


def _carry_over(target: Path, new: Path) -> None:
    theirs = sorted(
        entry
        for entry in target.iterdir()
        if entry.name not in _OWN and not entry.name.startswith("atlas.gpkg-")
    )
    for entry in theirs:
        if entry.is_dir() and not entry.is_symlink():
            shutil.copytree(entry, new / entry.name, symlinks=True)
        else:
            shutil.copy2(entry, new / entry.name, follow_symlinks=False)
    if theirs:
        note(f"Kept your own files in the atlas folder: {first_few(entry.name for entry in theirs)}.")


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """A new folder that replaces `target` if the block ends well."""
    target = target.resolve()
    recover(target)
    _check_replaceable(target)
    prefix = f".{target.name}.building-"
    new = target.with_name(f"{prefix}{os.getpid()}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        for entry in target.parent.iterdir():
            if entry == new or (entry.name.startswith(prefix) and _is_abandoned(entry)):
                shutil.rmtree(entry, ignore_errors=True)
        new.mkdir()
    except OSError as error:
        raise AtlasError(
            f"Cannot write in {target.parent} ({error.strerror}). Give another --out."
        ) from error
    try:
        yield new
        _check_replaceable(target)
        if target.exists():
            _carry_over(target, new)
            _swap(new, target)
        else:
            new.rename(target)
    finally:
        recover(target)
        shutil.rmtree(new, ignore_errors=True)
