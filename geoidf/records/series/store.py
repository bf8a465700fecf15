"""Readings from any number of files, held on disk and handed back a gauge at a time."""

from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile
from weakref import finalize

import numpy as np
import pandas as pd

from geoidf.kinds import Array, Values

# `span` is the number of steps that the depth covers, or UNKNOWN_SPAN. A higher `level` wins a duplicate.
READING = np.dtype([("second", "i8"), ("depth_mm", "f8"), ("span", "i2"), ("mark", "i1"), ("level", "i1")])
UNKNOWN_SPAN = 0
GOOD, FLAGGED, AGENCY_OUTLIER, CODED, PRESUMED_DRY, SYNOPTIC = range(6)  # values of `mark`


@dataclass
class Origin:
    """How one table or file was understood."""

    name: str
    format: str
    header_line: int = 0
    roles: dict[str, str] = field(default_factory=dict)  # by header
    unit: str = "mm"
    unit_assumed: bool = False
    values: Values | None = None  # None: the readings must show it
    rate_hours: float = 1.0
    may_be_total: bool = False  # its header allows a running total
    may_be_counts: bool = False
    window_hours: float = 0.0  # if its header says over how long each value was gathered
    rain_flag: str = ""  # that names its rain; blank if the user already has
    stamps_end: bool = False
    wet_only: bool = False
    grid_cells: bool = False


def make_readings(
    second: Array, depth_mm: Array, span: Array | int = 1, mark: Array | int = GOOD, level: Array | int = 0
) -> Array:
    readings = np.empty(np.shape(depth_mm), READING)
    for name, values in zip(READING.names or (), (second, depth_mm, span, mark, level), strict=True):
        readings[name] = values
    return readings


class ReadingStore:
    def __init__(self) -> None:
        self._spool = SpooledTemporaryFile(max_size=64 << 20)  # noqa: SIM115
        finalize(self, self._spool.close)
        self._segments: defaultdict[str, array[int]] = defaultdict(lambda: array("q"))
        self._size = 0
        self.places: list[pd.DataFrame] = []
        self.origins: list[Origin] = []  # readings belong to the last

    @property
    def stations(self) -> list[str]:
        return list(self._segments)

    def add(self, station: str, readings: Array) -> None:
        """With no readings, the station is still listed, so that its absence gets reported."""
        self._segments[station].extend((self._size, readings.nbytes, len(self.origins) - 1))
        self._spool.seek(self._size)
        self._size += self._spool.write(readings.tobytes())

    def add_grouped(self, names: Array, codes: Array, readings: Array) -> None:
        """`names[codes]` is each reading's station."""
        order = np.argsort(codes, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(order) else []
        for rows in sorted(groups, key=lambda rows: rows[0]):
            self.add(names[codes[rows[0]]], readings.take(rows))

    def add_place(self, station: str, lat: float | None, lon: float | None) -> None:
        row = {"station": station, "name": "", "lat": lat, "lon": lon, "elevation_m": np.nan}
        self.places.append(pd.DataFrame([row]).astype({"lat": float, "lon": float}))

    def get(self, station: str) -> list[tuple[Origin, Array]]:
        """The station's readings from each origin."""
        segments = self._segments[station]
        parts = defaultdict[int, list[bytes]](list)
        for start, size, origin in zip(segments[::3], segments[1::3], segments[2::3], strict=True):
            self._spool.seek(start)
            parts[origin].append(self._spool.read(size))
        found = (
            (self.origins[origin], np.frombuffer(b"".join(pieces), READING))
            for origin, pieces in parts.items()
        )
        return [(origin, readings) for origin, readings in found if len(readings)]
