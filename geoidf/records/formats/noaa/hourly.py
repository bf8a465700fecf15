"""NOAA's hourly and 15-minute rain: DSI-3240 and 3260, their successor HPD, and Local Climatological Data."""

from geoidf.records.conventions import Conventions, FlagMeaning, Format
from geoidf.records.formats.noaa.ghcn import unit_by_decimals
from geoidf.tables.numbers import rough_numbers
from geoidf.tables.sheets import Sheet
from geoidf.tables.table import Table

_MISSING = ("99999", "999.99", "25399.75", "25399.7")


def _unit(table: Table, columns: list[int]) -> str | None:
    """Whole hundredths of an inch; or inches, or those times 25.4, of which none is under a quarter."""
    values = rough_numbers([word for word in table.words[table.used(columns)] if word not in _MISSING])
    wet = values[values > 0]
    if not len(wet) or (wet % 1 == 0).all():
        return "0.01in"
    return "in" if wet.min() < 0.245 else "mm"


def _meaning(flag: str) -> FlagMeaning:
    """Brackets bound missing and deleted periods, and 'a' to 'A' a total of several hours."""
    return "accumulated" if flag == "A" else "bad" if flag in "[]{}aDM," else "good"


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    if (rain := column("hpcp|qpcp|qgag")) is not None:
        return Conventions(
            roles={"depth": rain, "flag": column("measurementflag")},
            unit=_unit,
            values="depth",
            missing=_MISSING,
            flag_meaning=_meaning,
            stamps_end=True,
            wet_only=True,
        )
    if column("hr00val|0000val") is not None:
        return Conventions(
            unit="0.01in", values="depth", roles={"station": column("stnid"), "date": column("date")}
        )
    rain, kind = column("hourlyprecip(itation)?"), column("reportt(yp|py)e")
    if rain is None or kind is None:
        return None
    # Only the routine hourly report holds the hour's rain; special reports repeat parts of it.
    return Conventions(
        roles={"depth": rain},
        unit=unit_by_decimals,
        values="depth",
        only_rows=(kind, ("FM-15",)),
        suspect_suffix="s",
    )


FORMAT = Format("NOAA hourly", conventions=_conventions)
