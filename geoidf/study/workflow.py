"""Reading a workflow, and laying the flags over it."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from geoidf.errors import InputError
from geoidf.forms import NONE
from geoidf.home import with_home
from geoidf.study.checking import snake_case
from geoidf.study.declared import OF_A_BUILD, RAIN_KEYS
from geoidf.study.design_rules import is_table
from geoidf.study.settings import Settings
from geoidf.tables import files

WORKFLOW_VERSION = 1
PATH_KEYS = [name for name, setting in OF_A_BUILD.items() if setting.form and setting.form.is_path]
# If flags give any one of a set, they replace all that the workflow has of that set.
_RIVALS = ({*RAIN_KEYS, "ghcn", "source"}, {"derive_ratios", "derive_exponent"})


def read_text(path: Path) -> str:
    encoding = files.find_encoding(path, files.LARGEST_TABLE, None)
    with files.open_text(path, files.LARGEST_TABLE, encoding) as text:
        return text.read()


def beside(workflow: Path, value: Any) -> Any:
    """A path, or a list of them, as the workflow means it."""
    if isinstance(value, list):
        return [beside(workflow, item) for item in value]
    if isinstance(value, str):
        return workflow.parent / with_home(value.replace("\\", "/"))
    return value


def parse_workflow(text: str, path: Path) -> dict[str, Any]:
    """Its values, not yet checked, with their paths made whole."""
    try:
        values = snake_case(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Put Windows paths in 'single quotes'."
        ) from error
    if values.get("version", WORKFLOW_VERSION) != WORKFLOW_VERSION:
        raise InputError(
            f"{path.name} is a workflow of version {values['version']}. Upgrade geoidf to run it."
        )
    sources = values["source"] if isinstance(values.get("source"), list) else []
    for table in [values, *(table for table in sources if isinstance(table, dict))]:
        paths = [key for key in PATH_KEYS if key in table and (key, str(table[key]).lower()) != ("dem", NONE)]
        table |= {key: beside(path, table[key]) for key in paths}
    for key in ("arf", "pattern"):  # each may be a name instead
        if is_table(values.get(key)):
            values[key] = beside(path, values[key])
    if isinstance(values.get("ghcn"), dict):
        values["ghcn"] = ghcn = snake_case(values["ghcn"])
        for key in ("url", "cache"):
            if key in ghcn and "://" not in str(ghcn[key]):
                ghcn[key] = str(beside(path, ghcn[key]))
    return values


def overridden(values: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    overrides = {key: value for key, value in overrides.items() if value is not None}
    replaced = set().union(*(rivals for rivals in _RIVALS if rivals & overrides.keys()))
    merged = {key: value for key, value in values.items() if key not in replaced} | overrides
    for key in ("url", "cache"):
        if f"ghcn_{key}" in merged:
            merged["ghcn"] = {**merged.get("ghcn", {}), key: str(merged.pop(f"ghcn_{key}"))}
    return merged


def settings_of(text: str, path: Path, overrides: Mapping[str, Any], *, needs_rain: bool = True) -> Settings:
    """Of a workflow that has this text, whether or not it is saved yet."""
    settings = Settings.checked(
        overridden(parse_workflow(text, path), overrides), f"{path.name}: ", needs_rain=needs_rain
    )
    return replace(settings, overrides=frozenset(key for key in overrides if overrides[key] is not None))


def load_settings(workflow: str | os.PathLike[str] | None, overrides: Mapping[str, Any]) -> Settings:
    if workflow is None:
        return Settings.checked(overridden({}, overrides))
    return settings_of(read_text(Path(workflow)), Path(workflow), overrides)
