"""The keywords that several functions share. Each is the flag of the same name; None leaves it unset.

They are made from the settings' declarations. `make reference` writes them out in keywords.pyi, for editors.
"""

# The types that the forms name as text are looked up in this module.
from collections.abc import Iterable, Mapping  # noqa: F401
from typing import Any, Literal, TypedDict  # noqa: F401

from geoidf.api.arguments import PathLike, Table, Tables, Texts  # noqa: F401
from geoidf.options import Options
from geoidf.study.declared import OF_A_BUILD, OF_A_TABLE, OF_READING

_WITHOUT_A_DECLARATION = {
    "ghcn": "Mapping[str, Any] | None",
    "ghcn_url": "PathLike | None",
    "ghcn_cache": "PathLike | None",
    "positions": "Mapping[str, Mapping[str, Any]] | None",
    "source": "Iterable[Mapping[str, Any]] | None",
    "decision": "Iterable[Mapping[str, Any]] | None",
    "version": "Literal[1] | None",
}


def _types(names: Iterable[str]) -> dict[str, Any]:
    types = {}
    for setting in (OF_A_BUILD[name] for name in names):
        types[setting.name] = f"{setting.form.keyword} | None" if setting.form else setting.kind | None
    return types


TYPES = {
    "TableKeywords": _types(OF_A_TABLE),  # how any table was saved
    "QuestionKeywords": Options.__annotations__
    | _types(OF_A_TABLE),  # for a question with a table or a layer
    "RainKeywords": _types(OF_READING),  # how rain data are read and screened
    "ReadingsKeywords": _types([*OF_READING, "records", "keep_suspect"]),
    "EventKeywords": Options.__annotations__ | _types([*OF_READING, "records"]),
    "GaugeKeywords": _types([*OF_READING, "maxima", "records", "step_correction"]),
    "BuildKeywords": _types(OF_A_BUILD) | _WITHOUT_A_DECLARATION,
}
for _name, _keywords in TYPES.items():
    globals()[_name] = TypedDict(_name, _keywords, total=False)
