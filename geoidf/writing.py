"""Replacing one file in one step, so that a failure leaves the earlier file whole."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geoidf.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, whose file takes the place of `path` if the block ends well."""
    if path.exists() and not path.is_file() and not path.is_dir():  # a pipe, or /dev/stdout
        yield path
        return
    path = path.resolve()
    draft = path.with_name(f".{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Could not write {path} ({error.strerror or error}). Close it in other programs, and check "
            "its folder's free space and permissions."
        ) from error
