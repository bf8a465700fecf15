"""What every layout does with its table: note how it was understood, and turn its cells into readings."""

import re
from collections.abc import Iterable, Mapping
from itertools import islice

import numpy as np
import pandas as pd

from geoidf.errors import counted, first_few
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.notices import note, warn
from geoidf.records.conventions import Conventions
from geoidf.records.depths import depth_unit, written_depths
from geoidf.records.impossible import is_high_code
from geoidf.records.layouts.flags import read_flags
from geoidf.records.options import ReadOptions
from geoidf.records.positions import Coordinates, coordinate_columns, place_columns, place_name, places_in
from geoidf.records.series.store import CODED, GOOD, UNKNOWN_SPAN, Origin, ReadingStore, make_readings
from geoidf.records.vocabulary import duration_in, mentions_rain, names_count, names_total, rate_hours
from geoidf.sphere import match_angle
from geoidf.tables.clock import TIME_ROLES
from geoidf.tables.sheets import Sheet
from geoidf.tables.table import Block, Table

_DASHES = ("-", "–", "—", "--", ".")


def position_in(titles: Iterable[str]) -> tuple[str, str] | None:
    text = " ".join(titles)
    pattern = r"\b(?:{})\w*\W{{1,4}}?(?:\(?dd\)?\W*?|degrees\W*?)?(-?\d+[.,]\d+°? ?[NSEW]?)(?![\w.])"
    lat, lon = (
        re.search(pattern.format(axis), text, re.I) for axis in ("lat|lintang|breite", "lon|bujur|l[aä]e?nge")
    )
    return (lat[1], lon[1]) if lat and lon else None


