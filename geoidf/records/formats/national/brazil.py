"""Brazil: the water agency's Hidroweb, Ceará's FUNCEME, and INMET's automatic stations."""

import re

from geoidf.records.conventions import Conventions, FlagMeaning, Format
from geoidf.tables.sheets import Sheet


def _status(flag: str) -> FlagMeaning:
    """Hidroweb's: 0 blank, 1 real, 2 estimated, 3 doubtful, 4 accumulated."""
    if flag in ("0", "3"):
        return "bad"
    return "accumulated" if flag == "4" else "good"


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    if column("chuva01") is not None:
        return Conventions(
            roles={"level": column("nivelconsistencia")}, unit="mm", values="depth", flag_meaning=_status
        )
    if None not in (column("postos"), column("anos"), column("dia1")):  # 888 is a day that does not exist
        return Conventions(unit="mm", values="depth", missing=("888", "999"))
    if (rain := column("precipitacaototalhorariomm")) is not None:
        code = (title.split()[-1] for title in sheet.titles if re.match(r"(?i)codigo", title))
        return Conventions(roles={"depth": rain}, values="depth", stamps_end=True, station=next(code, None))
    return None


FORMAT = Format("Brazil", conventions=_conventions)
