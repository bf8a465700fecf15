"""A KMZ for Google Earth: the bands of each map, the gauges and the districts."""

import html
import re
import zipfile
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import shapely
from shapely import affinity

from geoidf.atlas.district_depths import facts_of
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.styles import depth_colours
from geoidf.atlas.view import View
from geoidf.durations import Duration
from geoidf.frequency.idf import Curves
from geoidf.kinds import MM_PER_UNIT
from geoidf.publish.wording import method_line, title_of
from geoidf.spatial.grid import Grid
from geoidf.spatial.isopleths import band_edges, bands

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


def _add_map(
    parent: Element,
    stored: StoredAtlas,
    overview: tuple[Grid, Curves],
    duration: Duration,
    period: float,
    view: View,
    shown: int,
) -> None:
    grid, curves = overview
    recipe = stored.recipe(duration, view)
    depth = (curves.depth(recipe, period) / MM_PER_UNIT[view.units]).round(6)
    error = stored.typical_error(recipe, period, view)
    title = f"{duration.in_words}, {period:g}-year rainfall"
    note = facts_of(stored, duration, period, view)["note"]
    remark = f"The upper 90% limit is typically {error:.0%} higher." + (f" Note: {note}." if note else "")
    folder = _add(parent, "Folder", name=title, visibility=shown, description=remark)
    edges = band_edges(depth, error).tolist()
    shapes = bands(depth, lats=grid.lats, lons=grid.lons, edges=edges)
    for (low, high), shape, colour in zip(pairwise(edges), shapes, depth_colours(len(shapes)), strict=True):
        name = f"{low:.4g} to {high:.4g} {view.units}"
        mark = _add(folder, "Placemark", name=name, visibility=shown, description=f"{title}. {remark}")
        style = SubElement(mark, "Style")
        _add(style, "LineStyle", color="ff5f4016")
        _add(
            style, "PolyStyle", color=f"b0{colour[5:]}{colour[3:5]}{colour[1:3]}"
        )  # opacity, blue, green, red
        _add_polygons(mark, shapely.make_valid(shape.simplify(grid.dlat / 20)) & stored.area)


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
    for each in maps:
        _add_map(depths, stored, overview, *each, view, int(each == first))
    _add_gauges(document, stored, view)
    if len(stored.districts):
        folder = _add(document, "Folder", name="Districts")
        for label, shape in zip(stored.districts["label"], stored.district_shapes, strict=True):
            _add_polygons(_add(folder, "Placemark", name=label, styleUrl="#district"), shape)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            zipfile.ZipInfo("doc.kml"), tostring(root, "utf-8", xml_declaration=True), zipfile.ZIP_DEFLATED
        )
    return path
