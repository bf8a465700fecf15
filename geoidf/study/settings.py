"""All the settings of a build, checked against each other and handed out in groups."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from geoidf.declarations import filled
from geoidf.errors import InputError
from geoidf.frequency.derived import ONE_THIRD
from geoidf.records.options import ReadOptions
from geoidf.records.positions import PLACE_ROLES
from geoidf.spelling import worded
from geoidf.study.checking import Decision, EquationSource, Ghcn, Position, checked_workflow
from geoidf.study.declared import (
    OF_A_BUILD,
    OF_A_SOURCE,
    RAIN_KEYS,
    DeriveSettings,
    DesignSettings,
    DistrictSettings,
    MapSettings,
    MethodSettings,
    OutputSettings,
    ScreenSettings,
)
from geoidf.study.rain.source import RainSource

_IMPLIED: dict[str, dict[str, Any]] = {
    "derive_exponent": {"derive": True},
    "derive_ratios": {"derive": True},
    "district_ratios": {"ratio": "district"},
}
_NAMING = ("drop", "trust", "scale")  # a source's own names are added to the shared ones
_NOT_RECORDED = ("out", "publish", "cache")  # they change no depth
_MOST_RECORDED = 20  # of a list of files


@dataclass(frozen=True)
class Settings:
    given: dict[str, Any]  # by keyword, and checked; anything else has its default
    overrides: frozenset[str] = frozenset()  # those that were given as flags, over a workflow

    @classmethod
    def checked(cls, values: Mapping[str, Any], origin: str = "", *, needs_rain: bool = True) -> "Settings":
        """`origin` begins any message."""
        given = checked_workflow(values, origin)
        for name in given.keys() & _IMPLIED:
            given = _IMPLIED[name] | given
        settings = cls(given)
        if (needs_rain or settings.has_rain) and (conflict := _conflict_in(settings)):
            raise InputError(origin + conflict, code="bad-setting")
        return settings

    def changed(self, **values: Any) -> "Settings":
        return replace(self, given=self.given | values)

    @property
    def screens(self) -> ScreenSettings:
        return filled(ScreenSettings, self.given)

    @property
    def method(self) -> MethodSettings:
        return filled(MethodSettings, self.given)

    @property
    def deriving(self) -> DeriveSettings:
        return filled(DeriveSettings, self.given)

    @property
    def map(self) -> MapSettings:
        return filled(MapSettings, self.given)

    @property
    def districts(self) -> DistrictSettings:
        return filled(DistrictSettings, self.given)

    @property
    def design(self) -> DesignSettings:
        return filled(DesignSettings, self.given)

    @property
    def output(self) -> OutputSettings:
        return filled(OutputSettings, self.given)

    @property
    def read_options(self) -> ReadOptions:
        return filled(ReadOptions, self.given)

    @property
    def ghcn(self) -> Ghcn | None:
        return self.given.get("ghcn")

    @property
    def has_rain(self) -> bool:
        return bool(self.source_tables() or self.ghcn)

    def shared_by_sources(self) -> dict[str, Any]:
        decisions: list[Decision] = self.given.get("decision", [])
        shared = {name: value for name, value in self.given.items() if name not in RAIN_KEYS}
        for decision in decisions:
            if decision.action == "scale":
                shared["scale"] = {decision.name: decision.factor, **shared.get("scale", {})}
            else:
                shared[decision.action] = (*shared.get(decision.action, ()), decision.name)
        return shared | {"reasons": {decision.name: decision.reason for decision in decisions}}

    @property
    def for_every_source(self) -> RainSource:
        """What all the sources share. It names no rain data."""
        return RainSource.of(self.shared_by_sources())

    def source_tables(self) -> list[dict[str, Any]]:
        """The [[source]] tables, after one for each kind of rain data that is named outside them."""
        tables = [{key: self.given[key]} for key in ("records", "maxima") if self.given.get(key)]
        if "estimates" in self.given:
            tables.append({"estimates": self.given["estimates"]})
        return tables + self.given.get("source", [])

    def each_source(self) -> list[RainSource]:
        tables = self.source_tables()
        shared = self.shared_by_sources()
        shared["is_one_of_several"] = len(tables) > 1 or bool(self.given.get("source"))
        sources = []
        for table in tables:
            own = {"equation_source": EquationSource(**table)} if "equation" in table else table
            names = {key: (*shared.get(key, ()), *table.get(key, ())) for key in ("drop", "trust")}
            scale = {**shared.get("scale", {}), **table.get("scale", {})}
            columns = {} if "stations" in table else shared.get("columns", {})
            sources.append(RainSource.of(shared | own | names | {"scale": scale, "shared_columns": columns}))
        return sources

    def defeated(self) -> list[tuple[str, int, Any]]:
        """Each flag that a [[source]] sets otherwise, with that source's number and value."""
        return [
            (name, number, table[name])
            for number, table in enumerate(self.given.get("source", []), 1)
            for name in sorted(self.overrides & table.keys() & OF_A_SOURCE.keys() - set(_NAMING))
            if (plain(table[name]) != plain(self.given[name]) or name == "stations")
            and not (name == "columns" and self.given[name].keys() <= set(PLACE_ROLES) - table[name].keys())
        ]

    def recorded(self) -> dict[str, Any]:
        """For atlas.json: files by name alone, so that an atlas tells nothing of its builder's machine."""
        values = {name: setting.default for name, setting in OF_A_BUILD.items()}
        values |= {"derive_exponent": ONE_THIRD, "ghcn": None, "source": []} | self.given
        for key in ("arf", "pattern"):  # either may be a path as text
            if isinstance(values[key], str):
                values[key] = Path(values[key])
        return {
            name: plain(value) for name, value in values.items() if name not in (*_NOT_RECORDED, "version")
        }

    def digest(self) -> str:
        """By which an atlas shows whether it is of these settings. Files count by name alone."""
        given = {name: value for name, value in self.given.items() if name not in _NOT_RECORDED}
        return hashlib.sha256(ascii(_in_full(given)).encode()).hexdigest()


