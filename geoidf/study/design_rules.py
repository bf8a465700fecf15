"""Reading `--arf` and `--pattern`, each of which is a name or a table; and `--derive-ratios`."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from geoidf.cures import Doubt
from geoidf.design import areal
from geoidf.design.hyetographs import NRCS, USUAL_PEAK
from geoidf.design.rules import DesignRules, FactorTable, MassCurve
from geoidf.durations import window
from geoidf.errors import InputError, first_few, suggest
from geoidf.frequency.derived import DurationRatios
from geoidf.home import with_home
from geoidf.questions import Choice
from geoidf.records.advice import refusal_of
from geoidf.records.options import ReadOptions
from geoidf.records.summaries.areal_factors import read_areal_factors
from geoidf.records.summaries.duration_ratios import read_duration_ratios
from geoidf.records.summaries.mass_curves import read_mass_curves
from geoidf.runtime.events import held_back, warn
from geoidf.spelling import worded
from geoidf.tables.sheets import Source

Result = TypeVar("Result")
_NAMES = (*areal.NAMED, *USUAL_PEAK, *NRCS)
_FILE_AND_PART = re.compile(r"(.+\.\w{2,4}):([^/\\]+)")


def is_table(given: object) -> bool:
    """A formula's name goes before a file of that name."""
    if not isinstance(given, str):
        return isinstance(given, os.PathLike | pd.DataFrame)
    looks_like_one = with_home(given).is_file() or re.search(r"\.[a-zA-Z]{2,4}(:.+)?$|[/\\]", given)
    return given.lower() not in _NAMES and bool(looks_like_one)


def table_and_part(given: Any) -> tuple[Path | pd.DataFrame, str]:
    """The table, and the name of a curve or a column in it, if it is written like patterns.csv:q2."""
    if isinstance(given, pd.DataFrame):
        return given, ""
    named = _FILE_AND_PART.fullmatch(str(given))
    return (with_home(named[1]), named[2]) if named else (with_home(given), "")


def _read_or_ask(
    keyword: str, given: Any, read: Callable[[Source, str], Result], words: Callable[[Result], str]
) -> Result:
    """Where a table leaves doubt, each part of it that can be read is offered, as FILE:PART."""
    source, part = table_and_part(given)
    try:
        return read(source, part)
    except Doubt as doubt:
        choices = []
        for part in (cure["part"] for cure in doubt.cures if "part" in cure and isinstance(source, Path)):
            with suppress(InputError), held_back():
                choices.append(Choice({keyword: f"{source}:{part}"}, words(read(source, part))))
        if not choices:
            raise
        raise refusal_of(source, doubt.code, doubt.cause, choices) from None


def _factors_in_words(table: FactorTable) -> str:
    known = [factor for factor in table.factors[-1] if factor is not None]
    return f"{max(known, default=1):.2f} at {table.areas_km2[-1]:,.4g} km²"


def _curve_in_words(curves: list[MassCurve]) -> str:
    blocks = (f"{100 * (later - earlier):.0f}" for earlier, later in pairwise(curves[0].fallen))
    return f"its steps hold {first_few(blocks)}% of the storm"


def read_arf(given: Any, options: ReadOptions) -> str | FactorTable:
    if is_table(given):
        return _read_or_ask(
            "arf",
            given,
            lambda source, part: FactorTable(*read_areal_factors(source, options, part)),
            _factors_in_words,
        )
    areal.named(str(given))  # refuses one that is unknown
    return str(given).lower()


def _with_first(curves: list[MassCurve], name: str) -> list[MassCurve]:
    """Only the durations that have that curve stay, so that no other takes its place in silence."""
    lengths = {curve.hours for curve in curves if curve.name.lower() == name.lower()}
    if not lengths:
        names = first_few(dict.fromkeys(curve.name for curve in curves if curve.name))
        raise InputError(f"That table has no pattern {name!r}. It has {names or 'one curve, with no name'}.")
    kept = [curve for curve in curves if curve.hours in lengths]
    return sorted(kept, key=lambda curve: curve.name.lower() != name.lower())


