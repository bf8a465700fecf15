"""Moving and replacing files so that a failure leaves the earlier file whole."""

import errno
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from geoidf.errors import InputError
from geoidf.runtime.stopping import if_stopped

# On Windows a virus scanner or an indexer holds each new file, mostly for under two seconds.
PATIENCE_S, _RETRY_AFTER_S = 5.0, 0.1


def patiently(action: Callable[[], object]) -> None:
    """Repeat a rename or a removal for as long as another program may only be looking at the file."""
    deadline = time.monotonic() + PATIENCE_S
    while True:
        try:
            action()
            return
        except PermissionError:
            if time.monotonic() > deadline:
                raise
            time.sleep(_RETRY_AFTER_S)


def remove(path: Path) -> None:
    """A file or a folder that geoidf wrote, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        patiently(partial(path.unlink, missing_ok=True))


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:8]}-{path.name}")


def move(source: Path, target: Path) -> None:
    """A file or a folder, to a name that is free. Even on another disk, it appears there whole."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        patiently(partial(source.rename, target))
    except OSError as error:
        if error.errno != errno.EXDEV:  # a bind mount gives this too, though it is on the same disk
            raise
        _copy_whole(source, target)
        remove(source)


def _copy_whole(source: Path, target: Path) -> None:
    draft = _draft_beside(target)
    with if_stopped(partial(remove, draft)):
        try:
            if source.is_dir() and not source.is_symlink():
                shutil.copytree(source, draft, symlinks=True)
            else:
                shutil.copy2(source, draft, follow_symlinks=False)
            patiently(partial(draft.rename, target))
        finally:
            remove(draft)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, whose file takes the place of `path` if the block ends well."""
    if path.exists() and not path.is_file() and not path.is_dir():  # a pipe, or /dev/stdout
        yield path
        return
    path = path.resolve()
    draft = _draft_beside(path)
    try:
        with if_stopped(partial(remove, draft)):
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                yield draft
                patiently(partial(draft.replace, path))
            finally:
                remove(draft)
    except OSError as error:
        raise InputError(
            f"Could not write {path} ({error.strerror or error}). Close it in other programs, and check "
            "its folder's free space and permissions."
        ) from error
