"""Rasters, isopleths and the district table, for other programs."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.atlas.district_depths import area_depths, district_depths, facts_of
from geoidf.atlas.isopleths import isopleth_rows
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.styles import isopleth_style, style_raster
from geoidf.atlas.view import View
from geoidf.csv_text import to_csv
from geoidf.durations import Duration
from geoidf.frequency.idf import Curves
from geoidf.gis.cog import finish, write_drafts
from geoidf.gis.geopackage import write_layer, write_styles
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.seasons import with_season
from geoidf.spatial.grid import Grid, Tile
from geoidf.workbook import write_workbook


def export_geotiff(
    stored: StoredAtlas, stem: Path, duration: Duration, period: float, view: View
) -> list[Path]:
    """The depth and its two limits, always in millimetres."""
    recipe = stored.recipe(duration, view)
    level = view.confidence
    sides = {
        "": ("depth", 0.0),
        "_lower": (f"lower {level} limit", -level.z),
        "_upper": (f"upper {level} limit", level.z),
    }
    paths = {stem.with_name(f"{stem.name}{suffix}.tif"): side for suffix, side in sides.items()}
    common = facts_of(stored, duration, period, view) | {"return_period_yr": f"{period:g}", "units": "mm"}

    def tiles() -> Iterator[tuple[Tile, dict[Path, Array]]]:
        for tile, curves in stored.by_tile(view):
            depth = curves.depth(recipe, period)
            log_sd = curves.log_sd(recipe, period)
            yield tile, {path: depth * np.exp(sds * log_sd) for path, (_, sds) in paths.items()}

    tags = {path: common | {"quantity": quantity} for path, (quantity, _) in paths.items()}
    write_drafts(stored.grid.transform, stored.grid.shape, tags, tiles())
    for path in tags:
        finish(path)
    sample = stored.sample(view)
    depth, log_sd = sample.depth(recipe, period), sample.log_sd(recipe, period)
    error = stored.typical_error(recipe, period, view)
    for path, (_, sds) in paths.items():
        style_raster(path, depth * np.exp(sds * log_sd), error)
    return list(paths)


def export_isopleths(
    stored: StoredAtlas,
    path: Path,
    overview: tuple[Grid, Curves],
    duration: Duration,
    period: float,
    view: View,
) -> Path:
    recipe = stored.recipe(duration, view)
    (grid, curves) = overview
    depth = curves.depth(recipe, period) / MM_PER_UNIT[view.units]
    error = stored.typical_error(recipe, period, view)
    lines = isopleth_rows(
        depth, grid, stored.area, error, f"depth_{view.units}", **facts_of(stored, duration, period, view)
    )
    style = isopleth_style(f"depth_{view.units}")
    if path.suffix == ".gpkg":
        write_layer(path, path.stem, lines, "MultiLineString")
        write_styles(path, {path.stem: style})
    else:
        if path.suffix == ".shp":  # its field names hold ten letters, and its texts 254
            lines = lines.assign(note=lines["note"].map(lambda note: textwrap.shorten(note, 240)))
            lines = lines.rename(columns={"return_period_yr": "period_yr"})
        lines.to_file(path, geometry_type="MultiLineString")
        path.with_suffix(".qml").write_text(style, "utf-8")
    return path


def district_table(
    stored: StoredAtlas,
    durations: Sequence[Duration],
    periods: Sequence[float],
    view: View,
) -> pd.DataFrame:
    """An atlas with no districts gives its whole area."""
    if stored.districts.empty:
        table = area_depths(stored, durations, periods, view).assign(district="whole area")
    else:
        table = district_depths(stored, durations, periods, view)
        table["district"] = stored.districts["label"].to_numpy()[table["district"]]
        facts = stored.table("districts")[["label", "duration", "n_stations", "ratio_100_2", "ratio_source"]]
        facts = (
            facts.rename(columns={"label": "district"})
            .round({"ratio_100_2": 3})
            .astype({"n_stations": "Int64"})
        )
        table = table.merge(
            facts if view.series == stored.series else facts.drop(columns="ratio_100_2"), how="left"
        )
    depths = ["min_mm", "mean_mm", "max_mm"]
    table[depths] /= MM_PER_UNIT[view.units]
    note = table.pop("note")
    table = with_season(
        table.assign(series=view.series, ratio_method=view.ratio, note=note), stored.manifest.season
    )
    return table.rename(columns={name: name.removesuffix("mm") + view.units for name in depths})


def write_table(table: pd.DataFrame, stem: Path) -> list[Path]:
    """As CSV and as a workbook."""
    csv = stem.with_name(f"{stem.name}.csv")
    workbook = stem.with_name(f"{stem.name}.xlsx")
    csv.write_text(to_csv(table), "utf-8-sig")
    write_workbook(table, workbook, "Design depths")
    return [csv, workbook]
