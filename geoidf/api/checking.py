"""The decorator of every public call, which checks its arguments against their annotations."""

import inspect
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import wraps
from threading import Event
from types import NoneType, UnionType
from typing import Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from geoidf.api.arguments import FigureLike
from geoidf.errors import InputError, suggest
from geoidf.options import OPTION_FLAGS
from geoidf.questions import Choice, Question
from geoidf.runtime.events import collect
from geoidf.runtime.outputs import guarding_inputs

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_TYPE_WORDS = {
    str: "text",
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    os.PathLike: "a path",
    pd.DataFrame: "a data frame",
    Iterable: "a list",
    Mapping: "a dict",
    FigureLike: "a matplotlib figure",
    Callable: "a function",
    Event: "a threading.Event",
    Question: "a Question",
    Choice: "a Choice",
    tuple: "a pair",
    list: "a list",
    date: "a date",
}


def _is_of_type(value: Any, hint: Any) -> bool:
    """`hint` is no union. NumPy's numbers count as Python's."""
    kind = get_origin(hint) or hint
    if kind is Literal:
        return isinstance(value, str) and value in get_args(hint)
    if kind is bool:
        return isinstance(value, bool | np.bool_)
    if kind in (int, float):
        wanted = numbers.Integral if kind is int else numbers.Real
        return isinstance(value, wanted) and not isinstance(value, bool)
    if kind is Iterable:
        return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | pd.DataFrame)
    return isinstance(value, kind)


def _type_in_words(hint: Any) -> str:
    if get_origin(hint) is Literal:
        return f"one of {', '.join(get_args(hint))}"
    return _TYPE_WORDS.get(
        get_origin(hint) or hint, f"an {getattr(hint, '__name__', hint)}".removesuffix("Like")
    )


def _check_type(name: str, value: Any, hint: Any) -> None:
    allowed = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    if not any(_is_of_type(value, kind) for kind in allowed):
        wanted = " or ".join(_type_in_words(kind) for kind in allowed if kind is not NoneType)
        shown = repr(value) if isinstance(value, str | numbers.Real | None) else f"a {type(value).__name__}"
        raise InputError(f"{name} is {shown}; give {wanted}.")


def _parameters_of(function: Callable[..., Any]) -> tuple[dict[str, inspect.Parameter], list[str]]:
    """With `**keywords: Unpack[...]` spelled out one by one; and the names of those to check here.

    The other shared keywords are checked with a workflow's settings.
    """
    parameters, to_check = {}, []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind == parameter.VAR_KEYWORD:
            (typed_dict,) = get_args(parameter.annotation)
            for keyword, hint in get_type_hints(typed_dict).items():
                parameters[keyword] = inspect.Parameter(
                    keyword, parameter.KEYWORD_ONLY, default=None, annotation=hint
                )
                if keyword in OPTION_FLAGS and name == "options":
                    to_check.append(keyword)
        else:
            parameters[name] = parameter
            if parameter.annotation is not parameter.empty:
                to_check.append(name)
    return parameters, to_check


def _with_options_described(docstring: str) -> str:
    """With a line for each option in place of the line `**options`."""
    lines = "\n".join(f"    {name}: {flag.help}" for name, flag in OPTION_FLAGS.items())
    return inspect.cleandoc(docstring).replace("    **options\n", f"{lines}\n")


def public(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Refuses unknown keywords and wrong types, and leaves what was said in a resulting frame's `attrs`."""
    parameters, to_check = _parameters_of(function)
    signature = inspect.signature(function).replace(parameters=list(parameters.values()))

    @wraps(function)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        for name in [name for name in kwargs if name not in parameters]:
            if kwargs.pop(name) is not None:
                raise InputError(f"{name!r} is not a setting.{suggest(name, parameters)}")
        for name, value in signature.bind(*args, **kwargs).arguments.items():
            if name in to_check:
                _check_type(name, value, parameters[name].annotation)
        with collect() as notices, guarding_inputs():
            result = function(*args, **kwargs)
        if isinstance(result, pd.DataFrame):
            result.attrs |= {"warnings": notices.warnings, "notes": notices.notes}
        return result

    checked.__signature__ = signature  # type: ignore[attr-defined]
    checked.__doc__ = _with_options_described(function.__doc__ or "")
    return checked
