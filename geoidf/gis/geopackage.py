"""Layers of a GeoPackage: written by GDAL, and read as plain SQLite, which starts far sooner."""

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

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


def read_table(path: Path, layer: str, columns: str = "*") -> pd.DataFrame:
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable=1", uri=True)) as database:
        rows = database.execute(f'SELECT {columns} FROM "{layer}" ORDER BY fid')
        return pd.DataFrame(rows.fetchall(), columns=[column[0] for column in rows.description])


def geometries(table: pd.DataFrame) -> Array:
    bodies = [blob[8 + _ENVELOPE_BYTES[(blob[3] >> 1) & 7] :] for blob in table["geom"]]
    return shapely.from_wkb(np.array(bodies, dtype=object))
