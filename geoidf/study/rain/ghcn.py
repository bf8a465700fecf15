"""Gauges from GHCN-Daily, as a source of a study."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geoidf.errors import DownloadError, InputError
from geoidf.kinds import Array
from geoidf.records.findings import Findings
from geoidf.runtime.events import note
from geoidf.spatial import areas
from geoidf.sphere import wrap_lon
from geoidf.study.settings import Settings


def fetched(settings: Settings, boundary: shapely.Geometry | None, findings: Findings) -> Settings:
    """With GHCN-Daily's files as its records, or as a further source beside the others."""
    if (source := settings.ghcn) is None:
        return settings
    from geoidf.records import download

    def is_wanted(lat: Array, lon: Array) -> Array:
        if source.box:
            west, south, east, north = source.box
            return (lat >= south) & (lat <= north) & ((lon - west) % 360 <= ((east - west) % 360 or 360))
        assert boundary is not None
        return areas.locate(np.array([boundary]), lat=lat, lon=wrap_lon(lon, boundary.centroid.x)) == 0

    years = settings.given.get("years") or source.years

    def fetch_from(url: str) -> tuple[list[Path], pd.DataFrame]:
        of_this_try = Findings()
        archive = download.Archive(url, source.cache, source.retries)
        found = download.fetch_gauges(archive, is_wanted, years, source.min_years, of_this_try)
        findings.rows += of_this_try.rows
        return found

    try:
        paths, stations = fetch_from(source.url or download.NOAA_URL)
    except DownloadError:
        if source.url:
            raise
        note("trying-mirror", "NOAA's own server failed, so its mirror on AWS is tried.")
        paths, stations = fetch_from(download.AWS_URL)
    if not paths:
        raise InputError(
            "None of the chosen GHCN-Daily gauges has a file there. Check the GHCN url or folder."
        )
    if settings.source_tables():
        public = {"records": paths, "stations": stations, "years": years, "columns": {}}
        return settings.changed(source=[*settings.given.get("source", []), public])
    usual = {"stations": stations, "min_years": max(source.min_years, 4)}
    return Settings(usual | settings.given).changed(records=paths, years=years)
