"""The list of formats, and reading any file by the first that knows it."""

from dataclasses import replace
from pathlib import Path

from geoidf.cures import NoRows, each, with_more_cures
from geoidf.errors import InputError
from geoidf.records.conventions import Conventions
from geoidf.records.formats.grids import geotiff, imd, netcdf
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
from geoidf.records.formats.noaa import ghcn, gsod, hourly, isd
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
    swmm,
    usgs,
)
from geoidf.records.layouts.columns import behaviours, value_columns
from geoidf.records.layouts.recognise import layout_of, read_sheet, under, with_station_by_values
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import ReadingStore
from geoidf.records.vocabulary import names_other_weather
from geoidf.runtime.events import held_back
from geoidf.tables import files
from geoidf.tables.clock import time_columns
from geoidf.tables.headers import read_header
from geoidf.tables.sheets import Sheet, Source, open_sheets, pass_over_sheet

FORMATS = [
    module.FORMAT
    for group in (
        (netcdf, geotiff, imd),
        (gsod, isd, hourly, ghcn),
        (earth_engine, power, era5, open_meteo, meteostat, airports, usgs),
        (swat, swmm, gsdr, hobo, campbell, aquacrop),
        (india, knmi, dwd, australia, canada, brazil, indonesia, france, ecad, wageningen),
    )
    for module in group
]


def _conventions_of(sheet: Sheet) -> Conventions:
    for known in FORMATS:
        if known.conventions and (found := known.conventions(sheet)):
            return replace(found, format=known.name)
    return Conventions()


def _is_other_weather(sheet: Sheet) -> bool:
    """By its name and by its values, since a gauge may be called Windsor."""
    if not names_other_weather(read_header(sheet.tab)):
        return False
    kinds = behaviours(sheet, value_columns(sheet, time_columns(sheet))).values()
    return not {"rain", "total"} & set(kinds)


def _sheets_of_rain(sheets: list[Sheet], options: ReadOptions) -> list[Sheet]:
    """Of a workbook's several."""

    def is_dated(sheet: Sheet) -> bool:
        return layout_of(sheet, options) in ("calendar", "dates", "months") or bool(time_columns(sheet))

    reasons = {sheet.tab: "no-dates" for sheet in sheets if not is_dated(sheet)}
    reasons |= {
        sheet.tab: "other-weather"
        for sheet in sheets
        if sheet.tab not in reasons and _is_other_weather(sheet)
    }
    if not (kept := [sheet for sheet in sheets if sheet.tab not in reasons]):
        return sheets
    file = sheets[0].file or Path()
    for sheet in (sheet for sheet in sheets if sheet.tab in reasons):
        may_be_rain = reasons[sheet.tab] == "no-dates" and not sheet.headers.candidates("lat")
        pass_over_sheet(file.name, sheet.tab, sheet.top, reasons[sheet.tab], may_be_rain=may_be_rain)
    if len(kept) == 1 and "other-weather" in reasons.values():  # then it is named for its element
        return [replace(kept[0], stem=files.plain_name(file).stem)]
    return kept


def _read_tables(source: Source, options: ReadOptions, store: ReadingStore) -> None:
    sheets = list(map(with_station_by_values, open_sheets(source, options, files.LARGEST_RECORDS)))
    sheets = _sheets_of_rain(sheets, options) if len(sheets) > 1 else sheets
    for sheet in sheets:
        others = [other.tab for other in sheets if other is not sheet]
        try:
            read_sheet(sheet, _conventions_of(sheet), options, store)
        except InputError as error:
            if not others or isinstance(error, NoRows):
                raise
            raise with_more_cures(error, each("sheet", *others)) from None
        store.origins[-1].other_sheets = others


def is_plain_table(source: Source, options: ReadOptions) -> bool:
    """Whether no format takes it whole, so that the user can state how it is laid out."""
    if not isinstance(source, Path):
        return True
    head = files.first_bytes(source)
    try:
        with held_back():
            return not any(
                known.read_file and known.read_file(source, head, options, ReadingStore())
                for known in FORMATS
            )
    except InputError:
        return False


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


def as_published(sheet: Sheet) -> Sheet:
    """With the roles that its publisher's format gives its columns."""
    sheet = with_station_by_values(sheet)
    return under(sheet, _conventions_of(sheet))
