"""The files and frames that a build reads."""

import hashlib
from pathlib import Path
from typing import Any

from geoidf.study.design_rules import is_table, table_and_part
from geoidf.study.rain.one_source import expanded
from geoidf.study.settings import Settings
from geoidf.tables import files


def require_files(settings: Settings) -> None:
    """A mistyped path should not wait for a download, or for all the rain to be read."""
    paths = [settings.given.get(role) for role in ("stations", "districts", "district_ratios", "dem")]
    for path in [*paths, *settings.map.covariate]:
        if isinstance(path, Path) and not path.exists():
            files.require_file(path)


def parts_of(source: Any) -> list[Any]:
    if isinstance(source, Path) and source.is_dir():
        parts = list(source.iterdir())
    elif isinstance(source, Path) and source.suffix.lower() == ".shp":
        parts = [source.with_suffix(suffix) for suffix in (".shp", ".dbf", ".prj")]
    else:
        return [] if source is None else [source]
    return [part for part in sorted(parts) if part.is_file()]


def name_and_checksum(source: Any) -> tuple[str, str]:
    if isinstance(source, Path):
        return source.name, files.checksum(source)
    return "(data frame)", hashlib.sha256(source.to_csv().encode()).hexdigest()


def other_inputs(settings: Settings) -> list[tuple[str, Any]]:
    """All but the records and the maxima, each with its role."""
    given, rain = settings.given, settings.each_source()
    stations = given.get("stations")
    tables = [("stations", stations), *(("overlay", source) for source in settings.map.overlay)]
    tables += [("stations", source.stations) for source in rain if source.stations is not stations]
    tables += [("estimates", source.estimates) for source in rain]
    tables += [(role, given.get(role)) for role in ("boundary", "districts", "district_ratios")]
    tables.append(("dem", settings.map.dem_file))
    tables += [
        (role, table_and_part(given[role])[0])
        for role in ("derive_ratios", "arf", "pattern")
        if is_table(given.get(role))
    ]
    covariates = [("covariate", path) for path in settings.map.covariate]
    return covariates + [(role, part) for role, source in tables for part in parts_of(source)]


def sources_of(settings: Settings) -> list[tuple[str, Any]]:
    """Each with its role."""
    rain = [
        (role, file)
        for source in settings.each_source()
        for role in ("records", "maxima")
        for file in expanded(getattr(source, role))
    ]
    return rain + other_inputs(settings)
