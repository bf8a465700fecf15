"""Moving a set of files into a folder, all or none. The folder itself, and all else in it, stays put.

The moves are written down before they start, so that those of a process that died can be taken back.
"""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LOCK, WORKSPACE = ".geoidf-lock", ".geoidf-exchange"
INCOMING, OUTGOING = f"{WORKSPACE}/new", f"{WORKSPACE}/old"
_JOURNAL = f"{WORKSPACE}/moves.json"
Move = tuple[str, str]  # from and to, within the folder


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One thread or process at a time, and only after any unfinished exchange is taken back."""
    from filelock import FileLock

    with FileLock(folder / LOCK):
        _take_back(folder)
        _clear(folder)
        yield


def is_unfinished(folder: Path) -> bool:
    return (folder / _JOURNAL).exists()


def _exists(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.parent.stat().st_dev == target.parent.stat().st_dev:
        source.rename(target)
    else:  # a mounted folder, or a link to another disk
        shutil.move(source, target)


def _take_back(folder: Path) -> None:
    if is_unfinished(folder):
        for source, target in reversed(json.loads((folder / _JOURNAL).read_bytes())):
            within = not any(Path(name).anchor or ".." in Path(name).parts for name in (source, target))
            if within and _exists(folder / target) and not _exists(folder / source):
                _move(folder / target, folder / source)
        (folder / _JOURNAL).unlink()


def _clear(folder: Path) -> None:
    shutil.rmtree(folder / WORKSPACE, ignore_errors=True)


def exchange(folder: Path, draft: Path, moves: list[Move]) -> None:
    """With the lock held. The moves find the draft's files under INCOMING, and OUTGOING is then deleted.

    If one fails, the folder and the draft are left as they were.
    """
    try:
        _move(draft, folder / INCOMING)
        (unfinished := folder / f"{_JOURNAL}.draft").write_text(json.dumps(moves), "utf-8")
        unfinished.rename(folder / _JOURNAL)
        for source, target in moves:
            _move(folder / source, folder / target)
        (folder / _JOURNAL).unlink()
    except BaseException:
        _take_back(folder)
        if not draft.exists():
            _move(folder / INCOMING, draft)
        raise
    finally:
        if not is_unfinished(folder):
            _clear(folder)
    for emptied in {(folder / source).parent for source, target in moves if target.startswith(OUTGOING)}:
        with suppress(OSError):
            if emptied != folder and not emptied.samefile(Path()):  # a shell may stand in it
                emptied.rmdir()
