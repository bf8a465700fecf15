"""NOAA's hourly and 15-minute rain: DSI-3240 and 3260, their successor HPD, and Local Climatological Data."""

from dataclasses import replace

from geoidf.records.conventions import Conventions, FlagMeaning, Format, unconfirmed
from geoidf.records.formats.noaa.ghcn import unit_by_decimals
from geoidf.tables.numbers import rough_numbers
from geoidf.tables.sheets import Sheet
from geoidf.tables.table import Table

_ROUTINE_REPORTS = ("FM-15", "SAO", "SY-SA", "SY-MT", "AUTO")  # special reports repeat parts of the hour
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
    if flag == "A":
        return "accumulated"
    return "bad" if flag in "[]{}aDM," else "good"


def _quality(flag: str) -> FlagMeaning:
    """A is a total of several hours, and q an hour that lacks a quarter. The rest are failed checks.

    Of those, O is the check for a climatological outlier, which real record storms fail too. So is Q
    until 1996, for an hour above its state's 100-year depth; since then it marks an error.
    """
    meanings: dict[str, FlagMeaning] = {"A": "accumulated", "q": "good", "O": "outlier", "Q": "early outlier"}
    return meanings.get(flag, "bad")


def _after(sheet: Sheet, rain: int, key: str) -> int | None:
    """Each element is followed by flags of its own."""
    following = range(rain + 1, min(rain + 3, len(sheet.headers)))
    return next((column for column in following if sheet.headers[column].key == key), None)


def _of_the_archive(sheet: Sheet) -> Conventions:
    """As NOAA gave out DSI-3240 and 3260: each time with its value and two flags. 2500 is the day's total."""
    column = sheet.headers.column
    found = Conventions(
        roles={"station": column("coopid")},
        unit="0.01in",
        values="depth",
        missing=(*_MISSING, "2500"),
        flag_meaning=_meaning,
        quality_meaning=_quality,
        wet_only=True,
    )
    if column("hour01") is not None:
        return replace(found, hours_flagged=True)
    if (rain := column("value")) is None or rain + 2 >= len(sheet.headers):
        return found
    roles = {**found.roles, "depth": rain, "flag": rain + 1}
    return replace(found, roles=roles, quality_column=rain + 2, stamps_end=True)


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    # QGAG is the bucket's contents, and serves only where the quarter hour's rain, QPCP, is absent.
    if (rain := column("qgag") if column("hpcp|qpcp") is None else column("hpcp|qpcp")) is not None:
        return Conventions(
            roles={"depth": rain, "flag": _after(sheet, rain, "measurementflag")},
            unit=_unit,
            values="total" if rain == column("qgag") else "depth",
            missing=_MISSING,
            flag_meaning=_meaning,
            quality_column=_after(sheet, rain, "qualityflag"),
            quality_meaning=_quality,
            stamps_end=True,
            wet_only=True,
        )
    if column("coopid") is not None and column("elem") is not None:
        return _of_the_archive(sheet)
    if column("hr00val|0000val") is not None:
        return Conventions(
            roles={"station": column("stnid"), "date": column("date")},
            unit="0.01in",
            values="depth",
            missing=("-9999",),
            hours_flagged=None not in (column("(hr|00)00mf"), column("(hr|00)00qf")),
            flag_meaning=_meaning,
            quality_meaning=_quality,
        )
    rain, kind = column("hourlyprecip(itation)?"), column("reportt(yp|py)e")
    if rain is None or kind is None:
        return None
    return Conventions(
        roles={"depth": rain},
        unit=unit_by_decimals,
        values="hour-so-far",
        only_rows=((kind, _ROUTINE_REPORTS),),
        blank_is_dry=True,
        suspect_suffix="s",
        caution=unconfirmed("Local Climatological Data"),
    )


FORMAT = Format("NOAA hourly", conventions=_conventions)
