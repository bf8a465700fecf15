"""Design-rainfall atlases from rain-gauge records.

The names in ``__all__`` are the public API; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geoidf.errors import AtlasError, DownloadError, GeoidfError, InputError, OutsideAreaError

if TYPE_CHECKING:
    from geoidf.api.building import build
    from geoidf.atlas.query import Atlas

__version__ = "0.1.0"
__all__ = ["Atlas", "AtlasError", "DownloadError", "GeoidfError", "InputError", "OutsideAreaError", "build"]

# Loaded on first use, so that a query does not pay for what only a build needs.
_LAZY = {"Atlas": "geoidf.atlas.query", "build": "geoidf.api.building"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'geoidf' has no attribute {name!r}")
