"""Reading what a caller asks of a catchment or a storm."""

from itertools import product

import numpy as np

from geoidf.api.arguments import Angle, Numbers, Table, Texts, depth_of, durations_of, periods_of
from geoidf.api.keywords import TableKeywords
from geoidf.api.questions import point_in
from geoidf.atlas.designs.catchments import Catchment, catchments_of, cell_km2
from geoidf.atlas.designs.storms import Storm, pattern_by
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.design import areal
from geoidf.durations import parse_duration
from geoidf.errors import InputError, first_few
from geoidf.forms import as_source
from geoidf.records.districts import read_catchments
from geoidf.spelling import setting, worded
from geoidf.sphere import wrap_lon
from geoidf.study.design_rules import read_arf, read_pattern
from geoidf.study.rain.source import read_options

_MOST_STORMS = 500


def reduction_of(stored: StoredAtlas, arf: float | Table | None, saved: TableKeywords) -> areal.Reduction:
    rule = stored.manifest.design.arf
    if arf is not None:
        rule = read_arf(arf, read_options(saved))
    return areal.from_cells(areal.reduction_by(rule, is_kept=arf is None), cell_km2(stored))


def _sizes(
    return_period: Numbers | None, depth_mm: float | str | None, view: View
) -> list[tuple[float, float | None]]:
    """Each storm's return period, or else its total."""
    if (return_period is None) == (depth_mm is None):
        raise InputError(
            worded("Give either a return period with {return_period}, or the storm's total with {depth_mm}.")
        )
    if depth_mm is None:
        return [(period, None) for period in dict.fromkeys(periods_of(return_period, view.series).tolist())]
    if view.warming.degrees:
        raise InputError(
            worded(
                "{depth_mm} is the storm's total as it stands. Leave out {warming}, and give the warmer "
                "total."
            )
        )
    return [(np.nan, depth_of(depth_mm, setting("depth_mm"), view.units))]


def storms_of(
    stored: StoredAtlas,
    return_period: Numbers | None,
    depth_mm: float | str | None,
    duration: Texts,
    step: str,
    pattern: Table | None,
    peak: float | None,
    view: View,
    saved: TableKeywords,
) -> list[Storm]:
    """By duration, then return period."""
    rule = stored.manifest.design.pattern
    if pattern is not None:
        rule = read_pattern(pattern, read_options(saved), rule)
    storms = [
        Storm(period, length, parse_duration(step), pattern_by(rule, length, peak), total)
        for length, (period, total) in product(durations_of(duration), _sizes(return_period, depth_mm, view))
    ]
    if len(storms) > _MOST_STORMS:
        raise InputError(f"That is {len(storms):,} storms. Ask for at most {_MOST_STORMS} at a time.")
    return storms


def catchments_in(
    stored: StoredAtlas, area: Table, name: str | None, saved: TableKeywords
) -> list[Catchment]:
    layer = read_catchments(as_source(area), name, saved.get("crs"), saved.get("encoding"))
    return catchments_of(stored, layer["name"].tolist(), layer.geometry.to_numpy())


def one_catchment(
    stored: StoredAtlas, area: Table, name: str | None, chosen: str | None, saved: TableKeywords
) -> Catchment:
    every = catchments_in(stored, area, name, saved)
    if len(found := [catchment for catchment in every if chosen in (None, catchment.name)]) != 1:
        raise InputError(
            "This is for one catchment. "
            + worded("Choose it with {catchment}, among ")
            + f"{first_few(catchment.name for catchment in every)}."
        )
    return found[0]


def place_of(
    stored: StoredAtlas,
    lat: Angle | None,
    lon: Angle | None,
    area: Table | None,
    name: str | None,
    chosen: str | None,
    arf: float | Table | None,
    saved: TableKeywords,
) -> tuple[Catchment, areal.Reduction | None]:
    """A point, or one catchment with its areal factor."""
    has_point = lat is not None or lon is not None
    if has_point == (area is not None) or (has_point and arf is not None):
        raise InputError(worded("Give either {lat} and {lon}, or {area}. {arf} needs {area}."))
    if area is None:
        return point_as_catchment(stored, lat, lon), None
    return one_catchment(stored, area, name, chosen, saved), reduction_of(stored, arf, saved)


def point_as_catchment(stored: StoredAtlas, lat: Angle | None, lon: Angle | None) -> Catchment:
    site = point_in(stored, lat, lon)
    assert site is not None
    name = f"lat {site.lat[0]:.6g}, lon {site.lon[0]:.6g}"
    return Catchment(name, 0.0, 0.0, site.lat, wrap_lon(site.lon, stored.grid.middle_lon), np.ones(1))
