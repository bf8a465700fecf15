"""Writing answers and decisions into a workflow's text. All else in it stays as it is, comments too."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT, Table

from geoidf.cures import combined
from geoidf.errors import InputError
from geoidf.records.positions import PLACE_ROLES
from geoidf.runtime.events import held_back
from geoidf.study.checking import Decision, Position, checked_source, snake_case
from geoidf.study.declared import RAIN_KEYS
from geoidf.study.workflow import PATH_KEYS, beside
from geoidf.tables import files

_MOST_ON_A_LINE = 3  # files
_OF_A_FILE = (
    *("layout", "header_row", "columns", "sheet", "decimal", "date_format", "date_order", "timezone"),
    *("input_units", "values", "tip", "missing", "station_from", "only_rows"),
)


class Editor:
    def __init__(self, text: str, path: Path) -> None:
        self._document = tomlkit.parse(text)
        self._path = path
        self._orphans: list[str] = []  # comments whose table is gone

    @property
    def text(self) -> str:
        text = tomlkit.dumps(self._document)
        return "\n".join([text.rstrip(), "", *self._orphans, ""]) if self._orphans else text

    def _add_at_the_end(self, addition: str) -> None:
        """So that no comment is parted from what it is about."""
        self._document = tomlkit.parse(f"{self.text.rstrip()}\n\n{addition.lstrip()}")
        self._orphans = []

    def _relative(self, path: Path) -> str:
        with suppress(ValueError):  # it is on another drive
            path = Path(os.path.relpath(path, self._path.parent))
        return path.as_posix()

    def _item(self, value: Any) -> Any:
        if isinstance(value, Path):
            return self._relative(value.absolute())
        if isinstance(value, Mapping):
            inline = tomlkit.inline_table()
            inline.update(value)
            return inline
        if isinstance(value, list | tuple):
            array = tomlkit.array()
            array.extend(map(self._item, value))
            return array.multiline(len(value) > _MOST_ON_A_LINE and isinstance(value[0], Path))
        return value

    def _set(self, table: Any, settings: Mapping[str, Any]) -> None:
        """Under the spelling that the table already has, with hyphens or without. None takes one out."""
        for name, value in settings.items():
            hyphenated = name.replace("_", "-")
            key = hyphenated if hyphenated in table else name
            if value is not None:
                table[key] = self._item(value)
            elif key in table:
                del table[key]

    def _append(self, key: str, settings: Mapping[str, Any]) -> None:
        """A [[key]] table."""
        tables = self._document.get(key)
        table = tomlkit.table() if tables is None or isinstance(tables, AoT) else tomlkit.inline_table()
        self._set(table, settings)
        if isinstance(table, Table):
            self._add_at_the_end(tomlkit.dumps({key: AoT([table])}))
        else:
            self._document[key].append(table)  # type: ignore[union-attr, call-arg]

    def _files_of(self, entry: str) -> list[Path]:
        with suppress(InputError), held_back():
            return [file.resolve() for file in files.expand([beside(self._path, entry)])]
        return []

    @property
    def _tables(self) -> list[Any]:
        return [self._document, *self._document.get("source", [])]

    def _lists_with(self, wanted: Collection[Path]) -> Iterator[tuple[Any, str, list[Path], list[Any]]]:
        """Each table and key that names any of these files; those files; and what else the key names.

        A folder or a pattern that holds one of them is spelled out as its other files.
        """
        wanted = {path.resolve() for path in wanted}
        for table in self._tables:
            for key in [key for key in RAIN_KEYS if key in table]:
                held: list[Path] = []
                others: list[Any] = []
                for entry in [table[key]] if isinstance(table[key], str) else table[key]:
                    named = self._files_of(entry)
                    held += [file for file in named if file in wanted]
                    if wanted.isdisjoint(named):
                        others.append(str(entry))
                    else:
                        others += [file for file in named if file not in wanted]
                if held:
                    yield table, key, held, others

    def _keep_only(self, table: Any, key: str, entries: list[Any]) -> None:
        if entries:
            self._set(table, {key: entries})
        elif table is self._document:
            del table[key]
        else:
            self._remove("source", table)

    def _remove(self, key: str, table: Any) -> None:
        """A [[key]] table. The comments below it may be about something else, so they are kept."""
        lines = table.as_string().splitlines() if isinstance(table, Table) else []
        self._orphans += [line for line in lines if line.lstrip().startswith("#")]
        tables: Any = self._document[key]
        del tables[[one is table for one in tables].index(True)]
        if not tables:
            del self._document[key]

    def set_for_all(self, settings: Mapping[str, Any]) -> None:
        self._set(self._document, settings)

    def _give_rain_its_own_settings(self) -> None:
        """What was said of the files so far must not hold for one that comes later: its unit may differ."""
        top = snake_case(self._document.unwrap())
        own = {name: top[name] for name in _OF_A_FILE if name in top}
        if set(own.get("columns", ())) <= set(PLACE_ROLES):  # they are the stations table's
            own.pop("columns", None)
        if not own:
            return
        for table in self._tables[1:]:
            if "equation" not in table:
                self._set(table, {name: own[name] for name in own if name not in snake_case(table)})
        lists = {key: top[key] for key in RAIN_KEYS if key in top}
        self._set(self._document, dict.fromkeys([*own, *lists]))
        for key, entries in lists.items():
            self._append("source", {key: entries} | own)

    def add_rain(self, paths: Sequence[Path], key: str, settings: Mapping[str, Any]) -> None:
        """`key` is one of `RAIN_KEYS`."""
        self._give_rain_its_own_settings()
        for entries in paths if key == "estimates" else [paths]:
            self._append("source", {key: entries} | dict(settings))

    def forget(self, paths: Collection[Path]) -> None:
        """In every role."""
        self.leave_out(paths)
        wanted = {path.resolve() for path in paths}
        for table in self._tables:
            for key, value in snake_case(table.unwrap()).items():
                if key in (*PATH_KEYS, "arf", "pattern") and key not in (*RAIN_KEYS, "out"):
                    entries = value if isinstance(value, list) else [value]
                    kept = [one for one in entries if wanted.isdisjoint(self._files_of(str(one)))]
                    if kept != entries:
                        self._set(table, {key: kept or None})

    def place(self, positions: Mapping[str, Position | None]) -> None:
        if "positions" not in self._document:
            self._add_at_the_end("[positions]\n")
        table: Any = self._document["positions"]
        for station, position in positions.items():
            if position is not None:
                table[station] = self._item(position.model_dump())
            elif station in table:
                del table[station]

    def add_source(self, settings: Mapping[str, Any]) -> None:
        self._append("source", settings)

    def leave_out(self, paths: Collection[Path]) -> None:
        for table, key, _, others in list(self._lists_with(paths)):
            self._keep_only(table, key, others)

    def set_for_rain(self, paths: Collection[Path], settings: Mapping[str, Any]) -> bool:
        """For these files alone, which get a [[source]] of their own if need be. False if none is rain."""
        found = list(self._lists_with(paths))
        rain_lists = sum(key in table for table in self._tables for key in RAIN_KEYS)
        new_sources = []
        for table, key, held, others in found:
            is_top = table is self._document
            is_alone = not others and (not is_top or (rain_lists == 1 and "ghcn" not in table))
            if is_alone or "skip_unreadable" in settings:  # which needs the sound files beside the others
                self._set(table, settings)
                continue
            inherited = {} if is_top else snake_case(table.unwrap())
            new_sources.append(inherited | {key: held[0] if key == "estimates" else held} | dict(settings))
            self._keep_only(table, key, others)
        for source in new_sources:
            self._append("source", source)
        return bool(found)

    def set_for_stations(self, settings: Mapping[str, Any]) -> None:
        """Each source reads the stations with its own settings, so one that has its own needs these too."""
        for table in self._tables[1:]:
            own = {} if "equation" in table else checked_source(snake_case(table.unwrap()))
            both = combined(own, dict(settings))
            self._set(table, {name: both[name] for name in settings if name in own})
        self.set_for_all(settings)

    def decide(self, decision: Decision) -> None:
        """It takes the place of an earlier one on the same gauge and years."""
        settings = decision.model_dump(exclude_defaults=True)
        for table in self._document.get("decision", []):
            if Decision.checked(table.unwrap()).name == decision.name:
                for key in {"reason", "factor"} & table.keys() - settings.keys():
                    del table[key]
                self._set(table, settings)
                return
        self._append("decision", settings)

    def undo(self, name: str) -> bool:
        """False if no decision has this `Decision.name`."""
        for table in self._document.get("decision", []):
            if Decision.checked(table.unwrap()).name == name:
                self._remove("decision", table)
                return True
        return False
