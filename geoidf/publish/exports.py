"""Rasters, isopleths and the district table, for other programs."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

from geoidf.atlas.district_depths import area_depths, district_depths
from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import Duration
from geoidf.gis.cog import write_cogs
from geoidf.kinds import MM_PER_UNIT, Z_90, Array, Ratio, Series, Units, VectorFormat
from geoidf.pipeline.layers import isopleth_rows
from geoidf.spatial.grid import Grid, Tile
from geoidf.tables.csv_text import decimals_of, to_csv


def export_geotiff(
    stored: StoredAtlas, stem: Path, duration: Duration, period: float, ratio: Ratio, series: Series
) -> list[Path]:
    """The depth and its two limits, always in millimetres."""
    recipe = stored.recipe(duration)
    sides = {"": ("depth", 0), "_lower": ("lower 90% limit", -Z_90), "_upper": ("upper 90% limit", Z_90)}
    paths = {stem.with_name(f"{stem.name}{suffix}.tif"): side for suffix, side in sides.items()}
    common = {
        "duration": str(duration),
        "return_period_yr": f"{period:g}",
        "series": series,
        "ratio": ratio,
        "units": "mm",
    }
    common |= {"note": recipe.note} if recipe.note else {}

    def tiles() -> Iterator[tuple[Tile, dict[Path, Array]]]:
        for tile in stored.tiles():
            curves = stored.curves(
                stored.tile_reader(tile), stored.districts_on(stored.grid.part(tile), ratio), ratio, series
            )
            depth, log_sd = curves.depth(recipe, period), curves.log_sd(recipe, period)
            yield tile, {path: depth * np.exp(sds * log_sd) for path, (_, sds) in paths.items()}

    write_cogs(
        stored.grid.transform,
        stored.grid.shape,
        {path: common | {"quantity": quantity} for path, (quantity, _) in paths.items()},
        tiles(),
    )
    return list(paths)


def export_isopleths(
    stored: StoredAtlas,
    stem: Path,
    form: VectorFormat,
    depth: Array,
    grid: Grid,
    units: Units,
    **attributes: object,
) -> Path:
    lines = isopleth_rows(depth, grid, stored.area, f"depth_{units}", **attributes)
    path = stem.with_name(f"{stem.name}_isopleths.{form}")
    path.unlink(missing_ok=True)
    if form == "shp":  # its field names hold ten letters
        lines = lines.rename(columns={"return_period_yr": "period_yr"})
    lines.to_file(path, geometry_type="MultiLineString")
    return path


def district_table(
    stored: StoredAtlas,
    durations: Sequence[Duration],
    periods: Sequence[float],
    ratio: Ratio,
    series: Series,
    units: Units,
) -> pd.DataFrame:
    """An atlas with no districts gives its whole area."""
    if stored.districts.empty:
        table = area_depths(stored, durations, periods, ratio, series).assign(district="whole area")
    else:
        table = district_depths(stored, durations, periods, ratio, series)
        table["district"] = stored.districts["label"].to_numpy()[table["district"]]
        facts = stored.table("districts")[["label", "duration", "n_stations", "ratio_100_2", "ratio_source"]]
        facts = (
            facts.rename(columns={"label": "district"})
            .round({"ratio_100_2": 3})
            .astype({"n_stations": "Int64"})
        )
        table = table.merge(
            facts if series == stored.series else facts.drop(columns="ratio_100_2"), how="left"
        )
    depths = ["min_mm", "mean_mm", "max_mm"]
    table[depths] /= MM_PER_UNIT[units]
    notes = {str(duration): stored.recipe(duration).note for duration in durations}
    table = table.assign(series=series, ratio_method=ratio, note=table["duration"].map(notes))
    return table.rename(columns={name: name.removesuffix("mm") + units for name in depths})


def write_table(table: pd.DataFrame, stem: Path) -> list[Path]:
    """As CSV and as a workbook, in which text is never taken for a formula, a number or a link."""
    csv, workbook = stem.with_name(f"{stem.name}.csv"), stem.with_name(f"{stem.name}.xlsx")
    csv.write_text(to_csv(table), "utf-8-sig")
    with workbook.open("wb") as file, xlsxwriter.Workbook(file) as book:
        sheet, bold, two_places = (
            book.add_worksheet("Design depths"),
            book.add_format({"bold": True}),
            book.add_format({"num_format": "0.00"}),
        )
        for column, name in enumerate(table):
            sheet.write_string(0, column, name, bold)
            sheet.set_column(
                column,
                column,
                min(max(len(name), *(len(v) for v in table[name] if isinstance(v, str)), 8) + 4, 60),
            )
            for row, value in enumerate(table[name], 1):
                if isinstance(value, str):
                    sheet.write_string(row, column, value)
                elif not pd.isna(value):
                    sheet.write_number(
                        row, column, *((round(value, 2), two_places) if decimals_of(name) else (value,))
                    )
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    return [csv, workbook]
