"""A bounded store of bytes on disk, which any number of processes may share.

It only ever saves time. If it is damaged, locked, full or cannot be made, it acts as if it were empty.
"""

import hashlib
import os
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

MOST_BYTES = 256 << 20  # some fifty networks of the size of Ceará's
_PATIENCE_S = 0.5  # with another build's lock
_SIGNATURE_BYTES = 32
_SET_UP = """
PRAGMA auto_vacuum = FULL;
PRAGMA synchronous = OFF;
CREATE TABLE IF NOT EXISTS entries (key TEXT PRIMARY KEY, used REAL, size INTEGER, value BLOB);
"""
_DELETE_OLDEST = """
DELETE FROM entries WHERE key IN (
    SELECT key FROM (SELECT key, SUM(size) OVER (ORDER BY used DESC, key) AS total FROM entries)
    WHERE total > ?
)
"""


def cache_path() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("GEOIDF_CACHE") or user_cache_path("geoidf"), "geoidf-readings.sqlite")


def key_of(*facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()


def versions_of(*libraries: str) -> list[str]:
    """For a key."""
    found = []
    for library in libraries:
        with suppress(PackageNotFoundError):  # as in a program that was frozen into one file
            found.append(version(library))
    return found


def _signature(key: str, value: bytes) -> bytes:
    return hashlib.sha256(key.encode() + value).digest()


@contextmanager
def _transaction() -> Iterator[sqlite3.Connection]:
    path = cache_path()
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path, timeout=_PATIENCE_S)) as database, database:
            database.executescript(_SET_UP)
            yield database
    except (sqlite3.Error, UnicodeError) as error:
        if getattr(error, "sqlite_errorcode", None) not in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            path.unlink()  # it is damaged, or fills the disk. The next build starts another
        raise OSError from error


def recall(keys: Iterable[str]) -> dict[str, bytes]:
    """The entries that are there, and whole."""
    found = {}
    with suppress(OSError), _transaction() as database:
        for key in keys:
            (stored,) = database.execute("SELECT value FROM entries WHERE key = ?", [key]).fetchone() or [
                None
            ]
            if isinstance(stored, bytes):
                signature, value = stored[:_SIGNATURE_BYTES], stored[_SIGNATURE_BYTES:]
                if signature == _signature(key, value):
                    found[key] = value
        now = time.time()
        database.executemany("UPDATE entries SET used = ? WHERE key = ?", [(now, key) for key in found])
    return found


def remember(entries: Mapping[str, bytes]) -> None:
    """Those that were least lately used make room."""
    if not entries:
        return
    now = time.time()
    rows = ((key, now, len(value), _signature(key, value) + value) for key, value in entries.items())
    with suppress(OSError), _transaction() as database:
        database.executemany("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)", rows)
        database.execute(_DELETE_OLDEST, [MOST_BYTES])
