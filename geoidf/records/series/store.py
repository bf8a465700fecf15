"""Readings from any number of files, held on disk and handed back a gauge at a time."""

from array import array
from collections import defaultdict
from tempfile import SpooledTemporaryFile
from weakref import finalize

import numpy as np
import pandas as pd

from geoidf.kinds import Array

# `span` is the number of steps that the depth covers, or UNKNOWN_SPAN. A higher `level` wins a duplicate.
READING = np.dtype([("minute", "i4"), ("depth_mm", "f8"), ("span", "i2"), ("mark", "i1"), ("level", "i1")])
UNKNOWN_SPAN = 0
GOOD, FLAGGED, AGENCY_OUTLIER, CODED, PRESUMED_DRY = range(5)  # values of `mark`


def readings(
    minute: Array, depth_mm: Array, span: Array | int = 1, mark: Array | int = GOOD, level: Array | int = 0
) -> Array:
    packed = np.empty(np.shape(depth_mm), READING)
    for field, values in zip(READING.names or (), (minute, depth_mm, span, mark, level), strict=True):
        packed[field] = values
    return packed


class ReadingStore:
    def __init__(self) -> None:
        self._spool = SpooledTemporaryFile(max_size=64 << 20)  # noqa: SIM115
        finalize(self, self._spool.close)
        self._segments: defaultdict[str, array[int]] = defaultdict(lambda: array("q"))
        self._size = 0
        self.places: list[pd.DataFrame] = []
        self.stamps_end_interval: set[str] = set()
        self.has_grid_cells = False

    @property
    def stations(self) -> list[str]:
        return list(self._segments)

    def add(self, station: str, packed: Array) -> None:
        """With no readings, the station is still listed, so that its absence gets reported."""
        self._segments[station].extend((self._size, packed.nbytes))
        self._spool.seek(self._size)
        self._size += self._spool.write(packed.tobytes())

    def add_grouped(self, names: Array, codes: Array, packed: Array) -> None:
        """`names[codes]` is each reading's station."""
        order = np.argsort(codes, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(order) else []
        for rows in sorted(groups, key=lambda rows: rows[0]):
            self.add(names[codes[rows[0]]], packed[rows])

    def get(self, station: str) -> Array:
        segments, parts = self._segments[station], []
        for start, size in zip(segments[::2], segments[1::2], strict=True):
            self._spool.seek(start)
            parts.append(self._spool.read(size))
        return np.frombuffer(b"".join(parts), READING)
