"""Readings from any number of files, held on disk and handed back a gauge at a time."""

import io
from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile
from typing import Any, Literal, NamedTuple
from weakref import finalize

import numpy as np
import pandas as pd

from geoidf.cures import Cure
from geoidf.kinds import Array, Values

# `span` is the number of steps that the depth covers, or UNKNOWN_SPAN. A higher `level` wins a duplicate.
READING = np.dtype([("second", "i8"), ("depth_mm", "f8"), ("span", "i2"), ("mark", "i1"), ("level", "i1")])
UNKNOWN_SPAN = 0
GOOD, FLAGGED, AGENCY_OUTLIER, CODED, PRESUMED_DRY, SYNOPTIC, IN_NEXT = range(7)  # values of `mark`
Position = tuple[float, float]  # latitude and longitude
Span = tuple[int, int]
# Where a lone gauge's name may be in doubt: it is its column's header, or a name without its date.
NamedBy = Literal["header", "period", ""]
_NOWHERE: Position = (np.nan, np.nan)
_PLAIN, _RUNS = b"p", b"r"  # the first byte says how readings are packed
_LEAST_PACKED = 500  # readings
_SEGMENT = 4  # numbers that describe some readings: their start and size, their origin, and their position


class Place(NamedTuple):
    station: str
    name: str
    lat: float
    lon: float
    elevation_m: float = np.nan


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
    rain_setting: str = ""  # that names its rain; blank if the user already has
    stamps_end: bool = False
    has_24_00: bool = False
    wet_only: bool = False
    grid_cells: bool = False
    is_era5: bool = False
    is_daily_statistic: bool = False
    named_by_position: bool = False
    named_by: NamedBy = ""
    timezone: str | None = None  # of a clock that follows summer time, as the user states it
    other_sheets: list[str] = field(default_factory=list)  # of its workbook
    tip: float | None = None  # mm
    spare_columns: list[str] = field(default_factory=list)  # as --columns takes them
    kinds_of_row: list[Cure] = field(default_factory=list)  # each keeps the rows of one element
    source: Any = None  # the file or frame

    def note_24_00(self, has_it: bool) -> None:
        """Such a time shows that the stamps end their intervals."""
        self.has_24_00 = has_it
        self.stamps_end |= has_it

    def ways_to_part_rows(self) -> list[Cure]:
        """Where rows share a time, a column that was not used may hold their gauges, hours or elements."""
        roles = [{"columns": {role: text}} for role in ("station", "time") for text in self.spare_columns[:6]]
        return [*self.kinds_of_row, *roles]


@dataclass
class Outline:
    """All that one table says but its readings: enough to list its gauges, and to tell namesakes apart."""

    grid_cells: bool
    named_by_position: bool
    named_by: NamedBy
    name: str
    spans: list[tuple[str, Position | None, Span | None]] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    blank_years: list[tuple[str, int]] = field(default_factory=list)


def make_readings(
    second: Array, depth_mm: Array, span: Array | int = 1, mark: Array | int = GOOD, level: Array | int = 0
) -> Array:
    readings = np.empty(np.shape(depth_mm), READING)
    for name, values in zip(READING.names or (), (second, depth_mm, span, mark, level), strict=True):
        readings[name] = values
    return readings


def _packed(readings: Array) -> bytes:
    """Most readings are dry and evenly spaced, so a run of like ones is kept once, with its count.

    That takes less time than passing them whole between processes and to the disk.
    """
    if len(readings) < _LEAST_PACKED:
        return _PLAIN + readings.tobytes()
    steps = np.diff(readings["second"], prepend=0)
    is_new = np.zeros(len(readings), bool)
    is_new[0] = True
    depth_bits = readings["depth_mm"].view("i8")  # so that NaN equals NaN
    for values in (steps, depth_bits, readings["span"], readings["mark"], readings["level"]):
        is_new[1:] |= values[1:] != values[:-1]
    starts = np.flatnonzero(is_new)
    runs = readings.take(starts)
    runs["second"] = steps[starts]
    return _RUNS + np.diff(starts, append=len(readings)).astype("i4").tobytes() + runs.tobytes()


def _unpacked(content: bytes) -> bytes:
    if content.startswith(_PLAIN):
        return content[1:]
    count = (len(content) - 1) // (4 + READING.itemsize)
    lengths = np.frombuffer(content, "i4", count, offset=1)
    readings = np.frombuffer(content, READING, offset=1 + lengths.nbytes).repeat(lengths)
    readings["second"] = readings["second"].cumsum()
    return readings.tobytes()


def unpack(packed: list[tuple[Origin, list[bytes]]]) -> list[tuple[Origin, Array]]:
    """Without the origins that have no readings."""
    found = ((origin, np.frombuffer(b"".join(map(_unpacked, pieces)), READING)) for origin, pieces in packed)
    return [(origin, readings) for origin, readings in found if len(readings)]


