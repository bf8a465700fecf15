"""Design-rainfall atlases from rain-gauge records.

The names in ``__all__`` are the public API; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geoidf.errors import AtlasError, Cancelled, DownloadError, GeoidfError, InputError, OutsideAreaError
from geoidf.questions import Choice, Question
from geoidf.runtime.events import Notice, Progress

if TYPE_CHECKING:
    from geoidf.api.atlas import Atlas
    from geoidf.api.building import build, demo
    from geoidf.api.formulas import equation, fit_equation, nomogram
    from geoidf.api.initializing import init
    from geoidf.api.probable_maxima import pmp
    from geoidf.api.regional_rain import areal_factors, storm_patterns
    from geoidf.api.saving import save_table
    from geoidf.api.single_gauges import fit, inspect, maxima
    from geoidf.api.study import Preview, Study

__version__ = "0.2.0"
__all__ = [
    "Atlas",
    "AtlasError",
    "Cancelled",
    "Choice",
    "DownloadError",
    "GeoidfError",
    "InputError",
    "Notice",
    "OutsideAreaError",
    "Preview",
    "Progress",
    "Question",
    "Study",
    "areal_factors",
    "build",
    "demo",
    "equation",
    "fit",
    "fit_equation",
    "init",
    "inspect",
    "maxima",
    "nomogram",
    "pmp",
    "save_table",
    "storm_patterns",
]

# Loaded on first use, so that a query does not pay for what only a build needs.
_MODULE_OF = {
    "Atlas": "atlas",
    **dict.fromkeys(("Preview", "Study"), "study"),
    "init": "initializing",
    "pmp": "probable_maxima",
    "save_table": "saving",
    **dict.fromkeys(("build", "demo"), "building"),
    **dict.fromkeys(("equation", "fit_equation", "nomogram"), "formulas"),
    **dict.fromkeys(("fit", "inspect", "maxima"), "single_gauges"),
    **dict.fromkeys(("areal_factors", "storm_patterns"), "regional_rain"),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    if name in _MODULE_OF:
        return getattr(import_module(f"geoidf.api.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module 'geoidf' has no attribute {name!r}")