class Loader:
    """One table on its way into the store.

    `rain` are its columns of values, and `roles` the others in use.
    """

    def __init__(
        self,
        sheet: Sheet,
        rain: list[int],
        roles: Mapping[str, int | None],
        conventions: Conventions,
        options: ReadOptions,
        store: ReadingStore,
        flags: Iterable[int | None] = (),
    ) -> None:
        headers = sheet.headers
        self._conventions = conventions
        self._store = store
        self._false_dates = list[int]()
        self._station = headers.station()
        flag_columns = [column for column in flags if column is not None]
        self.lone_station = conventions.station or sheet.stem
        places = place_columns(headers, options.crs)
        used = dict(zip(places, ("station", "name", "elevation", "lat", "lon"), strict=False))
        used |= {column: role for role, column in roles.items()} | dict.fromkeys(flag_columns, "flag")
        used |= dict.fromkeys(rain, "rain") | {self._station: "station"}
        origin = store.origins[-1]
        origin.roles = {
            header.text or f"#{column + 1}": used.get(column, "not used")
            for column, header in enumerate(headers)
        }
        selector = conventions.only_rows[0] if conventions.only_rows else None
        self.table = table = Table(sheet, [*used, selector])
        if self._station is not None:
            table.require_filled(self._station, "station")
        self._times = [column for role, column in roles.items() if role in TIME_ROLES and column is not None]
        self._coordinates: Coordinates | None = None  # if only their positions tell the gauges apart
        self._add_places(sheet, options)
        self._describe(origin, rain, options)
        self._lookups = {unit: self._lookup(unit, origin) for unit in dict.fromkeys(self._unit_of.values())}
        self._flags = read_flags(table, flag_columns, options, conventions) if flag_columns else None

    def _add_places(self, sheet: Sheet, options: ReadOptions) -> None:
        positions = dict(self._conventions.positions)
        if coordinate_columns(sheet.headers, options.crs):
            places = places_in(self.table, self.lone_station)
            if self._station is None and len(places) > 1 and self._shares_dates():
                self._coordinates = Coordinates(self.table)
                places["station"] = list(map(place_name, places["lat"].round(4), places["lon"].round(4)))
            self._store.places.append(places)
        elif not positions and self._station is None and (found := position_in(sheet.titles)):
            positions[None] = found
        for station, (lat, lon) in positions.items():
            self._store.add_place(
                station or self.lone_station, match_angle(lat, "lat"), match_angle(lon, "lon")
            )

    def _shares_dates(self) -> bool:
        """Whether rows repeat their times, as those of several places do. A gauge that was moved does not."""
        if not self._times:
            return True
        times = np.concatenate([block[self._times] for block in islice(self.table.blocks(), 4)])
        return len(np.unique(times, axis=0)) < 0.7 * len(times)

    def _rate_hours(self, rain: list[int]) -> float | None:
        """If the format, a header or a title says that the values are rates: over how many hours."""
        if self._conventions.rate_hours:
            return self._conventions.rate_hours
        if in_headers := {rate_hours(self.table.headers[column].text) for column in rain[:50]} - {None}:
            return in_headers.pop()
        titles = [] if self._conventions.roles else filter(mentions_rain, self.table.sheet.titles)
        in_titles = set(map(rate_hours, titles)) - {None}
        return in_titles.pop() if len(in_titles) == 1 else None

    def _describe(self, origin: Origin, rain: list[int], options: ReadOptions) -> None:
        """Settle each column's unit, and tell `origin` all that the table says of its values."""
        table, conventions = self.table, self._conventions
        header = table.headers[rain[0]] if len(rain) == 1 else None
        customary = conventions.unit(table, rain) if callable(conventions.unit) else conventions.unit
        is_named_a_count = bool(header and names_count(header) and not options.input_units)
        origin.may_be_counts = bool(options.tip) or not rain or is_named_a_count
        if origin.may_be_counts:
            units = ["mm"] * len(rain)
            origin.unit = "tips"
            origin.unit_assumed = False
        else:
            units, origin.unit_assumed = depth_unit(table, rain, options, customary)
            origin.unit = ", ".join(sorted(set(units)))
        self._unit_of = dict(zip(rain, units, strict=True))

        hours = self._rate_hours(rain)
        origin.rate_hours = hours or 1.0
        origin.values = (
            options.values or conventions.values or ("rate" if hours else None if rain else "tips")
        )
        origin.may_be_total = bool(header and names_total(header))
        window = duration_in(header) if header else None
        origin.window_hours = window.hours if window and not options.values else 0.0
        user_named_the_rain = (
            "depth" in options.columns or options.layout == "stations" or options.values == "depth"
        )
        if rain and not user_named_the_rain:
            origin.rain_flag = table.headers.flag("depth", rain[0]) if header else "--values depth"

    def _lookup(self, unit: str, origin: Origin) -> tuple[Array, Array]:
        """For each text in the columns of this unit: its millimetres, and its mark."""
        columns = [column for column, its_unit in self._unit_of.items() if its_unit == unit]
        traces = self._conventions.traces
        suspect_suffix = self._conventions.suspect_suffix
        written = written_depths(self.table, columns, unit, traces, suspect_suffix)
        self._take_dashes_as_dry(columns, written)
        is_coded = np.isnan(written)
        if origin.values != "total" and not origin.may_be_counts:  # those may well reach 999
            is_coded |= is_high_code(written, MM_PER_UNIT[unit])
        return np.where(is_coded, np.nan, written * MM_PER_UNIT[unit]), np.where(is_coded, CODED, GOOD)

    def _take_dashes_as_dry(self, columns: list[int], written: Array) -> None:
        """A register that has no zeros writes a dash for a dry day."""
        table, listed = self.table, self.table.sheet.options.missing
        dashes = [
            code
            for code in np.flatnonzero(np.isnan(written) & np.isin(table.words, _DASHES))
            if table.words[code] not in listed
        ]
        if dashes:
            counts = sum(
                np.bincount(block[columns].ravel(), minlength=len(written)) for block in table.blocks()
            )
            dashed, zeros, wet = (np.sum(counts[kind]) for kind in (dashes, written == 0, written > 0))  # type: ignore[index]
            if dashed > 0.3 * wet and zeros < 0.15 * dashed:
                note(
                    f"{table.name}: a dash is taken as dry, since there are hardly any zeros. "
                    "If it is a gap, give --missing=-."
                )
                written[dashes] = 0

    def readings_in(self, column: int, cells: Array, seconds: Array, flags: Array | None = None) -> Array:
        """`cells` and `flags` are codes, and `column` is any whose unit they have."""
        millimetres, coded = self._lookups[self._unit_of[column]]
        readings = make_readings(seconds, millimetres[cells], 1, coded[cells])
        if flags is not None and self._flags:
            marks, accumulated = self._flags
            readings["mark"] = np.where(readings["mark"] == GOOD, marks[flags], readings["mark"])
            readings["span"][accumulated[flags]] = UNKNOWN_SPAN
        return readings

    def add(
        self, block: Block, readings: Array, filled: Array, exists: Array, station: str | None = None
    ) -> None:
        """The arrays have a row for each of the block's, and may have columns."""

        def by_row(values: Array) -> Array:
            return np.broadcast_to(values.reshape(-1, *[1] * (readings.ndim - 1)), readings.shape)

        if only := self._conventions.only_rows:
            filled = filled & by_row(np.isin(self.table.words, only[1])[block[only[0]]])
        if not exists.all():
            self._false_dates += by_row(block.lines)[filled & ~exists & (readings["depth_mm"] > 0)].tolist()
        keep = filled & exists
        if station is None and self._coordinates:
            lat, lon = (self._coordinates.of(block)[axis].round(4) for axis in (0, 1))
            which, distinct = pd.factorize(lat + 1j * lon, use_na_sentinel=False)
            names = np.array([place_name(place.real, place.imag) for place in distinct], dtype=object)
            return self._store.add_grouped(names, by_row(which)[keep], readings[keep])
        if station is not None or self._station is None:
            return self._store.add(station or self.lone_station, readings[keep])
        codes = block[self._station]
        self._store.add_grouped(
            self.table.words, by_row(codes)[keep], readings.ravel().compress(keep.ravel())
        )
        for code in np.unique(codes[~keep.reshape(len(codes), -1).any(axis=1)]):  # so that it is reported
            self._store.add(self.table.words[code], readings.ravel()[:0])

    def finish(self) -> None:
        if lines := self._false_dates:
            warn(
                f"{self.table.name}: left out {counted(len(lines), 'reading')} on dates that do not exist "
                f"(lines {first_few(dict.fromkeys(lines))})."
            )
