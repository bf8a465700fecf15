"""Layers of districts or catchments, and their names."""

from collections import Counter

import geopandas as gpd

from geoidf.errors import InputError, first_few, suggest
from geoidf.gis.vectors import Layer, read_polygons
from geoidf.records.vocabulary import RAIN_WORDS
from geoidf.spelling import worded
from geoidf.tables.headers import Headers


def read_districts(
    source: Layer, name_column: str | None, crs: str | None, encoding: str | None
) -> gpd.GeoDataFrame:
    """Columns name, state (which may be blank) and geometry, a row a feature."""
    layer, name = read_polygons(source, "districts", crs, encoding)
    columns = [str(column) for column in layer.columns if column != layer.geometry.name]
    headers = Headers(name, columns, {}, RAIN_WORDS)
    if name_column:
        found = [column for column in columns if column == name_column] or [
            column for column in columns if column.lower() == name_column.lower()
        ]
    else:
        found = [columns[number] for number in headers.candidates("district")]
    if len(found) != 1:
        problem = (
            f"has no column {name_column!r}.{suggest(name_column, columns)}"
            if name_column
            else "has no clear name column."
        )
        raise InputError(
            f"{name} {problem} Set " + worded("{district_name} to one of: ") + f"{first_few(columns, 20)}.",
            code="district-name",
        )

    def text(column: str) -> list[str]:
        return (
            layer[column]
            .astype(object)
            .where(layer[column].notna(), "")
            .map(lambda cell: str(cell).strip())
            .tolist()
        )

    state = headers.find("state")
    names = [label or f"unnamed {number + 1}" for number, label in enumerate(text(found[0]))]
    states = "" if state is None or columns[state] == found[0] else text(columns[state])
    return gpd.GeoDataFrame({"name": names, "state": states}, geometry=layer.geometry.to_numpy(), crs=4326)


def read_catchments(
    source: Layer, name_column: str | None, crs: str | None, encoding: str | None
) -> gpd.GeoDataFrame:
    """Columns name and geometry, a row a feature. Without a column of names, they are numbered.

    Those that share a name have their numbers in the layer after it.
    """
    layer, name = read_polygons(source, "catchments", crs, encoding)
    columns = {str(column).lower(): column for column in layer.columns if column != layer.geometry.name}
    if name_column and name_column.lower() not in columns:
        raise InputError(
            f"{name} has no column {name_column!r}. "
            + worded("Set {name} to one of: ")
            + f"{first_few(columns.values(), 20)}.",
            code="no-column",
        )
    wanted = (
        [name_column.lower()]
        if name_column
        else ["name", "catchment", "basin", "watershed", "district", "id"]
    )
    column = (
        name_column
        if name_column in layer
        else next((columns[key] for key in wanted if key in columns), None)
    )
    cells = (
        [""] * len(layer) if column is None else layer[column].astype(object).where(layer[column].notna(), "")
    )
    names = [str(cell).strip() or str(number) for number, cell in enumerate(cells, 1)]
    times_used = Counter(names)
    names = [f"{name} ({number})" if times_used[name] > 1 else name for number, name in enumerate(names, 1)]
    return gpd.GeoDataFrame({"name": names}, geometry=layer.geometry.to_numpy(), crs=4326)