def _latest_of(entries: Sequence[tuple[Any, ...]], origin: int) -> range:
    """The places of one origin's entries, in a list that is in order of origin and ends with them."""
    return range(bisect_left(entries, origin, key=lambda entry: entry[0]), len(entries))


class ReadingStore:
    def __init__(self) -> None:
        self._spool = SpooledTemporaryFile(max_size=64 << 20)  # noqa: SIM115
        finalize(self, self._spool.close)
        self._segments: dict[str, array[int]] = {}
        self._size = 0
        self._positions: list[Position] = []
        self._places: list[tuple[int, Place]] = []  # each with the number of its origin
        self.origins: list[Origin] = []  # readings belong to the last
        # By origin, station and any position: the first and last second, or None if there are no readings.
        self._spans: dict[tuple[int, str, Position | None], Span | None] = {}
        self._blank_years: list[tuple[int, str, int]] = []  # each with its origin and station

    def __getstate__(self) -> dict[str, Any]:
        self._spool.seek(0)
        return vars(self) | {"_spool": self._spool.read()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _spool=io.BytesIO(state["_spool"]))

    @property
    def size(self) -> int:
        """In bytes."""
        return self._size

    @property
    def stations(self) -> list[str]:
        return list(self._segments)

    @property
    def places(self) -> list[Place]:
        return [place for _, place in self._places]

    def add(self, station: str, readings: Array, position: Position | None = None) -> None:
        """With no readings, the station is still listed, so that its absence gets reported.

        A `position` is needed only where one table has several for the station.
        """
        self._positions += [position] if position else []
        where = len(self._positions) - 1 if position else -1
        content = _packed(readings)
        segment = (self._size, len(content), len(self.origins) - 1, where)
        self._segments.setdefault(station, array("q")).extend(segment)
        self._spool.seek(self._size)
        self._size += self._spool.write(content)
        key = (len(self.origins) - 1, station, position)
        ends = list(self._spans.get(key) or ())
        if len(readings):
            ends += [int(readings["second"].min()), int(readings["second"].max())]
        self._spans[key] = (min(ends), max(ends)) if ends else None

    def add_grouped(
        self, names: Sequence[str], positions: Sequence[Position | None], gauges: Array, readings: Array
    ) -> None:
        """`gauges` numbers each reading's name and position."""
        order = np.argsort(gauges, kind="stable")
        groups = np.split(order, np.searchsorted(gauges[order], np.arange(1, len(names))))
        for name, position, rows in zip(names, positions, groups, strict=False):
            self.add(name, readings.take(rows), position)

    def add_blank_rows(self, names: Sequence[str], gauges: Array, seconds: Array) -> None:
        """So that a year whose rows are all blank can be reported."""
        if len(seconds):
            years = 1970 + seconds.astype("datetime64[s]").astype("datetime64[Y]").astype(int)
            for both in np.unique(gauges * 10_000 + years).tolist():
                self._blank_years.append((len(self.origins) - 1, names[both // 10_000], both % 10_000))

    def add_places(self, places: Iterable[Place]) -> None:
        self._places += [(len(self.origins) - 1, place) for place in places]

    def add_place(self, station: str, lat: float | None, lon: float | None) -> None:
        self.add_places([Place(station, "", np.nan if lat is None else lat, np.nan if lon is None else lon)])

    def _segments_of(self, station: str) -> Iterator[tuple[int, ...]]:
        numbers = self._segments[station]
        return (tuple(numbers[start : start + _SEGMENT]) for start in range(0, len(numbers), _SEGMENT))

    def _bytes(self, start: int, size: int) -> bytes:
        self._spool.seek(start)
        return self._spool.read(size)

    def packed(self, station: str) -> list[tuple[Origin, list[bytes]]]:
        """The station's readings from each origin, small enough to send to a worker. See `unpack`."""
        parts = defaultdict[int, list[bytes]](list)
        for start, size, origin, _ in self._segments_of(station):
            parts[origin].append(self._bytes(start, size))
        return [(self.origins[origin], pieces) for origin, pieces in parts.items()]

    def forget_from(self, first_origin: int) -> None:
        """Take back the part of a file that was read before its fault was found."""
        del self.origins[first_origin:]
        self._spans = {key: span for key, span in self._spans.items() if key[0] < first_origin}
        self._blank_years = [blank for blank in self._blank_years if blank[0] < first_origin]
        self._places = [(origin, place) for origin, place in self._places if origin < first_origin]
        for station, numbers in list(self._segments.items()):
            while numbers and numbers[-2] >= first_origin:
                del numbers[-_SEGMENT:]
            if not numbers:
                del self._segments[station]

    def absorb(self, other: "ReadingStore") -> None:
        origins, positions = len(self.origins), len(self._positions)
        for station in other.stations:
            for start, size, origin, where in other._segments_of(station):
                segment = (start + self._size, size, origin + origins, where + positions * (where >= 0))
                self._segments.setdefault(station, array("q")).extend(segment)
        self._spool.seek(self._size)
        self._size += self._spool.write(other._bytes(0, other._size))
        self.origins += other.origins
        self._positions += other._positions
        self._places += [(origin + origins, place) for origin, place in other._places]
        self._spans |= {(key[0] + origins, *key[1:]): span for key, span in other._spans.items()}
        self._blank_years += [
            (origin + origins, station, year) for origin, station, year in other._blank_years
        ]

    def outlines(self) -> list[Outline]:
        """One for each origin. They must be taken before any renaming."""
        found = [
            Outline(origin.grid_cells, origin.named_by_position, origin.named_by, origin.name)
            for origin in self.origins
        ]
        for (origin, station, position), span in self._spans.items():
            found[origin].spans.append((str(station), position, span))
        for origin, (station, name, lat, lon, elevation_m) in self._places:
            found[origin].places.append(
                Place(str(station), str(name), float(lat), float(lon), float(elevation_m))
            )
        for origin, station, year in self._blank_years:
            found[origin].blank_years.append((str(station), year))
        return found

    def add_outline(self, outline: Outline, source: Any) -> None:
        """Its gauges are then listed and placed, but have no readings."""
        number = len(self.origins)
        self.origins.append(
            Origin(
                outline.name,
                "",
                named_by=outline.named_by,
                grid_cells=outline.grid_cells,
                named_by_position=outline.named_by_position,
                source=source,
            )
        )
        for station, position, span in outline.spans:
            self.add(station, np.empty(0, READING), position)
            self._spans[number, station, position] = span
        self.add_places(outline.places)
        self._blank_years += [(number, station, year) for station, year in outline.blank_years]

    def spans(self) -> Iterator[tuple[Origin, str, Span]]:
        """When each table has readings of each station."""
        return (
            (self.origins[origin], station, span)
            for (origin, station, _), span in self._spans.items()
            if span
        )

    def latest_span(self, station: str) -> Span | None:
        """In the last table."""
        return self._spans.get((len(self.origins) - 1, station, None))

    def rename_latest(self, station: str, name: str) -> None:
        """Give the last table's readings of one station to another."""
        latest, numbers = len(self.origins) - 1, self._segments[station]
        kept = _SEGMENT * sum(origin < latest for _, _, origin, _ in self._segments_of(station))
        moved = numbers[kept:]
        del numbers[kept:]
        if not numbers:
            del self._segments[station]
        self._segments.setdefault(name, array("q")).extend(moved)
        self._spans[latest, name, None] = self._spans.pop((latest, station, None))
        for number in _latest_of(self._places, latest):
            self._places[number] = latest, self._places[number][1]._replace(station=name)
        for number in _latest_of(self._blank_years, latest):
            self._blank_years[number] = latest, name, self._blank_years[number][2]

    def origins_of(self, station: str) -> list[int]:
        return list(dict.fromkeys(origin for _, _, origin, _ in self._segments_of(station)))

    def years_with_blanks(self) -> defaultdict[str, set[int]]:
        years = defaultdict[str, set[int]](set)
        for _, station, year in self._blank_years:
            years[station].add(year)
        return years

    def _usual_positions(self) -> dict[tuple[int, str], Position]:
        """By origin and station."""
        return {(origin, place.station): (place.lat, place.lon) for origin, place in self._places}

    def sightings(self) -> pd.DataFrame:
        """Where and when the stations that have several positions were read."""
        positions = defaultdict[str, set[Position]](set)
        for _, place in self._places:
            positions[place.station].add((place.lat, place.lon))
        usual = self._usual_positions()
        rows = [
            (station, *(position or usual.get((origin, station), _NOWHERE)), *span)
            for (origin, station, position), span in self._spans.items()
            if span and len(positions[station]) > 1
        ]
        return pd.DataFrame(rows, columns=["station", "lat", "lon", "first", "last"]).astype(
            {"lat": float, "lon": float}
        )

    def rename(self, names: Mapping[tuple[str, float, float], str]) -> None:
        """`names` are by station, latitude and longitude."""
        parted = {station for station, *_ in names}
        moving = [
            (station, segment)
            for station in self._segments
            if station in parted
            for segment in self._segments_of(station)
        ]
        usual = self._usual_positions()
        for station in parted:
            del self._segments[station]
        for station, segment in moving:
            *_, origin, where = segment
            position = self._positions[where] if where >= 0 else usual.get((origin, station), _NOWHERE)
            self._segments.setdefault(names.get((station, *position), station), array("q")).extend(segment)
        self._places = [
            (origin, place._replace(station=names.get((place.station, place.lat, place.lon), place.station)))
            for origin, place in self._places
        ]
