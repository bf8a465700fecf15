"""Polygon and point layers in any format and CRS, as valid WGS84 shapes."""

import warnings
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from geoidf.errors import InputError, counted, first_few
from geoidf.runtime.events import note, note_of_file, warn_of_file
from geoidf.spelling import worded
from geoidf.tables import files

Layer: TypeAlias = Path | gpd.GeoDataFrame


def parse_crs(text: str) -> CRS:
    try:
        return CRS.from_user_input(text)
    except CRSError as error:
        raise InputError(f"{text!r} is not a coordinate system. Write it like EPSG:32644.") from error


def is_on_earth(crs: CRS) -> bool:
    """A drawing's local system says nothing of where it is."""
    return crs.is_geographic or crs.is_projected


def _address(path: Path) -> str:
    """GDAL's name for the layer; a zipped one may sit in a folder of the archive."""
    if path.is_dir() or path.suffix.lower() not in (".zip", ".kmz"):
        return str(path)
    with zipfile.ZipFile(path) as archive:
        files.check_archive(path, archive, files.LARGEST_TABLE)
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    layers = [name for name in names if name.lower().endswith((".shp", ".gpkg", ".geojson", ".json", ".kml"))]
    if len(layers) != 1:
        raise InputError(
            f"{path.name} holds {len(layers)} layers ({first_few(layers)}). Unpack it and name one."
        )
    return f"/vsizip/{{{path.resolve().as_posix()}}}/{layers[0]}"


def _stated_encoding(address: str, stated: str | None) -> str | None:
    """GDAL reads a shapefile that names no encoding as Latin-1, though most are UTF-8."""
    if not address.lower().endswith(".shp") or pyogrio.read_info(address)["encoding"] != "ISO-8859-1":
        return None
    if stated:
        return stated
    table = gpd.read_file(address, ignore_geometry=True, encoding="ISO-8859-1")
    with suppress(UnicodeError):
        table.to_csv().encode("latin-1").decode("utf-8")
        return "utf-8"
    return None


def _read(path: Path, kind: str, preferred: str, encoding: str | None) -> gpd.GeoDataFrame:
    if not path.is_dir():
        files.require_file(path)
        files.check_size(path, path.stat().st_size, files.LARGEST_TABLE)
    try:
        address = _address(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on rings; repairs are counted later
            listed = pyogrio.list_layers(address)
            encoding = _stated_encoding(address, encoding)
            names = [
                name
                for name, shape in listed
                if kind in str(shape) or str(shape).startswith(("Unknown", "Geometry"))
            ]
            names = [preferred] if preferred in names else names or listed[:1, 0]
            layers = {
                name: gpd.read_file(address, layer=name, on_invalid="fix", encoding=encoding)
                for name in names
            }
    except (RuntimeError, zipfile.BadZipFile, UnicodeError, LookupError) as error:
        raise InputError(
            f"{path.name} cannot be read as a map layer. Give a GeoPackage, GeoJSON, KML, or a "
            "shapefile with its .shx, .dbf and .prj files; " + worded("and check any {encoding}.")
        ) from error
    fitting = {name: layer for name, layer in layers.items() if _of_kind(layer, kind).any()}
    if not address.lower().endswith(".kml") or not fitting:
        if len(fitting) > 1:
            raise InputError(
                f"{path.name} holds several layers ({first_few(fitting)}). Save the one you mean alone."
            )
        return next(iter((fitting or layers).values()), None)
    # Google Earth's folders are no layers, and one may hold pins beside polygons.
    if len(fitting) > 1:
        note_of_file(
            path.name,
            "all-folders",
            f"the {kind.lower()}s of all its folders are used ({first_few(fitting)}).",
        )
    return pd.concat([layer[_of_kind(layer, kind)] for layer in fitting.values()], ignore_index=True)


def _of_kind(layer: gpd.GeoDataFrame, kind: str) -> pd.Series:
    if not isinstance(layer, gpd.GeoDataFrame):
        return pd.Series(False, layer.index)
    has_area = shapely.area(layer.geometry.to_numpy()) > 0
    return layer.geom_type.fillna("").str.contains(kind) | (has_area & (kind == "Polygon"))


def read_layer(
    source: Layer, kind: str, preferred: str, crs: str | None, encoding: str | None = None
) -> tuple[gpd.GeoDataFrame, str]:
    """The layer in WGS84, and its name for messages."""
    name = source.name if isinstance(source, Path) else f"the {preferred} frame"
    layer = _read(source, kind, preferred, encoding) if isinstance(source, Path) else source
    if not isinstance(layer, gpd.GeoDataFrame) or layer.empty or layer.geometry.isna().all():
        raise InputError(f"{name} holds no shapes. Give a layer of {kind.lower()}s.")
    west, south, east, north = layer.total_bounds
    in_degrees = west >= -360 and east <= 360 and south >= -90.001 and north <= 90.001
    if layer.crs is not None and not is_on_earth(layer.crs):
        layer = layer.set_crs(None, allow_override=True)
        in_degrees = in_degrees and not crs
    if not in_degrees and (layer.crs is None or layer.crs.is_geographic):
        if not crs:
            raise InputError(
                f"{name} is not in degrees and states no projection. "
                + worded("Name it with {crs}, as in EPSG:32644.")
            )
        layer = layer.set_crs(parse_crs(crs), allow_override=True)
    elif layer.crs is None:
        note(
            "crs-assumed",
            f"{name} states no coordinate system; its numbers are taken as WGS84 degrees.",
            file=name,
        )
        layer = layer.set_crs(4326)
    if layer.crs.is_projected and kind == "Polygon":  # a long straight side curves in degrees
        layer = layer.set_geometry(layer.geometry.segmentize(max(east - west, north - south) / 200))
    return layer.to_crs(4326).reset_index(drop=True), name


def read_polygons(
    source: Layer, role: str, crs: str | None, encoding: str | None = None
) -> tuple[gpd.GeoDataFrame, str]:
    layer, name = read_layer(source, "Polygon", role, crs, encoding)
    shapes = shapely.force_2d(layer.geometry.to_numpy())
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    for row in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        shapes[row] = shapely.union_all([part for part in shapes[row].geoms if part.area])
    has_area = shapely.area(shapes) > 0
    if not has_area.any():
        raise InputError(f"{name} holds no polygons. Give a polygon layer for the {role}.")
    if invalid.any():
        note_of_file(name, "shapes-repaired", f"repaired {counted(int(invalid.sum()), 'invalid shape')}.")
    if not has_area.all():
        warn_of_file(
            name, "shapes-left-out", f"left out {counted(int((~has_area).sum()), 'shape')} with no area."
        )
    return layer.set_geometry(gpd.GeoSeries(shapes, crs=4326))[has_area].reset_index(drop=True), name
