"""Reading what a caller asks of a catchment or a storm."""

import os
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.api.arguments import Angle, Table
from geoidf.api.keywords import TableKeywords
from geoidf.api.questions import point_in
from geoidf.atlas.designs.catchments import Catchment, catchments_of, cell_km2
from geoidf.atlas.designs.storms import Pattern
from geoidf.atlas.stored import StoredAtlas
from geoidf.bundled import nrcs_curves
from geoidf.design import areal
from geoidf.design.hyetographs import NRCS, USUAL_PEAK
from geoidf.errors import InputError, first_few, suggest
from geoidf.pipeline.settings import InputSettings, as_source
from geoidf.records.districts import read_catchments
from geoidf.records.summaries.design_tables import read_areal_factors, read_mass_curve
from geoidf.sphere import wrap_lon


def _is_table(given: object, names: object) -> bool:
    """A formula's name goes before a file of that name."""
    if not isinstance(given, str):
        return isinstance(given, os.PathLike | pd.DataFrame)
    looks_like_one = Path(given).expanduser().is_file() or re.search(r"\.[a-z]{2,4}$|[/\\]", given)
    return given.lower() not in names and bool(looks_like_one)  # type: ignore[operator]


def reduction_of(stored: StoredAtlas, arf: float | Table | None, saved: TableKeywords) -> areal.Reduction:
    return areal.from_cells(_point_reduction(arf, saved), cell_km2(stored))


def _point_reduction(arf: float | Table | None, saved: TableKeywords) -> areal.Reduction:
    if _is_table(arf, areal.NAMED):
        return areal.tabled(
            *read_areal_factors(as_source(arf), InputSettings.checked(dict(saved)).read_options)
        )
    factor = None
    with suppress(ValueError):
        factor = float(str(arf))
    return areal.named("feh" if arf is None else str(arf)) if factor is None else areal.fixed(factor)


def pattern_of(given: Table, peak: float | None, saved: TableKeywords) -> Pattern:
    name = given.lower() if isinstance(given, str) else ""
    if name in USUAL_PEAK:
        if peak is not None and not 0 <= peak <= 1:
            raise InputError(f"--peak is {peak:g}. Give a share of the storm from 0 to 1, such as 0.4.")
        return Pattern(name, USUAL_PEAK[name] if peak is None else peak)
    if name not in NRCS and not _is_table(given, ()):
        known = [*USUAL_PEAK, *NRCS]
        raise InputError(
            f"--pattern {given} is unknown.{suggest(name, known)} Give {', '.join(known)} or a file."
        )
    if peak is not None:
        raise InputError("A mass curve has its own peak. Leave out --peak, or give --pattern chicago.")
    if name in NRCS:
        fallen = np.array(nrcs_curves()[name])
        return Pattern(name, curve=(np.linspace(0, 1, len(fallen)), fallen))
    name, times, fallen = read_mass_curve(as_source(given), InputSettings.checked(dict(saved)).read_options)
    return Pattern(name, curve=(times, fallen))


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
            f"Choose it with --catchment, among {first_few(catchment.name for catchment in every)}."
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
        raise InputError("Give either --lat and --lon, or --area. --arf needs --area.")
    if area is None:
        return point_as_catchment(stored, lat, lon), None
    return one_catchment(stored, area, name, chosen, saved), reduction_of(stored, arf, saved)


def point_as_catchment(stored: StoredAtlas, lat: Angle | None, lon: Angle | None) -> Catchment:
    site = point_in(stored, lat, lon)
    assert site is not None
    name = f"lat {site.lat[0]:.6g}, lon {site.lon[0]:.6g}"
    return Catchment(name, 0.0, 0.0, site.lat, wrap_lon(site.lon, stored.grid.middle_lon), np.ones(1))
