"""The types of the API's arguments, and checking and reading them."""

import inspect
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from pathlib import Path
from types import NoneType, UnionType
from typing import (
    Any,
    Literal,
    ParamSpec,
    Protocol,
    TypeAlias,
    TypeVar,
    Union,
    get_args,
    get_origin,
    runtime_checkable,
)

import numpy as np
import pandas as pd

from geoidf import kinds
from geoidf.durations import Duration, parse_durations
from geoidf.errors import InputError, suggest
from geoidf.frequency.nomogram import check_periods
from geoidf.notices import collect, note

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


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

_WORDS = {
    str: "text",
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    os.PathLike: "a path",
    pd.DataFrame: "a data frame",
    Iterable: "a list",
    Mapping: "a dict",
    FigureLike: "a matplotlib figure",
}


def _options(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def _fits(value: Any, hint: Any) -> bool:
    kind = get_origin(hint) or hint
    if kind is Literal:
        return isinstance(value, str) and value in get_args(hint)
    if kind in (int, float):
        return isinstance(value, numbers.Integral if kind is int else numbers.Real) and not isinstance(
            value, bool
        )
    if kind is Iterable:
        return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | pd.DataFrame)
    return isinstance(value, bool | np.bool_ if kind is bool else kind)


def _check_type(name: str, value: Any, hint: Any) -> None:
    if not any(_fits(value, option) for option in _options(hint)):
        wanted = [
            f"one of {', '.join(get_args(option))}"
            if get_origin(option) is Literal
            else _WORDS.get(get_origin(option) or option, f"an {getattr(option, '__name__', option)}")
            for option in _options(hint)
            if option is not NoneType
        ]
        shown = repr(value) if isinstance(value, str | numbers.Real | None) else f"a {type(value).__name__}"
        raise InputError(f"{name} is {shown}; give {' or '.join(wanted)}.")


def public(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Refuses unknown keywords and wrong types, and leaves what was said in a resulting frame's `attrs`.

    Keywords taken as `**name: Unpack[...]` are listed one by one for `help` and notebooks. Their values are
    checked with the other settings.
    """
    signature = inspect.signature(function)
    own = {name: p for name, p in signature.parameters.items() if p.kind != p.VAR_KEYWORD}
    shared = {
        name: inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint)
        for p in signature.parameters.values()
        if p.kind == p.VAR_KEYWORD
        for name, hint in get_args(p.annotation)[0].__annotations__.items()
    }

    @wraps(function)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        for name in [name for name in kwargs if name not in own and name not in shared]:
            if kwargs.pop(name) is not None:
                raise InputError(f"{name!r} is not a setting.{suggest(name, [*own, *shared])}")
        for name, value in signature.bind(*args, **kwargs).arguments.items():
            if name in own and own[name].annotation is not inspect.Parameter.empty:
                _check_type(name, value, own[name].annotation)
        with collect() as said:
            result = function(*args, **kwargs)
        if isinstance(result, pd.DataFrame):
            result.attrs |= {"warnings": said.warnings, "notes": said.notes}
        return result

    checked.__signature__ = signature.replace(parameters=[*own.values(), *shared.values()])  # type: ignore[attr-defined]
    return checked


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
    return [texts] if isinstance(texts, str) else [] if texts is None else list(map(str, texts))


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
        note(f"{name} {given} is taken in millimetres; write {given}{units} if that is meant.")
    return float(found[1]) * kinds.MM_PER_UNIT[found[2] or "mm"]


def deliver(chart: Chart, draw: Callable[[Any], Any]) -> None:
    """`draw` takes the figure to draw in, or None, and returns the figure."""
    from geoidf.publish.charts.figures import save

    if isinstance(chart, FigureLike):
        draw(chart)
    else:
        save(draw(None), Path(chart).expanduser())


def in_units(table: pd.DataFrame, units: kinds.Units) -> pd.DataFrame:
    """Depths and intensities in other units, under names to match."""
    scaled = [name for name in table if name.endswith(("_mm", "_mm_per_h"))]
    table = table.assign(**{name: table[name] / kinds.MM_PER_UNIT[units] for name in scaled})
    return table.rename(columns={name: name.replace("_mm", f"_{units}") for name in scaled})
