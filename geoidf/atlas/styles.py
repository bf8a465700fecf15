"""How QGIS first draws an atlas's rasters and layers: as the charts do."""

from pathlib import Path

import numpy as np

from geoidf.atlas.stored import StoredAtlas
from geoidf.gis import qml
from geoidf.gis.geopackage import write_styles
from geoidf.kinds import Array
from geoidf.spatial.isopleths import band_edges

# ColorBrewer's YlGnBu, by Cynthia Brewer, without its darkest colour.
_DEPTH_COLOURS = ("ffffd9", "edf8b1", "c7e9b4", "7fcdbb", "41b6c4", "1d91c0", "225ea8", "253494")
_ISOPLETH: qml.Symbol = ("line", {"line_color": "22,64,95,255", "line_width": "0.3"})


def depth_colours(count: int) -> list[str]:
    """A few bands take neighbouring colours, so that a flat map looks flat."""
    known = np.array([list(bytes.fromhex(colour)) for colour in _DEPTH_COLOURS])
    last = len(known) - 1
    places = last / 2 + np.linspace(-1, 1, count) * min(count - 1, last) / 2
    channels = np.column_stack([np.interp(places, range(len(known)), channel) for channel in known.T])
    return [f"#{bytes(colour).hex()}" for colour in channels.round().astype(int).tolist()]


def style_raster(path: Path, depths_mm: Array, error: float) -> Path:
    """Write the style beside it. `error` is as for `round_levels`."""
    edges = band_edges(depths_mm, error)
    style = path.with_suffix(".qml")
    style.write_text(qml.banded_raster(edges.tolist(), depth_colours(len(edges) - 1), "mm"), "utf-8")
    return style


def isopleth_style(column: str) -> str:
    """For a layer of one duration and return period."""
    return qml.vector(_ISOPLETH, f'"{column}"')


def style_layers(draft: StoredAtlas) -> None:
    """A layer holds every duration. The best gauged is shown, and the others can be ticked."""
    durations = {str(duration): duration == draft.principal for duration in draft.durations}
    maps = {
        f"{label}, {period} years": is_shown and period == 100
        for label, is_shown in durations.items()
        for period in (2, 100)
    }
    gauge: qml.Symbol = ("marker", {"color": "28,39,51,255", "outline_color": "255,255,255,255", "size": "2"})
    district: qml.Symbol = (
        "fill",
        {"style": "no", "outline_color": "122,106,88,255", "outline_width": "0.2"},
    )
    styles = {
        "stations": qml.vector(gauge, "coalesce(nullif(name, ''), station)", "duration", durations),
        "districts": qml.vector(district, "label", "duration", durations),
        "isopleths": qml.vector(
            _ISOPLETH, "depth_mm", "duration || ', ' || return_period_yr || ' years'", maps
        ),
        "boundary": qml.vector(
            ("fill", {"style": "no", "outline_color": "28,39,51,255", "outline_width": "0.4"})
        ),
    }
    write_styles(draft.path / "atlas.gpkg", styles)
