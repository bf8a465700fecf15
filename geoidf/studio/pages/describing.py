"""From what the user points at in a file's cells to the settings that state it, and back."""

from typing import Any

import geoidf
from geoidf.durations import match_duration
from geoidf.studio.responses import Form
from geoidf.studio.words import UNITS

UP_TO_HERE = "depth-to"  # the last of a run of rain columns
OF_RAIN = {
    "depth": "Rain",
    UP_TO_HERE: "Rain, up to here",
    "station": "Gauge",
    "date": "Date",
    "time": "Time",
    "year": "Year",
    "month": "Month",
    "day": "Day",
    "day_of_year": "Day of the year",
    "hour": "Hour",
    "minute": "Minute",
    "name": "Gauge's name",
    "lat": "Latitude",
    "lon": "Longitude",
    "elevation": "Height",
    "flag": "Quality flag",
}
OF_MAXIMA = {"duration": "Duration"} | {
    label: f"Rain in {label}"
    for label in "5min 10min 15min 30min 1h 2h 3h 6h 12h 24h 48h 72h 1d 2d 3d 5d".split()  # noqa: SIM905
}
OF_STATIONS = {role: OF_RAIN[role] for role in ("station", "name", "lat", "lon", "elevation")}
DATE_FORMATS = {
    "dd/mm/yyyy": "31/12/1999",
    "mm/dd/yyyy": "12/31/1999",
    "yyyy-mm-dd": "1999-12-31",
    "dd-mm-yyyy": "31-12-1999",
    "dd.mm.yyyy": "31.12.1999",
    "yyyymmdd": "19991231",
    "ddmmyyyy": "31121999",
    "dd/mm/yy": "31/12/99",
    "mm/dd/yy": "12/31/99",
    "yymmdd": "991231",
    "dd mmm yyyy": "31 Dec 1999",
    "dd/mm/yyyy hh:mm": "31/12/1999 08:30",
    "mm/dd/yyyy hh:mm": "12/31/1999 08:30",
    "yyyy-mm": "1999-12, a row a month",
    "yyyyddd": "1999365, a year and its day",
    "yyddd": "99365, a year and its day",
    "excel": "36525, days as Excel counts them",
    "unix": "946598400, seconds since 1970",
}
CONSTANTS = ("year", "start", "step")  # `columns` may give these as values, for a table that lacks them
_FIELDS = ("layout", "input_units", "date_format", "values", "sheet", "station_from", "decimal", "timezone")
_TEXTS = ("missing", "only_rows", "encoding", "crs")
_FIRST_SHOWN, _LAST_SHOWN = 45, 5  # columns, of a wide table


def shown_columns(preview: "geoidf.Preview") -> list[int]:
    width = max(map(len, preview.cells), default=0)
    return [column for column in range(width) if column < _FIRST_SHOWN or column >= width - _LAST_SHOWN]


def roles_offered(preview: "geoidf.Preview") -> dict[str, str]:
    if preview.role == "stations":
        return OF_STATIONS
    offered = OF_RAIN | (OF_MAXIMA if preview.role == "maxima" else {})
    others = {role: f"Rain in {role}" if match_duration(role) else role for role in preview.columns.values()}
    return offered | {role: text for role, text in others.items() if role not in offered}


def _as_text(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{key}={text}" for key, text in value.items())
    return ",".join(value) if isinstance(value, list | tuple) else str(value)


def fields_of(preview: "geoidf.Preview") -> dict[str, str]:
    """The form, filled in with how the file was read."""
    known = (preview.statement or {}) | preview.settings
    units = set(preview.gauges.get("units", ()))
    if len(units) == 1 and units <= UNITS.keys():  # one that was only assumed is left for the user to state
        known = {"input_units": units.pop()} | known
    fields = {name: _as_text(known.get(name, "")) for name in (*_FIELDS, *_TEXTS)}
    stated = preview.settings.get("columns", {})
    for role in CONSTANTS:
        fields[f"constant_{role}"] = "" if role in preview.columns.values() else stated.get(role, "")
    return fields


def _positions(columns: list[int]) -> str:
    """
    >>> _positions([2]), _positions([2, 3, 4]), _positions([0, 1, 5])
    ('#3', '#3-#5', '#1+#2+#6')
    """
    if len(columns) > 2 and columns == list(range(columns[0], columns[-1] + 1)):
        return f"#{columns[0] + 1}-#{columns[-1] + 1}"
    return "+".join(f"#{column + 1}" for column in columns)


def _pointed_at(form: Form) -> dict[str, list[int]]:
    """Each role's columns. Those that a wide table does not show are rain if the two beside them are."""
    chosen = sorted(
        (int(name[1:]), role) for name, role in form.items() if name[:1] == "c" and name[1:].isdecimal()
    )
    columns: dict[str, list[int]] = {}
    before = -1
    for column, role in chosen:
        rain = columns.get("depth", [])
        if rain and (role == UP_TO_HERE or (role == "depth" and rain[-1] == before)):
            others = {one for one, its_role in chosen if its_role not in ("", "depth", UP_TO_HERE)}
            rain += [one for one in range(rain[-1] + 1, column + 1) if one not in others]
        elif role:
            columns.setdefault("depth" if role == UP_TO_HERE else role, []).append(column)
        before = column
    return columns


def _of_stations(form: Form) -> dict[str, Any]:
    """By header, since the rain files share these settings, and have other columns in the same places."""
    headers = {role: form.get(f"h{columns[0]}", "") for role, columns in _pointed_at(form).items()}
    return {"columns": {role: text for role, text in headers.items() if text}, "crs": form.get("crs") or None}


def settings_from(form: Form) -> dict[str, Any]:
    """A field that is blank gives None, which leaves the matter to geoidf."""
    if form.get("role") == "stations":
        return _of_stations(form)
    settings: dict[str, Any] = {
        name: form[name].strip() or None for name in (*_FIELDS, *_TEXTS) if name in form
    }
    if form.get("other_date_format", "").strip():
        settings["date_format"] = form["other_date_format"].strip()
    if form.get("header_row", "").isdecimal():
        settings["header_row"] = int(form["header_row"])
        columns = {role: _positions(at) for role, at in _pointed_at(form).items()}
        columns |= {role: text for role in CONSTANTS if (text := form.get(f"constant_{role}", "").strip())}
        if form.get("declined"):  # geoidf would take these by their headers, and the user has said not to
            columns = dict.fromkeys(set(form["declined"].split()) & {"station", "flag"}, "none") | columns
        settings["columns"] = columns or None
    if form.get("sheet", "") != form.get("shown_sheet", ""):  # what was pointed at is of another sheet
        settings |= dict.fromkeys(("columns", "header_row", "layout", "date_format"))
    return settings
