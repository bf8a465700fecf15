"""The keys of the cache. Each holds everything on which its entry depends, so no entry can be stale."""

import datetime as dt
import sys
from dataclasses import fields, replace
from functools import cache
from pathlib import Path

import geoidf
from geoidf.records.gauge_names import scales_of, years_named
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.runtime.cache import key_of, versions_of
from geoidf.tables import files

_READING_CODE = ("*.py", "runtime/*.py", "tables/**/*.py", "gis/**/*.py", "records/**/*.py")
_READING_LIBRARIES = (
    "cf-xarray",
    "cftime",
    "charset-normalizer",
    "h5netcdf",
    "numpy",
    "pandas",
    "pyproj",
    "python-calamine",
    "scipy",
    "xarray",
)


@cache
def _version() -> str:
    """With the code itself, since an install from git changes that under one version number."""
    package = Path(geoidf.__file__).parent
    code = [files.checksum(path) for pattern in _READING_CODE for path in sorted(package.glob(pattern))]
    return key_of(geoidf.__version__, code, sys.version, versions_of(*_READING_LIBRARIES))


def file_key(path: Path, options: ReadOptions) -> str:
    """A file's name, and its folder's, may name a gauge or a year. Two-digit years depend on today's."""
    settings = [getattr(options, member.name) for member in fields(options) if member.name != "vocabulary"]
    names = path.name, path.parent.name, path.resolve().parent.name
    return key_of(_version(), files.checksum(path), names, settings, dt.date.today().year)


def gauge_keys(station: str, facts: object, rules: MaximaRules) -> tuple[str, str]:
    """One for a gauge that passes its checks, and one for a gauge that does not.

    Only the second depends on the years that are dropped: see `records_of`. `facts` tell its readings.
    """
    vouched = rules.trusts_whole(station), sorted(years_named(station, rules.trust))
    trusted = vouched if rules.drop_suspect else None
    of_all_gauges = replace(rules, drop=(), trust=(), scale={}, reasons={})
    if_sound = key_of(station, facts, of_all_gauges, trusted, scales_of(station, rules.scale))
    dropped = {year: rules.reasons.get(name, "") for year, name in years_named(station, rules.drop).items()}
    return if_sound, key_of(if_sound, sorted(dropped.items()), vouched)
