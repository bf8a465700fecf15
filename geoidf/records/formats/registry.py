"""The list of formats, and reading any file by the first that knows it."""

from dataclasses import replace
from pathlib import Path

from geoidf.errors import first_few
from geoidf.records.conventions import Conventions
from geoidf.records.formats.grids import imd, netcdf
from geoidf.records.formats.national import (
    australia,
    brazil,
    canada,
    dwd,
    ecad,
    france,
    india,
    indonesia,
    knmi,
    wageningen,
)
from geoidf.records.formats.noaa import ghcn, gsod, hourly
from geoidf.records.formats.services import (
    airports,
    aquacrop,
    campbell,
    earth_engine,
    era5,
    gsdr,
    hobo,
    meteostat,
    open_meteo,
    power,
    swat,
    usgs,
)
from geoidf.records.layouts.calendars import is_calendar
from geoidf.records.layouts.recognise import read_sheet
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import ReadingStore
from geoidf.runtime.events import note
from geoidf.tables import files
from geoidf.tables.clock import time_columns
from geoidf.tables.sheets import Sheet, Source, open_sheets

FORMATS = [
    module.FORMAT
    for group in (
        (netcdf, imd),
        (gsod, hourly, ghcn),
        (earth_engine, power, era5, open_meteo, meteostat, airports, usgs),
        (swat, gsdr, hobo, campbell, aquacrop),
        (india, knmi, dwd, australia, canada, brazil, indonesia, france, ecad, wageningen),
    )
    for module in group
]


def _conventions_of(sheet: Sheet) -> Conventions:
    for known in FORMATS:
        if known.conventions and (found := known.conventions(sheet)):
            return replace(found, format=known.name)
    return Conventions()


def _read_tables(source: Source, options: ReadOptions, store: ReadingStore) -> None:
    sheets = open_sheets(source, options, files.LARGEST_RECORDS)
    dated = [sheet for sheet in sheets if len(sheets) == 1 or is_calendar(sheet) or time_columns(sheet)]
    if dated and (others := [sheet.tab for sheet in sheets if sheet not in dated]):
        note("sheets-passed-over", f"Passed over the sheets without dates: {first_few(others)}.")
    for sheet in dated or sheets:
        read_sheet(sheet, _conventions_of(sheet), options, store)


def _read_path(path: Path, options: ReadOptions, store: ReadingStore) -> None:
    head = files.first_bytes(path)
    if not any(known.read_file and known.read_file(path, head, options, store) for known in FORMATS):
        _read_tables(path, options, store)


def read_source(source: Source, options: ReadOptions, store: ReadingStore) -> None:
    first_origin = len(store.origins)
    if isinstance(source, Path):
        with files.members(source) as paths:
            for path in paths:
                _read_path(path, options, store)
    else:
        _read_tables(source, options, store)
    for origin in store.origins[first_origin:]:
        origin.source = source
