"""What every layout does with its table: note how it was understood, and turn its cells into readings."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import islice

import numpy as np
import pandas as pd

from geoidf.cures import Cure
from geoidf.errors import counted, first_few
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.records.conventions import Conventions
from geoidf.records.depths import depth_unit, written_depths
from geoidf.records.impossible import is_high_code
from geoidf.records.layouts.flags import dated_marks, read_flags
from geoidf.records.layouts.left_aside import account_for_columns
from geoidf.records.options import ReadOptions
from geoidf.records.positions import Coordinates, coordinate_columns, place_columns, place_name, place_rows
from geoidf.records.series.store import (
    CODED,
    GOOD,
    IN_NEXT,
    UNKNOWN_SPAN,
    Origin,
    Position,
    ReadingStore,
    make_readings,
)
from geoidf.records.vocabulary import (
    duration_in,
    mentions_rain,
    mentions_tip_counts,
    names_count,
    names_total,
    rate_hours,
    tip_size_mm,
)
from geoidf.runtime.events import note_of_file, warn_of_file
from geoidf.spelling import setting, worded
from geoidf.sphere import match_angle
from geoidf.tables.account import is_accounting, leave_rows_aside
from geoidf.tables.clock import TIME_ROLES
from geoidf.tables.numbers import rough_numbers
from geoidf.tables.sheets import Sheet
from geoidf.tables.table import BLANK, Block, Table

_MOST_SPARE = 20  # columns, among which one may part the gauges
_DASHES = ("-", "–", "—", "--", ".")


def position_in(titles: Iterable[str]) -> tuple[str, str] | None:
    text = " ".join(titles)
    pattern = r"\b(?:{})\w*\W{{1,4}}?(?:\(?dd\)?\W*?|degrees\W*?)?(-?\d+[.,]\d+°? ?[NSEW]?)(?![\w.])"
    lat, lon = (
        re.search(pattern.format(axis), text, re.I) for axis in ("lat|lintang|breite", "lon|bujur|l[aä]e?nge")
    )
    return (lat[1], lon[1]) if lat and lon else None


def _kinds_of_row(sheet: Sheet, used: Collection[int | None]) -> list[Cure]:
    """Where an unused column has a word for rain in some rows, and another word in others."""
    cures = []
    for column in (column for column in range(min(len(sheet.headers), _MOST_SPARE)) if column not in used):
        texts = {cell for cell in sheet.first_cells(column) if not cell[-1].isdigit()}
        for text in sorted(text for text in texts if len(texts) < _MOST_SPARE and mentions_rain(text)):
            header = sheet.headers.naming("element", column)["columns"]["element"]
            cures.append({"only_rows": {header: text}})
    return cures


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
        qualities: Iterable[int | None] = (),
    ) -> None:
        headers = sheet.headers
        self._conventions = conventions
        self._store = store
        self._false_dates = list[int]()
        self._station = headers.station()
        flag_columns = [column for column in flags if column is not None]
        quality_columns = [column for column in qualities if column is not None]
        self.lone_station = conventions.station or sheet.stem
        places = place_columns(headers, options.crs)
        used = dict(zip(places, ("station", "name", "elevation", "lat", "lon"), strict=False))
        used |= {column: role for role, column in roles.items()} | dict.fromkeys(
            [*flag_columns, *quality_columns], "flag"
        )
        used |= dict.fromkeys(rain, "rain") | {self._station: "station"}
        origin = store.origins[-1]
        origin.roles = {
            header.text or f"#{column + 1}": used.get(column, "not used")
            for column, header in enumerate(headers)
        }
        origin.spare_columns = [
            headers.naming("station", column)["columns"]["station"]
            for column in range(min(len(headers), _MOST_SPARE))
            if column not in used
        ]
        selectors = [column for column, _ in conventions.only_rows]
        origin.kinds_of_row = [] if selectors else _kinds_of_row(sheet, used)
        if conventions.zone_column is None:
            origin.timezone = options.timezone
        self.table = table = Table(sheet, [*used, *selectors])
        account_for_columns(sheet, {*used, *selectors}, rain, has_format=bool(conventions.roles))
        self._rain = rain
        self._used_lines: list[Array] = []
        if self._station is not None:
            table.require_filled(self._station, "station")
        self._times = [column for role, column in roles.items() if role in TIME_ROLES and column is not None]
        self._coordinates: Coordinates | None = None  # if it takes their positions to tell the gauges apart
        self._accumulated = options.accumulated
        self._add_places(sheet, options)
        self._describe(origin, rain, options)
        self._lookups = {unit: self._lookup(unit, origin) for unit in dict.fromkeys(self._unit_of.values())}
        self._flags = [
            read_flags(table, columns, options, meaning) if columns else None
            for columns, meaning in (
                (flag_columns, conventions.flag_meaning),
                (quality_columns, conventions.quality_meaning),
            )
        ]

    def _add_places(self, sheet: Sheet, options: ReadOptions) -> None:
        positions = dict(self._conventions.positions)
        if coordinate_columns(sheet.headers, options.crs):
            places = place_rows(self.table, self.lone_station)
            if self._station is None and len(places) > 1 and self._shares_dates():
                self._store.origins[-1].named_by_position = True
                places = [
                    place._replace(station=place_name(round(place.lat, 4), round(place.lon, 4)))
                    for place in places
                ]
                self._coordinates = Coordinates(self.table)
            elif len({place.station for place in places}) < len(places):
                self._coordinates = Coordinates(self.table)
            self._store.add_places(places)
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

    def _holds_whole_numbers(self, columns: list[int]) -> bool:
        return not (
            np.nan_to_num(rough_numbers(self.table.words[self.table.used(columns)].tolist())) % 1
        ).any()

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
        titles = (
            []
            if options.input_units or any(table.headers[column].unit for column in rain)
            else table.sheet.titles
        )
        is_titled_a_count = any(map(mentions_tip_counts, titles))
        origin.tip = options.tip or (next(filter(None, map(tip_size_mm, titles)), None))
        if origin.tip and not (options.tip or is_titled_a_count or self._holds_whole_numbers(rain)):
            origin.tip = None  # the title only describes the gauge
        origin.may_be_counts = bool(origin.tip) or not rain or is_named_a_count or is_titled_a_count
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
        origin.values = options.values or conventions.values
        if not origin.values and hours:
            origin.values = "rate"
        elif not origin.values and not rain:
            origin.values = "tips"
        origin.may_be_total = bool(header and names_total(header))
        window = duration_in(header) if header else None
        origin.window_hours = window.hours if window and not options.values else 0.0
        user_named_the_rain = (
            "depth" in options.columns or options.layout == "stations" or options.values == "depth"
        )
        if rain and not user_named_the_rain:
            origin.rain_setting = (
                table.headers.setting_for("depth", rain[0]) if header else setting("values", "depth")
            )

    def _lookup(self, unit: str, origin: Origin) -> tuple[Array, Array]:
        """For each text in the columns of this unit: its millimetres, and its mark."""
        columns = [column for column, its_unit in self._unit_of.items() if its_unit == unit]
        traces = self._conventions.traces
        suspect_suffix = self._conventions.suspect_suffix
        written = written_depths(self.table, columns, unit, traces, suspect_suffix)
        self._take_dashes_as_dry(columns, written)
        if self._conventions.blank_is_dry and (written > 0).any():
            self._take_blanks_as_dry(columns, written)
        is_coded = np.isnan(written)
        if origin.values != "total" and not origin.may_be_counts:  # those may well reach 999
            is_coded |= is_high_code(written, MM_PER_UNIT[unit])
        marks = np.where(is_coded, CODED, GOOD)
        if self._accumulated:
            is_in_next = np.isin(self.table.words, self._accumulated) | np.isin(
                written, rough_numbers(self._accumulated)
            )
            marks[is_in_next] = IN_NEXT
        return np.where(marks == GOOD, written * MM_PER_UNIT[unit], np.nan), marks

    def _take_blanks_as_dry(self, columns: list[int], written: Array) -> None:
        """NOAA's recent files leave a dry hour blank. They have a zero in few reports, or in none."""
        counts = sum(
            np.bincount(block[columns].ravel(), minlength=len(written)) for block in self.table.blocks()
        )
        if np.sum(counts[written == 0]) < np.sum(counts[written > 0]):  # type: ignore[index]
            note_of_file(
                self.table.name,
                "blank-as-dry",
                "a report with no rain is taken as dry, since few have a zero.",
            )
            written[BLANK] = 0

    def is_filled(self, column: int, cells: Array) -> Array:
        """Whether each has a value or a mark."""
        is_blank_dry = self._lookups[self._unit_of[column]][0][BLANK] == 0
        return (cells != BLANK) | is_blank_dry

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
                note_of_file(
                    table.name,
                    "dash-as-dry",
                    worded(
                        "a dash is taken as dry, since there are hardly any zeros. If it is a gap, give "
                        "{missing:-}."
                    ),
                )
                written[dashes] = 0

    def readings_in(self, column: int, cells: Array, seconds: Array, *flags: Array | None) -> Array:
        """All are codes: the cells, any flags, and any qualities. `column` is any whose unit they have."""
        millimetres, coded = self._lookups[self._unit_of[column]]
        readings = make_readings(seconds, millimetres[cells], 1, coded[cells])
        for codes, lookups in zip(flags, self._flags, strict=False):
            if codes is not None and lookups:
                marks, accumulated = lookups
                flagged = dated_marks(marks[codes], readings["second"])
                readings["mark"] = np.where(readings["mark"] == GOOD, flagged, readings["mark"])
                readings["span"][accumulated[codes]] = UNKNOWN_SPAN
        return readings

    def add(
        self, block: Block, readings: Array, filled: Array, exists: Array, station: str | None = None
    ) -> None:
        """The arrays have a row for each of the block's, and may have columns."""

        if not len(block.lines):
            return

        def by_row(values: Array) -> Array:
            return np.broadcast_to(values.reshape(-1, *[1] * (readings.ndim - 1)), readings.shape)

        for column, texts in self._conventions.only_rows:
            filled = filled & by_row(np.isin(self.table.words, texts)[block[column]])
        if not exists.all():
            self._false_dates += by_row(block.lines)[filled & ~exists & (readings["depth_mm"] > 0)].tolist()
        keep = filled & exists
        names, positions, which = self._gauges_in(block, station)
        if len(names) == 1:
            self._store.add(names[0], readings[keep], positions[0])
        else:
            self._store.add_grouped(
                names, positions, by_row(which)[keep], readings.ravel().compress(keep.ravel())
            )
        is_blank = ~keep.reshape(len(which), -1).any(axis=1)
        if is_accounting():
            self._used_lines.append(block.lines[~is_blank])
        is_blank &= np.broadcast_to(exists, keep.shape).reshape(len(which), -1).any(axis=1)
        seconds = readings["second"].reshape(len(which), -1)[is_blank, 0]
        self._store.add_blank_rows(names, which[is_blank], seconds)

    def _gauges_in(self, block: Block, station: str | None) -> tuple[list[str], list[Position | None], Array]:
        """The gauges' names; their positions, where one name has several; and each row's gauge."""
        if station is not None or (self._station is None and not self._coordinates):
            return [station or self.lone_station], [None], np.zeros(len(block.lines), int)
        coordinates = self._coordinates
        columns = [] if self._station is None else [self._station]
        columns += [coordinates.north, coordinates.east] if coordinates else []
        which = np.zeros(len(block.lines), np.int64)
        for column in columns:
            which, _ = pd.factorize(which * len(self.table.words) + block[column])
        first_rows = np.flatnonzero(np.diff(np.maximum.accumulate(which), prepend=-1))
        names = [self.lone_station] * len(first_rows)
        if self._station is not None:
            names = self.table.words[block[self._station][first_rows]].tolist()
        if not coordinates:
            return names, [None] * len(names), which
        positions = list(zip(*(axis.tolist() for axis in coordinates.of(block, first_rows)), strict=True))
        if self._store.origins[-1].named_by_position:
            return (
                [place_name(round(lat, 4), round(lon, 4)) for lat, lon in positions],
                [None] * len(names),
                which,
            )
        return names, [*positions], which

    def _account_for_rows(self) -> None:
        used = np.concatenate([*self._used_lines, np.array([], int)])
        by_reason = defaultdict[str, list[int]](list)
        for block in self.table.blocks():
            is_unused = ~np.isin(block.lines, used)
            has_value = (block[self._rain] != BLANK).any(axis=1)
            has_false_date = np.isin(block.lines, self._false_dates)
            by_reason["no-value"] += block.lines[is_unused & ~has_value].tolist()
            by_reason["no-date"] += block.lines[is_unused & has_value & has_false_date].tolist()
            by_reason["other-element"] += block.lines[is_unused & has_value & ~has_false_date].tolist()
        for reason, lines in by_reason.items():
            leave_rows_aside(self.table.name, lines, reason)

    def finish(self) -> None:
        if is_accounting():
            self._account_for_rows()
        if lines := self._false_dates:
            warn_of_file(
                self.table.name,
                "impossible-dates",
                f"left out {counted(len(lines), 'reading')} on dates that do not exist "
                f"(lines {first_few(dict.fromkeys(lines))}).",
            )
