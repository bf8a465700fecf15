"""The files and frames that a build reads."""

from pathlib import Path
from typing import Any

from geoidf.study.design_rules import is_table, table_and_curve
from geoidf.study.rain import one_source
from geoidf.study.settings import Settings


def sources_of(settings: Settings) -> list[tuple[str, Any]]:
    """Each with its role."""
    rain = settings.each_source()
    sources: list[tuple[str, Any]] = [
        (role, source)
        for of_one in rain
        for role in ("records", "maxima")
        for source in one_source.expanded(getattr(of_one, role))
    ]
    sources += [("covariate", path) for path in settings.covariate]
    tables = [("stations", settings.stations), *(("overlay", source) for source in settings.overlay)]
    tables += [("stations", of_one.stations) for of_one in rain if of_one.stations is not settings.stations]
    tables += [("estimates", of_one.estimates) for of_one in rain]
    tables += [
        (role, getattr(settings, role))
        for role in ("boundary", "districts", "district_ratios", "dem", "derive_ratios")
    ]
    tables += [
        (role, table_and_curve(given)[0])
        for role in ("arf", "pattern")
        if is_table(given := getattr(settings, role))
    ]
    for role, source in tables:
        if isinstance(source, Path) and (source.is_dir() or source.suffix.lower() == ".shp"):
            parts = (
                source.iterdir()
                if source.is_dir()
                else (source.with_suffix(suffix) for suffix in (".shp", ".dbf", ".prj"))
            )
            sources += [(role, part) for part in sorted(parts) if part.is_file()]
        elif source is not None:
            sources.append((role, source))
    return sources
