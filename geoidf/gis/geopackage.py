"""Layers of a GeoPackage: written by GDAL, and read as plain SQLite, which starts far sooner."""

import hashlib
import os
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import msgspec
import numpy as np
import pandas as pd
import shapely

from geoidf.kinds import Array

if TYPE_CHECKING:
    import geopandas as gpd

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # by the envelope code in a geometry's header


def write_layer(path: Path, layer: str, frame: "gpd.GeoDataFrame", kind: str) -> None:
    """As version 1.2: GDAL before 3.7 warns of later ones."""
    frame.to_file(
        path,
        layer=layer,
        driver="GPKG",
        geometry_type=kind,
        promote_to_multi=kind.startswith("Multi"),
        VERSION="1.2",
    )


def write_styles(path: Path, styles: Mapping[str, str]) -> None:
    """Each layer's default style, as QML, in the table where QGIS looks for it."""
    import pyogrio

    rows = pd.DataFrame({"f_table_name": list(styles), "styleQML": list(styles.values())})
    rows = rows.assign(f_table_catalog="", f_table_schema="", f_geometry_column="geom", styleName="geoidf")
    rows = rows.assign(styleSLD="", useAsDefault=True, description="", owner="", ui="", update_time="")
    pyogrio.write_dataframe(rows, path, layer="layer_styles", driver="GPKG")


def address_of(path: PurePath) -> str:
    """For SQLite, which takes no server's name after file://, but does take it as part of the path.

    >>> from pathlib import PureWindowsPath
    >>> address_of(PureWindowsPath(r"\\\\office\\rain\\a #1.gpkg")), address_of(PureWindowsPath("C:/a.gpkg"))
    ('file:////office/rain/a%20%231.gpkg', 'file:///C%3A/a.gpkg')
    """
    posix = path.as_posix()
    return "file://" + quote(os.fsencode(posix if posix.startswith("/") else f"/{posix}"))


def _selected(path: Path, layer: str, columns: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    with closing(sqlite3.connect(f"{address_of(path)}?mode=ro&immutable=1", uri=True)) as database:
        rows = database.execute(f'SELECT {columns} FROM "{layer}" ORDER BY fid')
        return [column[0] for column in rows.description], rows.fetchall()


def read_table(path: Path, layer: str, columns: str = "*") -> pd.DataFrame:
    names, rows = _selected(path, layer, columns)
    return pd.DataFrame(rows, columns=names)


def digest_of(path: Path, layer: str, columns: Sequence[str] = ()) -> tuple[list[str], str]:
    """A layer's columns, and the SHA-256 of what they hold. A style or a new column changes neither."""
    names, rows = _selected(path, layer, ", ".join(f'"{layer}"."{name}"' for name in columns) or "*")
    return names, hashlib.sha256(msgspec.msgpack.encode(rows)).hexdigest()


def geometries(table: pd.DataFrame) -> Array:
    bodies = [blob[8 + _ENVELOPE_BYTES[(blob[3] >> 1) & 7] :] for blob in table["geom"]]
    return shapely.from_wkb(np.array(bodies, dtype=object))