def read_pattern(given: Any, options: ReadOptions, kept: str | list[MassCurve] = "") -> str | list[MassCurve]:
    """`given` may also name one of the curves that an atlas has `kept`."""
    own_curves = [] if isinstance(kept, str) else kept
    own_names = [curve.name.lower() for curve in own_curves if curve.name]
    if isinstance(given, str) and given.lower() in own_names:
        return _with_first(own_curves, given)
    if is_table(given):

        def read(source: Source, part: str) -> list[MassCurve]:
            curves = [MassCurve(*fields) for fields in read_mass_curves(source, options, part)]
            return _with_first(curves, part) if part and curves[0].name else curves

        return _read_or_ask("pattern", given, read, _curve_in_words)
    known = list(dict.fromkeys([*own_names, *USUAL_PEAK, *NRCS]))
    if (name := str(given).lower()) not in known:
        raise InputError(
            worded("{pattern} is unknown.", pattern=given)
            + f"{suggest(name, known)} Give {', '.join(known)} or a file."
        )
    return name


@contextmanager
def _without_reading_flags(columns: str) -> Iterator[None]:
    """A build's reading settings are those of its rain data, so they would not cure these tables."""
    try:
        yield
    except Doubt as doubt:
        raise InputError(
            f"{doubt.cause} Correct it: a CSV file with the columns {columns} will do."
        ) from None


def read_design_rules(arf: Any, pattern: Any) -> DesignRules:
    """For a build."""
    usual = DesignRules()
    with _without_reading_flags("area_km2, duration and arf"):
        factors = usual.arf if arf is None else read_arf(arf, ReadOptions())
    with _without_reading_flags("time and cumulative"):
        return DesignRules(
            factors, usual.pattern if pattern is None else read_pattern(pattern, ReadOptions())
        )


@dataclass(frozen=True)
class RatioTable:
    """As an agency prints it."""

    name: str
    by_hours: dict[float, float]
    is_to_the_day: bool | None  # the observational day, and not 24 hours; None if it does not tell

    @property
    def day_factor(self) -> float | None:
        return self.by_hours.get(24) if self.by_hours.get(24, 0) > 1 else None

    def of_24_hours(self, day_factor: float) -> DurationRatios:
        short = {hours: ratio for hours, ratio in self.by_hours.items() if hours < 24}
        greatest = max(short.values())
        if self.is_to_the_day is None and greatest < 1:
            warn(
                "ratio-base-assumed",
                f"{self.name} does not say which daily depth its ratios are to. They are applied to the "
                f"24-hour depth, which is the safer. If they are to the observational day, which gives "
                f"{1 - 1 / day_factor:.0%} less, add the row 1d,1.",
                file=self.name,
            )
        is_to_the_day = self.is_to_the_day or (self.is_to_the_day is None and greatest >= 1)
        whole = day_factor if is_to_the_day else 1
        if greatest >= whole:
            raise InputError(
                f"{self.name} gives a shorter duration as much rain as 24 hours, whose ratio is "
                f"{whole:g}. " + worded("Add its row for 24h, or give a greater {day_factor}.")
            )
        return DurationRatios(self.name, [*short, 24.0], [*(ratio / whole for ratio in short.values()), 1.0])


def _ratios_in_words(table: RatioTable) -> str:
    return first_few((f"{ratio:g} at {window(60 * hours)}" for hours, ratio in table.by_hours.items()), 3)


def read_ratio_table(given: Source) -> RatioTable:
    with _without_reading_flags("duration and ratio"):
        return _read_or_ask(
            "derive_ratios",
            given,
            lambda source, part: RatioTable(*read_duration_ratios(source, part)),
            _ratios_in_words,
        )
