"""The types of the API's arguments, and reading them."""

import os
import re
from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd

from geoidf import kinds
from geoidf.durations import Duration, parse_durations
from geoidf.errors import InputError
from geoidf.frequency.nomogram import check_periods
from geoidf.home import with_home
from geoidf.runtime.events import note
from geoidf.runtime.outputs import check_output


@runtime_checkable
class FigureLike(Protocol):
    """A matplotlib figure, named without importing matplotlib."""

    def savefig(self, *args: Any, **kwargs: Any) -> Any: ...


PathLike: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = PathLike | pd.DataFrame
Tables: TypeAlias = Table | Iterable[Table]
Texts: TypeAlias = str | Iterable[str]  # one text may hold a list with commas
Numbers: TypeAlias = float | str | Iterable[Any]
Angle: TypeAlias = float | str  # degrees, or as in 15°09'N
Chart: TypeAlias = PathLike | FigureLike  # a file to write, or a figure to draw in


def numbers_of(values: Numbers, name: str) -> kinds.Array:
    try:
        if isinstance(values, str):
            return np.array([float(item) for item in values.split(",")])
        return np.asarray(values, float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"{name} is {values!r}, not a list of numbers. Write it like 2,25,100.") from None


def periods_of(
    values: Numbers | None, series: kinds.Series, default: tuple[float, ...] = kinds.STANDARD_PERIODS
) -> kinds.Array:
    periods = numbers_of(default if values is None else values, "The return period")
    check_periods(periods, series)
    return pd.unique(periods) if isinstance(values, str) else periods


def durations_of(texts: Texts | None, default: Iterable[Duration] = ()) -> list[Duration]:
    if texts is None:
        return list(default)
    if not (durations := parse_durations(texts)):
        raise InputError("No duration was given. Name one or more, such as 1d.")
    return durations


def ids_of(texts: Texts | None) -> list[str]:
    """Ids may hold commas, so one text is one id."""
    if texts is None:
        return []
    return [texts] if isinstance(texts, str) else list(map(str, texts))


def depth_of(given: float | str, name: str, units: kinds.Units) -> float:
    """In millimetres, unless it is written like 15.3in."""
    found = re.fullmatch(
        r"\s*(\d+\.?\d*|\.\d+)\s*(mm|cm|in)?\s*", given if isinstance(given, str) else f"{given:f}"
    )
    if not found or not float(found[1]):
        raise InputError(
            f"{name} {given} is not a depth above zero. Write millimetres, or add the unit as in 15.3in."
        )
    if units != "mm" and not found[2]:
        note("depth-in-mm", f"{name} {given} is taken in millimetres; write {given}{units} if that is meant.")
    return float(found[1]) * kinds.MM_PER_UNIT[found[2] or "mm"]


def deliver(chart: Chart, draw: Callable[[Any], Any]) -> None:
    """`draw` takes the figure to draw in, or None, and returns the figure."""
    from geoidf.publish.charts.figures import save
    from geoidf.publish.own_pictures import CHART

    if isinstance(chart, FigureLike):
        draw(chart)
    else:
        check_output(path := with_home(chart), CHART)
        save(draw(None), path)


def in_units(table: pd.DataFrame, units: kinds.Units) -> pd.DataFrame:
    """Depths and intensities in other units, under names to match."""
    scaled = [name for name in table if name.endswith(("_mm", "_mm_per_h"))]
    table = table.assign(**{name: table[name] / kinds.MM_PER_UNIT[units] for name in scaled})
    return table.rename(columns={name: name.replace("_mm", f"_{units}") for name in scaled})
