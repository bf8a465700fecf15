"""Gauges from GHCN-Daily, as a source of a study."""

import numpy as np
import shapely

from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.records.findings import Findings
from geoidf.spatial import areas
from geoidf.sphere import wrap_lon
from geoidf.study.settings import Settings


def fetched(settings: Settings, boundary: shapely.Geometry | None, findings: Findings) -> Settings:
    """With GHCN-Daily's files as its records, or as a further source beside the others."""
    if (source := settings.ghcn) is None:
        return settings
    from geoidf.records.download import NOAA_URL, Archive, fetch_gauges

    def is_wanted(lat: Array, lon: Array) -> Array:
        if source.box:
            west, south, east, north = source.box
            return (lat >= south) & (lat <= north) & ((lon - west) % 360 <= ((east - west) % 360 or 360))
        assert boundary is not None
        return areas.locate(np.array([boundary]), lat=lat, lon=wrap_lon(lon, boundary.centroid.x)) == 0

    years = settings.given.get("years") or source.years
    archive = Archive(source.url or NOAA_URL, source.cache, source.retries)
    paths, stations = fetch_gauges(archive, is_wanted, years, source.min_years, findings)
    if not paths:
        raise InputError(
            "None of the chosen GHCN-Daily gauges has a file under all/. Check the GHCN url or folder."
        )
    if settings.source_tables():
        public = {"records": paths, "stations": stations, "years": years, "columns": {}}
        return settings.changed(source=[*settings.given.get("source", []), public])
    usual = {"stations": stations, "min_years": max(source.min_years, 4)}
    return Settings(usual | settings.given).changed(records=paths, years=years)
