"""How a setting is declared: once, as a field of the dataclass that carries it to the code that needs it.

Its flag, its help, its API keyword, its key in a workflow and its checks all follow from that field.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

from geoidf.forms import Form
from geoidf.options import Flag

Group = TypeVar("Group")
# The headings of `--help`.
Section = Literal[
    "Rain data",
    "Which depths",
    "The design",
    "Output",
    "The map",
    "Districts",
    "Method",
    "From readings to maxima",
    "What to leave out",
    "If rain is misread",
    "To state how a table of rain is laid out",
    "If a table is misread",
]


@dataclass(frozen=True)
class Setting:
    default: Any
    section: Section
    help: str
    form: Form | None
    placeholder: str | None
    bounds: dict[str, float]
    name: str  # its keyword
    kind: Any = None  # the field's type

    @property
    def plain_kind(self) -> Any:
        """Without None."""
        if get_origin(self.kind) in (Union, UnionType):
            return next(kind for kind in get_args(self.kind) if kind is not NoneType)
        return self.kind

    @property
    def flag(self) -> Flag:
        if self.form:
            return Flag(self.form.flag, self.placeholder or self.form.placeholder, self.help)
        return Flag(self.plain_kind, self.placeholder, self.help, can_be_negated=self.default is True)


def declare(
    default: Any,
    section: Section,
    help: str,
    *,
    form: Form | None = None,
    placeholder: str | None = None,
    name: str = "",
    **bounds: float,
) -> Any:
    """A dataclass field that is a setting.

    A `form` is needed unless the value is a number, a truth, a text or a choice. `name` is the keyword, if
    that is not the field's own name. `bounds` are pydantic's ge, gt and le.
    """
    metadata = {"setting": Setting(default, section, help, form, placeholder, bounds, name)}
    if isinstance(default, list | dict):
        return field(default_factory=default.copy, metadata=metadata)
    return field(default=default, metadata=metadata)


def declared_in(*groups: Any) -> dict[str, Setting]:
    """By keyword."""
    found = {}
    for member in (member for group in groups for member in fields(group)):
        if setting := member.metadata.get("setting"):
            name = setting.name or member.name
            found[name] = replace(setting, name=name, kind=member.type)
    return found


def filled(group: type[Group], values: Mapping[str, Any]) -> Group:
    """With those of the checked values that it has a field for, whether or not it declares them."""
    taken = {}
    for member in fields(group):  # type: ignore[arg-type]
        setting = member.metadata.get("setting")
        name = setting.name if setting and setting.name else member.name
        if name in values:
            taken[member.name] = values[name]
    return group(**taken)
