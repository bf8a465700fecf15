"""Moving a set of files into a folder, all or none. The folder itself, and all else in it, stays put.

The moves are written down before they start, so that those of a process that died can be taken back.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from geoidf.runtime.stopping import if_stopped
from geoidf.runtime.writing import move, remove

LOCK, WORKSPACE = ".geoidf-lock", ".geoidf-exchange"
INCOMING, OUTGOING = f"{WORKSPACE}/new", f"{WORKSPACE}/old"
_JOURNAL = f"{WORKSPACE}/moves.json"
Move = tuple[str, str]  # from and to, within the folder


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One thread or process at a time, and only after any unfinished exchange is taken back."""
    from filelock import FileLock

    with FileLock(folder / LOCK), if_stopped(partial(_restore, folder)):
        _restore(folder)
        yield


def is_unfinished(folder: Path) -> bool:
    return (folder / _JOURNAL).exists()


def _take_back(folder: Path) -> None:
    if not is_unfinished(folder):
        return
    for source, target in reversed(json.loads((folder / _JOURNAL).read_bytes())):
        leaves_the_folder = any(Path(name).anchor or ".." in Path(name).parts for name in (source, target))
        was_moved = os.path.lexists(folder / target) and not os.path.lexists(folder / source)
        if was_moved and not leaves_the_folder:
            move(folder / target, folder / source)
    remove(folder / _JOURNAL)


def _restore(folder: Path) -> None:
    _take_back(folder)
    remove(folder / WORKSPACE)


def _remove_emptied_folders(folder: Path, moves: list[Move]) -> None:
    for emptied in {(folder / source).parent for source, target in moves if target.startswith(OUTGOING)}:
        with suppress(OSError):
            if emptied != folder and not emptied.samefile(Path()):  # a shell may stand in it
                emptied.rmdir()


def exchange(folder: Path, draft: Path, moves: list[Move]) -> None:
    """With the lock held. The moves find the draft's files under INCOMING, and OUTGOING is then deleted.

    If one fails, the folder and the draft are left as they were. If even that fails, the workspace stays,
    with the draft's files in it.
    """
    try:
        move(draft, folder / INCOMING)
        journal_draft = folder / f"{_JOURNAL}.draft"
        journal_draft.write_text(json.dumps(moves), "utf-8")
        move(journal_draft, folder / _JOURNAL)
        for source, target in moves:
            move(folder / source, folder / target)
        remove(folder / _JOURNAL)
    except BaseException:
        _take_back(folder)
        if not draft.exists():
            move(folder / INCOMING, draft)
        remove(folder / WORKSPACE)
        raise
    remove(folder / WORKSPACE)
    _remove_emptied_folders(folder, moves)
