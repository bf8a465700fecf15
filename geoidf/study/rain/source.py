"""One source of rain, with the settings by which it is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from geoidf.declarations import filled
from geoidf.durations import parse_durations
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.study.checking import EquationSource, Position, checked_source
from geoidf.study.declared import RainSettings


@dataclass(frozen=True)
class RainSource(RainSettings):
    options: ReadOptions = field(default_factory=ReadOptions)
    rules: MaximaRules = field(default_factory=MaximaRules)
    equation_source: EquationSource | None = None
    shared_columns: Mapping[str, str] = field(default_factory=dict)  # for a stations table of all the sources
    positions: Mapping[str, Position] = field(default_factory=dict)  # that the workflow gives, by gauge

    @property
    def station_options(self) -> ReadOptions:
        return replace(self.options, columns={**self.options.columns, **self.shared_columns})

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "RainSource":
        """From values that are already checked."""
        durations = tuple(parse_durations(values.get("duration", ())))
        rules = filled(MaximaRules, values)
        if rules.derive and all(duration.is_sub_daily for duration in durations):
            durations = ()  # to have something to derive from
        return filled(
            cls,
            {**values, "options": filled(ReadOptions, values), "rules": replace(rules, durations=durations)},
        )

    @classmethod
    def checked(cls, keywords: Mapping[str, Any]) -> "RainSource":
        return cls.of(checked_source(keywords))

    def with_every_duration(self) -> "RainSource":
        return replace(self, duration=(), rules=replace(self.rules, durations=()))


def read_options(keywords: Mapping[str, Any]) -> ReadOptions:
    """For a table that is not rain."""
    return RainSource.checked(keywords).options
