"""Writes reference.md from the docstrings of the public API, and keywords.pyi: `make reference`."""

import inspect
import json
import re
import textwrap
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import geoidf
from geoidf.api import keywords

PAGE = Path(__file__).with_name("reference.md")
STUB = Path(keywords.__file__).with_suffix(".pyi")
STUB_OPENING = """# `make reference` writes this from keywords.py, for editors and type checkers.

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict

from geoidf.api.arguments import PathLike, Table, Tables, Texts

TYPES: dict[str, dict[str, Any]]
"""
OPENING = """# API reference

`make reference` makes this page from the docstrings. Its examples run as tests, after `import geoidf`.
[The Python API](api.md) is the introduction.
"""


def public_calls():
    """Each function and method, by the name under which it is called."""
    functions = {f"geoidf.{name}": getattr(geoidf, name) for name in geoidf.__all__ if name.islower()}
    members = {
        f"{kind.__name__}.{name}": getattr(kind, name)
        for kind in (geoidf.Study, geoidf.Atlas)
        for name in vars(kind)
        if name[0] != "_"
    }
    return functions | {name: member for name, member in members.items() if callable(member)}


def sections_of(call):
    """The docstring's parts, by heading; the opening's is blank."""
    opening, *rest = re.split(r"^(Args|Attributes|Returns|Example):\n", inspect.getdoc(call), flags=re.M)
    bodies = (textwrap.dedent(body).strip() for body in rest[1::2])
    return {"": opening.strip(), **dict(zip(rest[::2], bodies, strict=True))}


def _bullets(section):
    items = re.split(r"\n(?! )", section) if section else []
    return "\n".join("- `{}`: {}".format(*" ".join(item.split()).split(": ", 1)) for item in items)


def _entry(name, call):
    sections = sections_of(call)
    returns = f"**Returns.** {' '.join(sections['Returns'].split())}"
    example = f"```python\n{sections['Example']}\n```"
    return "\n\n".join(
        filter(None, [f"## {name}", sections[""], _bullets(sections.get("Args")), returns, example])
    )


def _data_type(kind):
    sections = sections_of(kind)
    return "\n\n".join([f"## {kind.__name__}", sections[""], _bullets(sections["Attributes"])])


def _properties(kind):
    return {name: member for name, member in vars(kind).items() if isinstance(member, property)}


def _listed(title, things):
    return f"## {title}\n\n" + "\n".join(
        f"- `{name}`: {inspect.getdoc(thing)}" for name, thing in things.items()
    )


def page():
    errors = {name: getattr(geoidf, name) for name in geoidf.__all__ if name.endswith(("Error", "Cancelled"))}
    parts = [
        OPENING.strip(),
        *(_entry(name, call) for name, call in public_calls().items()),
        _listed("A study's properties", _properties(geoidf.Study)),
        _listed("An atlas's properties", _properties(geoidf.Atlas)),
        *map(_data_type, (geoidf.Notice, geoidf.Progress, geoidf.Question, geoidf.Choice, geoidf.Preview)),
        _listed("Errors", errors),
    ]
    return "\n\n".join(parts) + "\n"


def _type_text(hint):
    if isinstance(hint, str):
        return hint
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _type_text(parts[0])
    if origin is Literal:
        return f"Literal{json.dumps(parts)}"
    if origin in (Union, UnionType):
        return " | ".join(map(_type_text, parts))
    return "None" if hint is NoneType else hint.__name__


def stub():
    classes = [
        f"class {name}(TypedDict, total=False):\n"
        + "".join(f"    {keyword}: {_type_text(hint)}\n" for keyword, hint in types.items())
        for name, types in keywords.TYPES.items()
    ]
    return "\n".join([STUB_OPENING, *classes])


if __name__ == "__main__":
    STUB.write_text(stub(), "utf-8")
    PAGE.write_text(page(), "utf-8")
