"""A KMZ for Google Earth: the bands of each map, the gauges and the districts."""

import html
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import shapely
from shapely import affinity

from geoidf.atlas.district_depths import facts_of
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.styles import depth_colours
from geoidf.atlas.view import View
from geoidf.durations import Duration
from geoidf.frequency.idf import Curves
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.publish.wording import method_line, title_of
from geoidf.runtime.events import SLIGHT, warn
from geoidf.spatial.grid import Grid
from geoidf.spatial.isopleths import band_edges, bands
from geoidf.spelling import worded

MOST_VERTICES = 249_000  # Google Earth on the web imports 250,000, and a cut at the antimeridian adds a few
_COARSEST = 1 / 300  # of the area's longer side
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _add(parent: Element, tag: str, **texts: object) -> Element:
    """With a child for each text. Google Earth reads a description as HTML, so that is escaped once more."""
    element = SubElement(parent, tag)
    for name, text in texts.items():
        clean = _NOT_XML.sub(" ", str(text))
        SubElement(element, name).text = html.escape(clean) if name == "description" else clean
    return element


def _add_polygons(mark: Element, shape: shapely.Geometry) -> None:
    """Longitudes must lie within 180°, so a shape across that meridian is cut."""
    world = shapely.box(-180, -90, 180, 90)
    pieces = [affinity.translate(shape, turn) & world for turn in (0, -360, 360)]
    together = SubElement(mark, "MultiGeometry")
    for part in shapely.get_parts(shapely.get_parts(pieces)):
        if part.area:
            polygon = _add(together, "Polygon", tessellate=1)
            for number, ring in enumerate(shapely.get_rings(shapely.orient_polygons(part))):
                side = SubElement(polygon, "innerBoundaryIs" if number else "outerBoundaryIs")
                _add(side, "LinearRing", coordinates=" ".join(f"{x:.5f},{y:.5f}" for x, y in ring.coords))


@dataclass(frozen=True)
class _Map:
    title: str
    remark: str
    names: list[str]  # of its bands
    shapes: Array


def _map_of(
    stored: StoredAtlas, overview: tuple[Grid, Curves], duration: Duration, period: float, view: View
) -> _Map:
    grid, curves = overview
    recipe = stored.recipe(duration, view)
    depth = (curves.depth(recipe, period) / MM_PER_UNIT[view.units]).round(6)
    error = stored.typical_error(recipe, period, view)
    note = facts_of(stored, duration, period, view)["note"]
    edges = band_edges(depth, error).tolist()
    return _Map(
        f"{duration.in_words}, {period:g}-year rainfall",
        f"The upper {view.confidence} limit is typically {view.confidence.from_90(error):.0%} higher."
        + (f" Note: {note}." if note else ""),
        [f"{low:.4g} to {high:.4g} {view.units}" for low, high in pairwise(edges)],
        np.array(bands(depth, lats=grid.lats, lons=grid.lons, edges=edges), object),
    )


def _simplified(stored: StoredAtlas, maps: list[_Map], tolerance: float) -> tuple[list[_Map], Array]:
    """The maps cut to the area, and the districts: ever coarser, until they have few enough vertices.

    Each map repeats the area's whole outline.
    """

    def coarser(shapes: Array) -> Array:
        return shapely.make_valid(shapely.simplify(shapes, tolerance))

    west, south, east, north = stored.area.bounds
    room = MOST_VERTICES - stored.table("stations")["station"].nunique()
    while True:
        (area,), districts = coarser(np.array([stored.area])), coarser(stored.district_shapes)
        cut = [replace(own, shapes=shapely.intersection(coarser(own.shapes), area)) for own in maps]
        every = np.concatenate([districts, *(own.shapes for own in cut)])
        if (vertices := shapely.get_num_coordinates(every).sum()) <= room:
            return cut, districts
        if tolerance > _COARSEST * max(east - west, north - south):
            warn(
                "kmz-too-detailed",
                f"The KMZ has {vertices:,} vertices, and Google Earth on the web imports {MOST_VERTICES:,}. "
                + worded("Use Google Earth Pro, or publish fewer maps with {return_period} and {duration}."),
                SLIGHT,
            )
            return cut, districts
        tolerance *= 2


def _add_map(parent: Element, own: _Map, shown: int) -> None:
    folder = _add(parent, "Folder", name=own.title, visibility=shown, description=own.remark)
    for name, shape, colour in zip(own.names, own.shapes, depth_colours(len(own.shapes)), strict=True):
        mark = _add(
            folder, "Placemark", name=name, visibility=shown, description=f"{own.title}. {own.remark}"
        )
        style = SubElement(mark, "Style")
        _add(style, "LineStyle", color="ff5f4016")
        see_through = f"b0{colour[5:]}{colour[3:5]}{colour[1:3]}"  # opacity, blue, green, red
        _add(style, "PolyStyle", color=see_through)
        _add_polygons(mark, shape)


def _add_gauges(document: Element, stored: StoredAtlas, view: View) -> None:
    folder = _add(document, "Folder", name="Gauges")
    unit = MM_PER_UNIT[view.units]
    for station, rows in stored.table("stations").groupby("station", sort=False):
        fits = (
            f"{row.duration}: {row.depth_2yr_mm / unit:.3g} and {row.depth_100yr_mm / unit:.3g} {view.units}"
            for row in rows.itertuples()
        )
        gauge = rows.iloc[0]
        description = (
            f"Gauge {station}. Its own 2- and 100-year depths, {stored.series} series: {'; '.join(fits)}."
        )
        mark = _add(
            folder, "Placemark", name=gauge["name"] or station, description=description, styleUrl="#gauge"
        )
        _add(mark, "Point", coordinates=f"{gauge['lon']:.5f},{gauge['lat']:.5f}")


def export_kmz(
    stored: StoredAtlas,
    path: Path,
    overview: tuple[Grid, Curves],
    maps: Sequence[tuple[Duration, float]],
    view: View,
) -> Path:
    """Of the `maps`, one shows at a time: at first, the best-gauged duration's rarest."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document", name=title_of(stored), description=f"{method_line(stored, view)}.")
    gauge_style, district_style = (SubElement(document, "Style", id=name) for name in ("gauge", "district"))
    _add(gauge_style, "IconStyle", scale=0.6)
    _add(gauge_style, "LabelStyle", scale=0.7)
    _add(district_style, "LineStyle", color="ffffffff", width=1.5)
    _add(district_style, "PolyStyle", fill=0)
    depths = _add(document, "Folder", name="Design depths", open=1)
    _add(SubElement(depths, "Style"), "ListStyle", listItemType="radioFolder")
    first = max(maps, key=lambda each: (each[0] == stored.principal, each[1]))
    whole = [_map_of(stored, overview, *each, view) for each in maps]
    simplified, districts = _simplified(stored, whole, overview[0].dlat / 20)
    for each, own in zip(maps, simplified, strict=True):
        _add_map(depths, own, int(each == first))
    _add_gauges(document, stored, view)
    if len(stored.districts):
        folder = _add(document, "Folder", name="Districts")
        for label, shape in zip(stored.districts["label"], districts, strict=True):
            _add_polygons(_add(folder, "Placemark", name=label, styleUrl="#district"), shape)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            zipfile.ZipInfo("doc.kml"), tostring(root, "utf-8", xml_declaration=True), zipfile.ZIP_DEFLATED
        )
    return path
