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
from geoidf.runtime.events import warn
from geoidf.runtime.stopping import if_stopped
from geoidf.runtime.writing import move
from geoidf.spelling import worded

_SQLITE_SIDE_FILES = ("-wal", "-shm", "-journal")  # beside a new GeoPackage, an old one's would damage it
_FULL_BELOW_BYTES = 1 << 20
_DRAFT_WITHIN = ".geoidf-draft-"
_ABANDONED_AFTER_S = 24 * 3600


class _DraftMustStay(AtlasError):
    """A finished build could be neither moved in nor renamed."""


def is_atlas(folder: Path) -> bool:
    try:
        return bool(json.loads((folder / MANIFEST).read_bytes())["format"] == FORMAT)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def is_damaged_atlas(folder: Path) -> bool:
    """Its atlas.json is cut or gone, but other signs show that geoidf wrote the folder."""
    if is_atlas(folder):
        return False
    if (folder / LEDGER).exists():
        return MANIFEST in ownership.read_ledger(folder)
    return (folder / "atlas.gpkg").is_file() and any(folder.glob("rasters/*_level_sd.tif"))


def recover(target: Path) -> None:
    """Wait for a build that is moving in, or put the earlier atlas back if that build died."""
    if is_unfinished(target) or ((target / LOCK).exists() and not (target / MANIFEST).exists()):
        with _explained(target), locked(target):
            pass
    # The first release replaced the folder itself, in two renames.
    if target.name and not target.exists():
        aside = target.with_name(f".{target.name}.previous")
        if is_atlas(aside):
            move(aside, target)


def _is_abandoned(draft: Path) -> bool:
    import psutil  # a query imports this module, and never needs it

    try:
        is_orphan = not psutil.pid_exists(int(draft.name.rpartition("-")[2]))
        return is_orphan or time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_S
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


def _draft_name(prefix: str) -> str:
    """It ends in this process's number, by which `_is_abandoned` judges it."""
    return f"{prefix}{uuid.uuid4().hex[:8]}-{os.getpid()}"


def _make_draft(draft: Path, prefix: str) -> None:
    draft.mkdir(parents=True)
    for entry in draft.parent.iterdir():
        if entry.name.startswith(prefix) and _is_abandoned(entry):
            shutil.rmtree(entry, ignore_errors=True)


@contextmanager
def drafting(target: Path, *, beside: bool) -> Iterator[Path]:
    """An empty folder, which is removed if the block fails or the command is stopped.

    It is within `target` unless it may be `beside` it, and the parent folder can be written to.
    """
    prefix = f".{target.name}.building-"
    outer = target.parent / _draft_name(prefix)
    inner = target / _draft_name(_DRAFT_WITHIN)

    def discard() -> None:
        shutil.rmtree(outer, ignore_errors=True)
        shutil.rmtree(inner, ignore_errors=True)

    with if_stopped(discard), _explained(target if target.is_dir() else target.parent):
        try:
            if beside:
                try:
                    _make_draft(outer, prefix)
                except OSError as error:
                    if not target.is_dir() or error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
                        raise
            if not outer.exists():
                _make_draft(inner, _DRAFT_WITHIN)
            yield outer if outer.exists() else inner
        except _DraftMustStay:
            raise
        except BaseException:
            discard()
            raise
        discard()


def _first_free(pattern: Callable[[int], Path]) -> Path:
    return next(path for path in map(pattern, itertools.count(1)) if not path.exists())


def _files_to_replace(
    target: Path, ledger: dict[str, str], arriving: dict[str, str], whole: bool, inputs: Sequence[Path]
) -> list[str]:
    """Those that geoidf wrote, which nobody has edited, and which are not the only copy of an input."""
    untouched = ownership.untouched(target, ledger, list(ledger if whole else arriving))
    input_paths = {path.resolve() for path in inputs}
    return [
        name
        for name in untouched
        if (target / name).resolve() not in input_paths or ledger[name] == arriving.get(name)
    ]


