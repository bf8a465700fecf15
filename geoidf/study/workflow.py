"""Reading a workflow file, and laying the flags over it."""

import os
import tomllib
from pathlib import Path
from typing import Any

from geoidf.errors import InputError
from geoidf.study.design_rules import is_table
from geoidf.study.settings import RAIN_KEYS, Settings, snake_case
from geoidf.tables import files

WORKFLOW_VERSION = 1
_PATH_KEYS = (
    "out",
    "stations",
    "maxima",
    "records",
    "estimates",
    "boundary",
    "districts",
    "district_ratios",
    "dem",
    "covariate",
    "overlay",
    "derive_ratios",
)


def _read_workflow(path: Path) -> dict[str, Any]:
    encoding = files.find_encoding(path, files.LARGEST_TABLE, None)
    try:
        with files.open_text(path, files.LARGEST_TABLE, encoding) as text:
            values = snake_case(tomllib.loads(text.read()))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Put Windows paths in 'single quotes'."
        ) from error
    if values.get("version", WORKFLOW_VERSION) != WORKFLOW_VERSION:
        raise InputError(
            f"{path.name} is a workflow of version {values['version']}. Upgrade geoidf to run it."
        )

    def beside(value: Any) -> Any:
        if isinstance(value, list):
            return [beside(item) for item in value]
        return path.parent / Path(value.replace("\\", "/")).expanduser() if isinstance(value, str) else value

    sources = values["source"] if isinstance(values.get("source"), list) else []
    for table in [values, *(table for table in sources if isinstance(table, dict))]:
        table |= {key: beside(table[key]) for key in _PATH_KEYS if key in table}
    for key in ("arf", "pattern"):  # each may be a name instead
        if is_table(values.get(key)):
            values[key] = beside(values[key])
    if isinstance(values.get("ghcn"), dict):
        values["ghcn"] = ghcn = snake_case(values["ghcn"])
        ghcn |= {
            key: str(beside(ghcn[key]))
            for key in ("url", "cache")
            if key in ghcn and "://" not in str(ghcn[key])
        }
    return values


def load_settings(workflow: str | os.PathLike[str] | None, overrides: dict[str, Any]) -> Settings:
    values = _read_workflow(Path(workflow)) if workflow is not None else {}
    overrides = {key: value for key, value in overrides.items() if value is not None}
    sources = {*RAIN_KEYS, "ghcn", "source"}
    if sources & set(overrides):  # rain data that are given as flags replace all of the workflow's
        values = {key: value for key, value in values.items() if key not in sources}
    if {"derive_ratios", "derive_exponent"} & set(overrides):  # and either rule replaces the other
        values = {
            key: value for key, value in values.items() if key not in ("derive_ratios", "derive_exponent")
        }
    values |= overrides
    for key in ("url", "cache"):
        if f"ghcn_{key}" in values:
            values["ghcn"] = {**values.get("ghcn", {}), key: str(values.pop(f"ghcn_{key}"))}
    return Settings.checked(values, f"{Path(workflow).name}: " if workflow is not None else "")
