"""Writing into an atlas folder: everything is drafted apart, and moved in only when it is whole."""

import errno
import itertools
import json
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from geoidf.atlas import ownership
from geoidf.atlas.exchange import INCOMING, LOCK, OUTGOING, WORKSPACE, exchange, is_unfinished, locked
from geoidf.atlas.manifest import FORMAT, MANIFEST
from geoidf.atlas.ownership import LEDGER
from geoidf.errors import AtlasError, GeoidfError, first_few
from geoidf.notices import warn

_SQLITE_SIDE_FILES = ("-wal", "-shm", "-journal")  # beside a new GeoPackage, an old one's would damage it
_FULL_BELOW_BYTES = 1 << 20


def is_atlas(folder: Path) -> bool:
    try:
        return bool(json.loads((folder / MANIFEST).read_bytes())["format"] == FORMAT)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def recover(target: Path) -> None:
    """Wait for a build that is moving in, or put the earlier atlas back if that build died."""
    if is_unfinished(target) or ((target / LOCK).exists() and not (target / MANIFEST).exists()):
        with _explained(target), locked(target):
            pass
    # The first release replaced the folder itself, in two renames.
    if (
        target.name
        and not target.exists()
        and is_atlas(aside := target.with_name(f".{target.name}.previous"))
    ):
        aside.rename(target)


def _is_abandoned(draft: Path) -> bool:
    try:
        if os.name == "posix":
            os.kill(int(draft.name.rpartition("-")[2]), 0)
        return time.time() - draft.stat().st_mtime > 86_400
    except ProcessLookupError:
        return True
    except (OSError, ValueError):
        return False


def _is_full(error: Exception, place: Path) -> bool:
    """GDAL, SQLite and the rest each report a full disk in their own way, or not as such at all."""
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return True
    with suppress(OSError):
        if shutil.disk_usage(place).free < _FULL_BELOW_BYTES:
            return True
    return any(words in str(error).lower() for words in ("no space left", "disk is full"))


@contextmanager
def _explained(place: Path) -> Iterator[None]:
    """A failure to write, as an error that says what to do."""
    try:
        yield
    except Exception as error:
        if _is_full(error, place):
            raise AtlasError(
                f"There is no space left to write in {place}. Free some, or use another disk. "
                "Nothing that was there has changed."
            ) from error
        library = type(error).__module__.partition(".")[0]
        if isinstance(error, OSError) or library in ("rasterio", "pyogrio", "sqlite3", "xlsxwriter"):
            raise AtlasError(
                f"Could not finish writing in {place} ({error}). Check the free space and the permissions. "
                "Nothing that was there has changed."
            ) from error
        raise


@contextmanager
def _drafting(parent: Path, prefix: str) -> Iterator[Path]:
    draft = parent / f"{prefix}{uuid.uuid4().hex[:8]}-{os.getpid()}"
    try:
        with _explained(parent):
            parent.mkdir(parents=True, exist_ok=True)
            for entry in parent.iterdir():
                if entry.name.startswith(prefix) and _is_abandoned(entry):
                    shutil.rmtree(entry, ignore_errors=True)
            draft.mkdir()
            yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _first_free(pattern: Callable[[int], Path]) -> Path:
    return next(path for path in map(pattern, itertools.count(1)) if not path.exists())


def _move_in(draft: Path, target: Path, *, whole: bool, inputs: Sequence[Path] = ()) -> None:
    """A `whole` draft replaces all that geoidf wrote; any other, only the files of the same names."""
    ledger, arriving = ownership.read_ledger(target), ownership.checksums(draft, ownership.files_in(draft))
    ours = ownership.untouched(target, ledger, list(ledger if whole else arriving))
    read = {path.resolve() for path in inputs}
    ours = [
        name for name in ours if (target / name).resolve() not in read or ledger[name] == arriving.get(name)
    ]
    in_the_way = [name + side for name in arriving if name.endswith(".gpkg") for side in _SQLITE_SIDE_FILES]
    in_the_way = [name for name in [*in_the_way, *arriving] if os.path.lexists(target / name)]
    # Edits that a GIS has not yet merged into a package need the package.
    edited = {name[:-4] for name in in_the_way if name.endswith("-wal") and (target / name).stat().st_size}
    ours = [name for name in ours if name not in edited] + [LEDGER] * (target / LEDGER).exists()
    theirs = [name for name in in_the_way if name not in ours]
    ownership.write_ledger(draft, arriving if whole else ledger | arriving)
    kept = _first_free(lambda number: target / f"kept-{number}").name
    # With the manifest out first and in last, no reader can take a mixture for an atlas.
    leaving = [(name, f"{OUTGOING if name in ours else kept}/{name}") for name in [*ours, *theirs]]
    coming = [(f"{INCOMING}/{name}", name) for name in sorted([*arriving, LEDGER], key=MANIFEST.__eq__)]
    exchange(target, draft, sorted(leaving, key=lambda move: move[0] != MANIFEST) + coming)
    if theirs:
        warn(
            f"Moved to {target / kept}, because geoidf needs their names and they are yours, edited, "
            f"or an input of this build: {first_few(theirs)}."
        )


def _check_replaceable(target: Path) -> None:
    is_empty = target.is_dir() and {entry.name for entry in target.iterdir()} <= {LOCK, WORKSPACE}
    if target.exists() and not is_empty and not is_atlas(target):
        raise AtlasError(
            f"{target} exists and is not an atlas, so it was left alone. Give --out a new or empty folder."
        )


def _what_to_close(error: OSError, target: Path) -> str:
    name = Path(error.filename).name if error.filename else "a file"
    return (
        f"Could not replace {name} in {target} ({error.strerror or error}), so that folder is as it was. "
        f"Close {name} in any program that has it open, such as a GIS or a spreadsheet, and run this again."
    )


@contextmanager
def building(target: Path, inputs: Callable[[], Sequence[Path]]) -> Iterator[Path]:
    """An empty folder beside `target`, whose files replace that atlas's if the block ends well.

    `inputs` lists the files that the build read, none of which may be lost.
    """
    recover(target)
    if (target / LOCK).exists():
        with _explained(target), locked(target):
            _check_replaceable(target)
    else:
        _check_replaceable(target)
    with _drafting(target.parent, f".{target.name}.building-") as draft:
        yield draft
        try:
            target.mkdir(exist_ok=True)
            with locked(target):
                _check_replaceable(target)
                _move_in(draft, target, whole=True, inputs=inputs())
        except (OSError, GeoidfError) as error:
            if not is_atlas(draft):
                raise
            draft.rename(finished := _first_free(lambda n: target.with_name(f"{target.name}-new-{n}")))
            cause = _what_to_close(error, target) if isinstance(error, OSError) else str(error)
            raise AtlasError(f"{cause} The finished atlas is kept as {finished}.") from error


@contextmanager
def adding(target: Path, check_unchanged: Callable[[], None]) -> Iterator[Path]:
    """An empty folder whose files join the atlas's if the block ends well and the atlas is still the same."""
    with _drafting(target, ".geoidf-publishing-") as draft:
        yield draft
        with locked(target):
            check_unchanged()
            try:
                _move_in(draft, target, whole=False)
            except PermissionError as error:
                raise AtlasError(_what_to_close(error, target)) from error