def _move_in(draft: Path, target: Path, *, whole: bool, inputs: Sequence[Path] = ()) -> None:
    """A `whole` draft replaces all that geoidf wrote; any other, only the files of the same names."""
    ledger = ownership.read_ledger(target)
    arriving = ownership.checksums(draft, ownership.files_in(draft))
    side_files = [name + side for name in arriving if name.endswith(".gpkg") for side in _SQLITE_SIDE_FILES]
    in_the_way = [name for name in [*side_files, *arriving] if os.path.lexists(target / name)]
    # Edits that a GIS has not yet merged into a package need the package.
    being_edited = {
        name.removesuffix("-wal")
        for name in in_the_way
        if name.endswith("-wal") and (target / name).stat().st_size
    }
    replaced = _files_to_replace(target, ledger, arriving, whole, inputs)
    replaced = [name for name in replaced if name not in being_edited]
    if (target / LEDGER).exists():
        replaced.append(LEDGER)
    set_aside = [name for name in in_the_way if name not in replaced]
    ownership.write_ledger(draft, arriving if whole else ledger | arriving)

    kept = _first_free(lambda number: target / f"kept-{number}").name
    leaving = [(name, f"{OUTGOING}/{name}") for name in replaced]
    leaving += [(name, f"{kept}/{name}") for name in set_aside]
    coming = [(f"{INCOMING}/{name}", name) for name in [*arriving, LEDGER]]
    # With the manifest out first and in last, no reader can take a mixture for an atlas.
    leaving.sort(key=lambda paths: paths[0] != MANIFEST)
    coming.sort(key=lambda paths: paths[1] == MANIFEST)
    exchange(target, draft, leaving + coming)
    if set_aside:
        warn(
            "files-set-aside",
            f"Moved to {target / kept}, because geoidf needs their names and they are yours, edited, "
            f"damaged, or an input of this build: {first_few(set_aside)}.",
        )


def _check_replaceable(target: Path) -> None:
    is_empty = target.is_dir() and all(
        entry.name.startswith((LOCK, WORKSPACE, _DRAFT_WITHIN)) for entry in target.iterdir()
    )
    if target.exists() and not (is_empty or is_atlas(target) or is_damaged_atlas(target)):
        raise AtlasError(
            f"{target} exists and is not an atlas, so it was left alone. "
            + worded("Give {out} a new or empty folder.")
        )


def _what_to_close(error: OSError, target: Path) -> str:
    name = Path(error.filename).name if error.filename else "a file"
    for side in _SQLITE_SIDE_FILES:  # the user knows only the package itself
        name = name.removesuffix(side)
    return (
        f"Could not replace {name} in {target} ({error.strerror or error}), so that folder is as it was. "
        f"Close {name} in any program that has it open, such as a GIS or a spreadsheet, and run this again."
    )


def _keep_finished(draft: Path, target: Path, error: Exception) -> AtlasError:
    """Save a build that could not move in, and return the error that says where it is."""
    cause = _what_to_close(error, target) if isinstance(error, OSError) else str(error)
    finished = draft if is_atlas(draft) else target / INCOMING
    rescued = _first_free(lambda number: draft.with_name(f"{target.name}-new-{number}"))
    try:
        move(finished, rescued)
    except OSError:
        return _DraftMustStay(f"{cause} The finished atlas is in {finished} until the next build.")
    return AtlasError(f"{cause} The finished atlas is kept as {rescued}.")


@contextmanager
def building(target: Path, inputs: Callable[[], Sequence[Path]]) -> Iterator[Path]:
    """An empty folder, whose files replace those of the atlas `target` if the block ends well.

    `inputs` lists the files that the build read, none of which may be lost.
    """
    recover(target)
    if (target / LOCK).exists():
        with _explained(target), locked(target):
            _check_replaceable(target)
    else:
        _check_replaceable(target)
    with drafting(target, beside=True) as draft:
        yield draft
        try:
            target.mkdir(exist_ok=True)
            with locked(target):
                _check_replaceable(target)
                _move_in(draft, target, whole=True, inputs=inputs())
        except (OSError, GeoidfError) as error:
            if is_unfinished(target) or not (is_atlas(draft) or is_atlas(target / INCOMING)):
                raise
            raise _keep_finished(draft, target, error) from error


@contextmanager
def adding(target: Path, check_unchanged: Callable[[], None]) -> Iterator[Path]:
    """An empty folder whose files join the atlas's if the block ends well and the atlas is still the same."""
    with drafting(target, beside=False) as draft:
        yield draft
        with locked(target):
            check_unchanged()
            try:
                _move_in(draft, target, whole=False)
            except PermissionError as error:
                raise AtlasError(_what_to_close(error, target)) from error
