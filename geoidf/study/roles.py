"""What each of a study's files is for, and the settings by which it is read."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from geoidf.errors import InputError
from geoidf.records.inspection import are_maxima
from geoidf.records.positions import PLACE_ROLES
from geoidf.runtime.events import track
from geoidf.study.checking import checked_source
from geoidf.study.declared import RAIN_KEYS
from geoidf.study.editing import Editor
from geoidf.study.listing import LEFT_ASIDE, files_named_by, roles_of
from geoidf.study.preview import form_of
from geoidf.study.rain.source import RainSource
from geoidf.study.settings import Settings
from geoidf.study.survey import look_at_each
from geoidf.tables.files import require_file

Role = Literal[
    "records", "maxima", "estimates", "stations", "boundary", "districts", "dem", "overlay", "left aside"
]
_OF_MANY_FILES = ("records", "maxima", LEFT_ASIDE)


def _source_numbers(settings: Settings) -> dict[Path, int]:
    """Of each file of readings or maxima, by its real path."""
    return {
        file.resolve(): number
        for number, source in enumerate(settings.each_source())
        for pattern in (*source.records, *source.maxima)
        for file in files_named_by(pattern)
    }


def reading_of(
    path: Path, role: str | None, settings: Settings, tried: Mapping[str, Any]
) -> tuple[str, RainSource, dict[str, Any]]:
    """A file's role; how it is read with the `tried` settings; and those that it would then have."""
    require_file(path)
    number = _source_numbers(settings).get(path.resolve())
    table = {} if number is None else settings.source_tables()[number]
    roles = roles_of(settings).get(path.resolve(), [])
    role = role or next((one for one in roles if one in ("records", "maxima", "stations")), None)
    shared = settings.shared_by_sources()
    own = {name: value for name, value in (shared | table).items() if name not in tried} | checked_source(
        tried
    )
    source = RainSource.of(own | {"shared_columns": own.get("columns", {}) if role == "stations" else {}})
    role = role or ("maxima" if are_maxima(path, source.options) else "records")
    return role, source, {name: value for name, value in own.items() if hasattr(source.options, name)}


def _with_columns_of_rain(reading: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """The stations table shares its settings with the rain that has no [[source]] of its own."""
    if "columns" not in reading:
        return dict(reading)
    of_rain = {role: text for role, text in settings.read_options.columns.items() if role not in PLACE_ROLES}
    return {**reading, "columns": of_rain | checked_source(reading).get("columns", {}) or None}


def give_role(
    editor: Editor, paths: Sequence[Path], role: Role, reading: Mapping[str, Any], settings: Settings
) -> None:
    roles = roles_of(settings)
    for path in paths if role != LEFT_ASIDE else ():
        require_file(path)
    if len(paths) != 1 and role not in (*RAIN_KEYS, "overlay", LEFT_ASIDE):
        raise InputError(f"A study has one file as its {role}. Give just one.")
    others = [path for path in paths if role not in roles.get(path.resolve(), [])]
    if role in RAIN_KEYS:
        if reading:
            editor.set_for_rain([path for path in paths if path not in others], reading)
        if others:
            editor.forget(others)
            editor.add_rain(others, role, reading)
    elif role == LEFT_ASIDE:
        editor.forget(paths)
    elif role == "overlay":
        editor.set_for_all({role: [*settings.map.overlay, *others]})
    else:
        # A layer may be both the boundary and the districts, so it keeps its other roles.
        editor.set_for_all({role: paths[0]})
        if role == "stations":
            editor.leave_out(paths)
            editor.set_for_all(_with_columns_of_rain(reading, settings))


def take_in(editor: Editor, paths: Sequence[Path], settings: Settings) -> None:
    """What needs a choice, as a layer or a table of design depths does, stays aside."""
    roles = roles_of(settings)
    found = look_at_each([path for path in paths if path.resolve() not in roles])
    for role in ("records", "maxima"):
        if rain := [file.path for file in found if file.role == role]:
            editor.add_rain(rain, role, {})
    tables = [file.path for file in found if file.role == "stations"]
    if len(tables) == 1 and "stations" not in settings.given:
        editor.set_for_all({"stations": tables[0]})


def like_files(
    table: pd.DataFrame, settings: Settings, home: Path, forms: dict[object, object]
) -> list[list[str]]:
    """`table` has each file's name and role. `forms` keeps what was seen of each, for the next time."""
    numbers = _source_numbers(settings)
    options = [source.options for source in settings.each_source()]
    groups: dict[object, list[str]] = {}
    for row in track(table.itertuples(), "surveying", len(table)):
        path = home / row.file
        number = numbers.get(path.resolve())
        key: object = row.file
        if row.role in _OF_MANY_FILES and path.is_file():
            own = settings.read_options if number is None else options[number]
            state = path, path.stat().st_mtime_ns, path.stat().st_size, repr(own)
            if state not in forms:
                forms[state] = form_of(path, own)
            key = row.role, repr(own), forms[state]
        groups.setdefault(key, []).append(row.file)
    return list(groups.values())
