"""How a setting is written: as a flag, as a Python keyword, or in a workflow. No other module spells one.

Library code names a setting by its keyword, in `worded` or `setting`. The result reads as it does on the
command line, and keeps the names as data, so that a notebook or a page can have them in its own words.
"""

import json
import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from string import Formatter
from typing import Any, TypeAlias

# From a keyword and its value, or None if only the setting is meant, to the words for them.
Spelling: TypeAlias = Callable[[str, Any], str]
_UNUSUAL_FLAGS = {"return_period": "-T", "depth_mm": "--depth", "start": "--from", "end": "--to"}


def quoted(value: str) -> str:
    """As it should be typed after a flag."""
    if re.fullmatch(r"[\w.,:=/+-][\w.,:=/+#-]*", value):
        return value
    return shlex.quote(value) if re.search(r'["$`!\\]', value) else f'"{value}"'


def _flag_value(value: Any) -> str:
    if isinstance(value, Mapping):
        value = tuple(f"{role}={header}" for role, header in value.items())
    if isinstance(value, tuple | list):
        return ",".join(f'"{item}"' if "," in str(item) else str(item) for item in value)
    return str(value)


def as_flag(name: str, value: Any = None) -> str:
    """Ready to paste into a shell.

    >>> as_flag("columns", {"depth": "#3"}), as_flag("missing", ("-4",)), as_flag("publish", False)
    ('--columns depth=#3', '--missing=-4', '--no-publish')
    """
    hyphenated = name.replace("_", "-")
    if value is False:
        return f"--no-{hyphenated}"
    flag = _UNUSUAL_FLAGS.get(name, f"--{hyphenated}")
    if value is None or value is True:
        return flag
    text = _flag_value(value)
    separator = "=" if text.startswith("-") else " "
    return flag + separator + quoted(text)


def as_keyword(name: str, value: Any = None) -> str:
    """
    >>> as_keyword("input_units", "in"), as_keyword("input_units")
    ("input_units='in'", 'input_units=')
    """
    return f"{name}=" if value is None else f"{name}={value!r}"


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, tuple | list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return re.sub("\x7f", r"\\u007f", json.dumps(value, ensure_ascii=False))


def as_toml(settings: Mapping[str, Any]) -> list[str]:
    """
    >>> as_toml({"input_units": "in", "columns": {"depth": "#3"}})
    ['input_units = "in"', 'columns = { depth = "#3" }']
    """
    return [f"{name} = {toml_value(value)}" for name, value in settings.items()]


@dataclass(frozen=True)
class Mention:
    name: str
    value: Any = None


class Message(str):
    """Text that names settings. It stays a `Message` under `+`, but not inside an f-string."""

    parts: tuple[str | Mention, ...]

    def __new__(cls, *pieces: str | Mention) -> "Message":
        parts = tuple(part for piece in pieces for part in parts_of(piece))
        message = super().__new__(cls, _joined(parts, as_flag))
        message.parts = parts
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.parts


def parts_of(text: str | Mention) -> tuple[str | Mention, ...]:
    return text.parts if isinstance(text, Message) else (text,)


def _joined(parts: tuple[str | Mention, ...], spelling: Spelling) -> str:
    return "".join(spelling(part.name, part.value) if isinstance(part, Mention) else part for part in parts)


def spelled(text: str, spelling: Spelling) -> str:
    return _joined(parts_of(text), spelling)


def joined(separator: str, *texts: str) -> Message:
    """As `str.join`, but without the blank ones, and with their settings kept."""
    pieces = [piece for text in texts if text for piece in (separator, text)]
    return Message(*pieces[1:])


def setting(name: str, value: Any = None) -> Message:
    return Message(Mention(name, value))


def settings_in_words(settings: Mapping[str, Any]) -> Message:
    return joined(" ", *(setting(name, value) for name, value in settings.items()))


def worded(template: str, **values: Any) -> Message:
    """Each {name} stands for a setting. Its value follows a colon, or comes as a keyword.

    A user's text must never be part of the template.

    >>> advice = worded("Give {zero_years:dry}, or {trust}.", trust="G 5")
    >>> print(advice)
    Give --zero-years dry, or --trust "G 5".
    >>> print(spelled(advice, as_keyword))
    Give zero_years='dry', or trust='G 5'.
    """
    parts: list[str | Mention] = []
    for text, name, value, _ in Formatter().parse(template):
        parts.append(text)
        if name:
            parts.append(Mention(name, value or values.get(name)))
    return Message(*parts)
