"""A user's table of areal factors."""

import numpy as np
import pandas as pd

from geoidf.durations import match_duration, parse_duration
from geoidf.errors import InputError, counted
from geoidf.kinds import Z_90, Array
from geoidf.records.options import ReadOptions
from geoidf.records.summaries.areas import area_unit, areas_km2, unit_after_area
from geoidf.records.summaries.design_tables import design_table, like_columns, the_column, values_in
from geoidf.records.summaries.tables import duration_column, durations_of
from geoidf.runtime.events import note_of_file, warn_of_file
from geoidf.spelling import worded
from geoidf.tables.sheets import Source
from geoidf.tables.table import Table

Grid = list[list[float | None]]  # by area, then duration
# Judgements. Factors that are measured rise by chance by 0.02 or so. The least in docs/accuracy.md is 0.44.
_MOST_RISE, _LEAST_FACTOR, _MIDDLING_KM2 = 0.05, 0.25, 1000


def _areas_km2(table: Table, column: int) -> Array:
    if unit := area_unit(unit_after_area(table.headers[column].text) or "km2"):
        return areas_km2(table, column, unit)
    raise InputError(
        f"{table.name}: the unit of {table.headers[column].text!r} is unknown. Give km², as area_km2.",
        code="bad-areal-factors",
    )


def _check_factors(name: str, rows: pd.DataFrame) -> None:
    """A wider storm has less rain on average. A table of reductions, 1 − factor, has it the other way."""
    by_duration = rows.sort_values("area").groupby("hours")["arf"]
    is_slight = (rows["area"] <= _MIDDLING_KM2) & (rows["hours"] >= 6) & (rows["arf"] < _LEAST_FACTOR)
    if (by_duration.last() - by_duration.first()).max() > _MOST_RISE or is_slight.any():
        raise InputError(
            f"{name} has factors that rise with the area, or are under {_LEAST_FACTOR}. They should be "
            "near 1 for a small area, and fall. If it gives the reductions, take each from 1.",
            code="bad-areal-factors",
        )


def _log_errors(table: Table, factors: Array) -> Array | float:
    """From 90% limits, by their wider side. NaN if there are none."""
    columns = [table.headers.column(side) for side in ("lower", "upper")]
    with np.errstate(all="ignore"):
        sides = [
            np.abs(np.log(values_in(table, column) / factors)) for column in columns if column is not None
        ]
    return np.nan_to_num(np.fmax.reduce(sides), posinf=0) / Z_90 if sides else np.nan


def read_areal_factors(
    source: Source, options: ReadOptions, part: str = ""
) -> tuple[str, list[float], list[float], Grid, Grid | None]:
    """Its name, km², hours, factors, and their log errors: from a row each, or a column a duration."""
    table = design_table(source, options)
    headers = table.headers
    area = headers.column(r"(catchment)?area.*")
    area = headers.need("area") if area is None else area
    areas = _areas_km2(table, area)
    if wide := {
        column: found.hours for column, each in enumerate(headers) if (found := match_duration(each.text))
    }:
        rows = pd.concat(
            pd.DataFrame(
                {"area": areas, "hours": each, "arf": values_in(table, column), "label": "", "sd": np.nan}
            )
            for column, each in wide.items()
        )
    else:
        if duration_column(headers) is None:
            headers.need("duration")
        column = the_column(table, like_columns(table, "factor", r"(arf|factor).*"), part, "factor")
        labels, factors = durations_of(table), values_in(table, column)
        hours = [parse_duration(label).hours for label in labels]
        rows = pd.DataFrame({"area": areas, "hours": hours, "arf": factors, "label": labels})
        rows["sd"] = _log_errors(table, factors)
    is_blank = rows[["area", "arf"]].isna().any(axis=1)
    # In a table from `geoidf areal-factors`, a blank is meant, and its note says why.
    remarks = pd.Series(
        "" if (noted := headers.column("note")) is None else table.texts(noted), range(len(areas))
    )
    is_meant = remarks.str.contains("no figure").to_numpy()[rows.index]
    if missing := int((is_blank & ~is_meant).sum()):
        warn_of_file(
            table.name, "factors-left-out", f"left out {counted(missing, 'factor')} for a missing number."
        )
    if is_meant.all():
        raise InputError(
            f"{table.name} holds no factor: see its notes. " + worded("Give a formula, such as {arf:feh}."),
            code="bad-areal-factors",
        )
    rows = rows[~is_blank].drop_duplicates()
    if rows["arf"].between(5, 100).all():
        note_of_file(table.name, "percentages", "the factors are taken as percentages.")
        rows["arf"] /= 100
    if rows.empty or not (rows["arf"].between(0, 1, "right") & (rows["area"] >= 0)).all():
        raise InputError(
            f"{table.name} needs areas from 0 km², and factors above 0 and at most 1. Correct it.",
            code="bad-areal-factors",
        )
    if rows.duplicated(["area", "hours", "label"]).any():
        raise InputError(
            f"{table.name} has two factors for one area and duration. Keep one.", code="bad-areal-factors"
        )
    _check_factors(table.name, rows)
    # Of 1d and 24h, the greater serves both.
    rows = rows.sort_values("arf", kind="stable").drop_duplicates(["area", "hours"], keep="last")
    grids = [rows.pivot(index="area", columns="hours", values=name) for name in ("arf", "sd")]
    by_area, log_sd = (grid.astype(object).where(grid.notna(), None).to_numpy().tolist() for grid in grids)
    axes = (axis.astype(float).tolist() for axis in (grids[0].index, grids[0].columns))
    return table.name, next(axes), next(axes), by_area, log_sd if rows["sd"].notna().any() else None
