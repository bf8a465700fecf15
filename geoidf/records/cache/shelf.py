"""The cache, as one reading of some files uses it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from msgspec import MsgspecError

from geoidf.cures import NoRows
from geoidf.records.cache import entries
from geoidf.records.cache.entries import FileRead
from geoidf.records.cache.keys import file_key
from geoidf.records.gauge_maxima import GaugeMaxima
from geoidf.records.options import ReadOptions
from geoidf.records.reasons import Reason
from geoidf.runtime import cache
from geoidf.runtime.events import check_cancelled
from geoidf.tables.sheets import Source

# What cannot be packed or unpacked, such as a name that is not Unicode, is read each time instead.
_UNFIT = (MsgspecError, UnicodeError)


def _stamp(path: Path) -> tuple[int, ...] | None:
    with suppress(OSError):
        status = path.stat()
        return status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return None


class Shelf:
    """Files go by their number among the sources. It keeps no data frame, and nothing unless `is_on`."""

    def __init__(self, sources: Sequence[Source], options: ReadOptions, is_on: bool) -> None:
        self._options = options
        self._paths = {
            number: source for number, source in enumerate(sources) if is_on and isinstance(source, Path)
        }
        self._stamps = {number: _stamp(path) for number, path in self._paths.items()}
        self._waiting: dict[str, bytes] = {}
        self.keys: dict[int, str] = {}
        for number, path in self._paths.items():
            check_cancelled()
            with suppress(OSError):  # then its reader says what is wrong
                self.keys[number] = file_key(path, options)

    def files(self) -> dict[int, FileRead]:
        stored = cache.recall(self.keys.values()) if self.keys else {}
        found = {}
        for number, key in self.keys.items():
            with suppress(KeyError, *_UNFIT):
                found[number] = entries.unpack_file(stored[key])
        return found

    def gauges(self, keys: Mapping[str, tuple[str, str]]) -> dict[str, GaugeMaxima]:
        """`keys` are by station, as `gauge_keys` gives them."""
        stored = cache.recall(key for both in keys.values() for key in both) if keys else {}
        found = {}
        for station, (if_sound, otherwise) in keys.items():
            with suppress(KeyError, *_UNFIT):
                found[station] = entries.unpack_gauge(stored.get(if_sound) or stored[otherwise], station)
        return found

    def add_file(self, number: int, read: FileRead) -> None:
        """Unless it stops the build, for then the advice needs it read."""
        is_sound = all(isinstance(problem.error, NoRows) for problem in read.problems)
        if number in self.keys and (is_sound or self._options.skip_unreadable):
            with suppress(*_UNFIT):
                self._waiting[self.keys[number]] = entries.pack_file(read)

    def add_gauge(self, keys: tuple[str, str], gauge: GaugeMaxima) -> None:
        if gauge.problem and not self._options.skip_unreadable:
            return
        if_sound, otherwise = keys
        lost_years = any(
            row.code in (Reason.DROPPED.code, Reason.UNREADABLE_YEAR.code) for row in gauge.findings
        )
        has_failed = gauge.problem or gauge.objections or lost_years
        with suppress(*_UNFIT):
            self._waiting[otherwise if has_failed else if_sound] = entries.pack_gauge(gauge)

    def save(self) -> None:
        """Nothing is kept if a file was changed while it was being read."""
        if all(_stamp(path) == self._stamps[number] for number, path in self._paths.items()):
            cache.remember(self._waiting)
