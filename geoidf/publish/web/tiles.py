"""The web map's optional background."""

import html
from dataclasses import dataclass

import xyzservices

from geoidf.atlas.manifest import Choices
from geoidf.errors import InputError
from geoidf.runtime.events import warn
from geoidf.spelling import worded

_DEFAULT = "OpenTopoMap"  # unlike OpenStreetMap's own servers, it serves pages that are opened from disk
# Beyond this zoom it sends blank tiles in many regions, with no error (leaflet-providers, thread 677). So
# closer views enlarge these.
_OPENTOPOMAP_ZOOM = 11
_USUAL_ZOOM = 16


@dataclass(frozen=True)
class TileSource:
    url: str
    credit_html: str
    closest_zoom: int = _USUAL_ZOOM

    @property
    def needs_a_server(self) -> bool:
        return "tile.openstreetmap.org" in self.url


def _named(name: str, credit: str | None) -> TileSource:
    """A provider's own credit has the links that its terms ask for. A user's is only text."""
    try:
        provider = xyzservices.providers.query_name(name)
        url = provider.build_url()
    except ValueError:
        raise InputError(
            worded(
                "{tiles} is not a provider that works without a key. Give a name from xyzservices, such "
                "as Esri.WorldTopoMap, or a URL with {{z}}, {{x}} and {{y}}.",
                tiles=name,
            )
        ) from None
    zoom = _OPENTOPOMAP_ZOOM if provider.name == _DEFAULT else provider.get("max_zoom", _USUAL_ZOOM)
    return TileSource(url, html.escape(credit) if credit else provider.html_attribution, zoom)


def tile_source(choices: Choices, tiles: str | None, credit: str | None) -> TileSource:
    """The atlas's own, unless other tiles are given."""
    if not tiles:
        tiles = choices.tiles
        credit = credit or choices.tiles_attribution
    if not tiles or "{z}" not in tiles:
        source = _named(tiles or _DEFAULT, credit)
    elif credit:
        source = TileSource(tiles, html.escape(credit))
    else:
        raise InputError(worded("A tile URL needs its provider's credit. Give {tiles_attribution}."))
    if source.needs_a_server:
        warn(
            "tiles-refused",
            "OpenStreetMap refuses its tiles to pages that are opened from disk. "
            + worded("Put index.html on a web server, or give {tiles}.", tiles=_DEFAULT),
        )
    return source
