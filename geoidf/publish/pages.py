"""Filling the HTML templates. Users' text reaches them only as values, which Jinja escapes."""

from importlib.resources import files
from typing import Any

import jinja2

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader("geoidf.publish"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **values: Any) -> str:
    return _ENVIRONMENT.get_template(template).render(**values)


def asset(name: str) -> str:
    return files("geoidf.publish").joinpath("templates", name).read_text("utf-8")
