"""Filling the pages. Users' text reaches them only as values, which Jinja escapes."""

from typing import Any
from urllib.parse import urlencode

import jinja2
from starlette.responses import HTMLResponse

from geoidf import __version__
from geoidf.errors import counted
from geoidf.studio import words


def _query(**values: Any) -> str:
    return "?" + urlencode({name: value for name, value in values.items() if value not in (None, "")})


def _number(value: Any, decimals: int = 0) -> str:
    """Blank for a gap."""
    return f"{value:,.{decimals}f}" if isinstance(value, int | float) and value == value else ""


_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader("geoidf.studio"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters |= {"plain": words.plain, "counted": counted, "number": _number}
_ENVIRONMENT.globals |= {"query": _query, "words": words, "geoidf_version": __version__}


def render(template: str, *, status: int = 200, **values: Any) -> HTMLResponse:
    usual = {"desk": None, "facts": None, "messages": ()}
    page = _ENVIRONMENT.get_template(template).render(usual | values)
    return HTMLResponse(page.encode(errors="replace"), status)  # a file's name may not be Unicode
