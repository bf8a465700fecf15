"""index.html: a folium map with Leaflet inlined, and the atlas's own arithmetic in the browser."""

import re
from dataclasses import asdict
from pathlib import Path

from xstatic.pkg import leaflet

from geoidf import __version__
from geoidf.atlas.stored import StoredAtlas
from geoidf.design.climate import DEGREES_RANGE
from geoidf.publish.pages import asset, embedded, render
from geoidf.publish.verdict import accuracy_sentence
from geoidf.publish.web.around import describe_surroundings
from geoidf.publish.web.payload import describe_atlas, pack_grids
from geoidf.publish.web.scripts import inlined
from geoidf.publish.web.tiles import TileSource
from geoidf.publish.wording import gauges_and_period, title_of

MOST_PAGE_BYTES = 14_500_000
_FIXED_BYTES = 400_000  # Leaflet, our scripts and the markup
_LEAST_GRID_BYTES = 1_000_000


def _map_script(stored: StoredAtlas) -> str:
    """folium's code for the map and its layers. It runs text through Jinja, so no user's text goes in."""
    import folium  # slow to import, so it is left to the process that makes this page

    west, south, east, north = stored.area.bounds
    base = folium.Map(
        [(south + north) / 2, (west + east) / 2],
        tiles=None,
        control_scale=False,
        prefer_canvas=True,
        zoom_snap=0.25,
        fade_animation=False,  # on a slow device, half-faded bands would be read as shallower ones
        max_zoom=16,
    )
    layers = {
        "background": folium.TileLayer("data:,", attr=" ", show=False, overlay=True),
        **{
            name: folium.FeatureGroup(name, show=False)
            for name in ("depth", "width", "ratio", "gauges", "names")
        },
    }
    for name, element in {"map": base, **layers}.items():
        element._id = name  # stable names make the same atlas give the same page
        if element is not base:
            element.add_to(base)
    page = base.get_root()
    page.render()
    handles = ", ".join(f"{name}: {layer.get_name()}" for name, layer in layers.items())
    body = page.script.render()  # type: ignore[attr-defined]
    return (
        f"export function foliumMap() {{{body}\nreturn {{map: {base.get_name()}, layers: {{{handles}}}}};}}"
    )


def web_map_page(stored: StoredAtlas, tiles: TileSource) -> str:
    around = describe_surroundings(stored)
    described = embedded(
        describe_atlas(stored)
        | {
            "tiles": asdict(tiles) | {"needs_a_server": tiles.needs_a_server},
            "around": around,
        }
    )
    grids = pack_grids(
        stored, max(MOST_PAGE_BYTES - _FIXED_BYTES - len(described.encode()), _LEAST_GRID_BYTES)
    )
    library = Path(leaflet.BASE_DIR)
    return render(
        "index.html",
        title=title_of(stored),
        stored=stored,
        basis=gauges_and_period(stored, stored.principal),
        accuracy=accuracy_sentence(stored),
        coarsened_km=grids["coarsenedKm"],
        is_overlay_thinned=around["isOverlayThinned"],
        version=__version__,
        styles=re.sub(r"url\([^)]*\)", "none", (library / "leaflet.css").read_text("utf-8"))
        + asset("map.css"),
        leaflet=re.sub(r"//# sourceMappingURL=\S+", "", (library / "leaflet.js").read_text("utf-8")),
        scripts=inlined("app.js", {"folium_map.js": _map_script(stored)}),
        warming_range=DEGREES_RANGE,
        described=described,
        grids=embedded(grids),
    )