def _in_full(value: Any) -> Any:
    """As `plain`, but with every item of a long list."""
    if isinstance(value, dict):
        return {key: _in_full(item) for key, item in sorted(value.items())}
    return list(map(_in_full, value)) if isinstance(value, list) else plain(value)


def plain(value: Any) -> Any:
    """As atlas.json holds it."""
    if isinstance(value, Ghcn):
        return value.model_dump(exclude={"cache"}) | {"url": _without_secrets(value.url)}
    if isinstance(value, Decision | Position):
        return value.model_dump(exclude_none=True)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in sorted(value.items())}
    if isinstance(value, list):
        are_decisions = any(isinstance(item, Decision) for item in value)
        return [plain(item) for item in (value if are_decisions else value[:_MOST_RECORDED])]
    if isinstance(value, pd.DataFrame):
        return "(data frame)"
    return value.name if isinstance(value, Path) else value


def _without_secrets(url: str | None) -> str | None:
    if not url:
        return url
    return re.sub(r"//[^/]*@", "//", url) if "://" in url else Path(url).name


def _conflict_in(settings: Settings) -> str:
    """In words; blank if there is none."""
    given, method, ground = settings.given, settings.method, settings.map
    tables = settings.source_tables()
    has_readings = settings.ghcn or any("records" in table for table in tables)
    if not settings.has_rain:
        return worded(
            "Give the rain data: {maxima}, {records}, {estimates}, "
            "or a workflow's [[source]] or [ghcn] table."
        )
    if "districts" not in given and (method.ratio == "district" or "district_ratios" in given):
        return worded("{ratio:district} and {district_ratios} need {districts}.")
    if "derive_ratios" in given and "derive_exponent" in given:
        return worded("Give {derive_ratios} or {derive_exponent}, not both.")
    if settings.screens.keep_suspect and settings.screens.drop_suspect:
        return worded("Give {keep_suspect} or {drop_suspect}, not both.")
    if not has_readings and method.partial_factors == "records":
        return worded("{partial_factors:records} needs {records}.")
    if not has_readings and (given.get("months") or given.get("year_start", 1) != 1):
        return worded("{months} and {year_start} apply to {records}; maxima are already by year.")
    if (ground.dem_file or ground.covariate) and method.interpolator == "pykrige":
        return worded("{dem} and {covariate} need {interpolator:reml}.")
    if settings.ghcn and not settings.ghcn.box and ground.boundary is None:
        return "[ghcn] needs a box, or a boundary."
    return ""
