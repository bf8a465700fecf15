"""A schedule of structures: one design depth for each, reduced for the area of its catchment."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from geoidf.atlas.answers import joined_notes
from geoidf.atlas.designs.catchments import areal_caveats, chance_of, out_of_range
from geoidf.atlas.listed import listed_depths, rows_by_label, with_limits
from geoidf.atlas.sites import Sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.caveat import Caveat, as_note
from geoidf.design.areal import Reduction
from geoidf.durations import parse_duration
from geoidf.kinds import Array

_AT_THE_SITE = Caveat(
    "site-for-catchment",
    "the depth at the site stands for the catchment's mean",
    "Where a row has an area, the depth at the site stands for the mean over its catchment. A catchment "
    "that climbs into wetter hills gets more: work that one out from its outline.",
)


def schedule_table(
    stored: StoredAtlas,
    sites: Sites,
    labels: Array,
    period: Array,
    area_km2: Array,
    view: View,
    reduction: Reduction,
) -> pd.DataFrame:
    """In millimetres. An area of NaN or zero is a point."""
    table = listed_depths(stored, sites, labels, period, view)
    point_mm, notes = table["depth_mm"].to_numpy(), table["note"].to_numpy(object, copy=True)
    is_reduced = (area_km2 > 0) & ~np.isnan(point_mm)
    factor, factor_sd = np.where(np.isnan(point_mm), np.nan, 1), np.zeros(len(table))
    stands_in, hours = np.zeros(len(table), bool), np.full(len(table), np.nan)
    for label, rows in rows_by_label(labels).items():
        if not label:
            continue
        hours[rows] = length = parse_duration(label).hours
        if len(rows := rows[is_reduced[rows]]):
            factor[rows] = reduction.factor(area_km2[rows], length, chance_of(period[rows], view.series))
            factor_sd[rows] = reduction.log_sd(area_km2[rows], length)
            stands_in[rows] = reduction.stands_in(area_km2[rows], length)

    caveats = table.attrs["caveats"]
    for is_stand_in in (False, True):
        if (is_such := is_reduced & (stands_in == is_stand_in)).any():
            areal = [*areal_caveats(reduction, is_stand_in), _AT_THE_SITE]
            notes[is_such] = joined_notes(notes[is_such], as_note(caveat.note for caveat in areal))
            caveats += [asdict(caveat) for caveat in areal if asdict(caveat) not in caveats]
    for row in np.flatnonzero(is_reduced & np.isnan(factor)):
        notes[row] = out_of_range(area_km2[row], parse_duration(labels[row]), period[row], reduction)

    table.attrs = {}  # pandas would copy them at every step
    table = table.assign(depth_mm=point_mm * factor, log_sd=np.hypot(table["log_sd"], factor_sd))
    table = with_limits(table.drop(columns="note"), view).assign(
        intensity_mm_per_h=point_mm * factor / hours,
        note=notes,
        area_km2=area_km2,
        point_mm=point_mm,
        arf=factor,
    )
    table.attrs["caveats"] = caveats
    return table
