"""The web map's optional background."""

from dataclasses import dataclass

import xyzservices

from geoidf.atlas.manifest import Choices
from geoidf.errors import InputError

# OpenStreetMap's own servers refuse pages that are opened from disk.
_DEFAULT = "OpenTopoMap"


@dataclass(frozen=True)
class TileSource:
    url: str
    credit: str


def tile_source(choices: Choices, tiles: str | None, credit: str | None) -> TileSource:
    """The atlas's own, unless other tiles are given."""
    if not tiles:
        tiles = choices.tiles
        credit = credit or choices.tiles_attribution
    if tiles and "{z}" in tiles:
        if not credit:
            raise InputError("A tile URL needs its provider's credit. Give --tiles-attribution.")
        return TileSource(tiles, credit)
    try:
        provider = xyzservices.providers.query_name(tiles or _DEFAULT)
        return TileSource(provider.build_url(), credit or provider.attribution)
    except ValueError:
        raise InputError(
            f"--tiles {tiles} is not a provider that works without a key. Give a name from xyzservices, "
            "such as Esri.WorldTopoMap, or a URL with {z}, {x} and {y}."
        ) from None
