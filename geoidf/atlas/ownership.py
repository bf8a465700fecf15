"""Which files in an atlas folder geoidf wrote. Only those may ever be replaced or removed."""

import hashlib
import json
import re
from pathlib import Path

from geoidf.atlas.manifest import MANIFEST

LEDGER = "written.json"  # each file that geoidf wrote, with its SHA-256

_PERIOD = r"[\d.]+(min|h|d)_[\d.]+yr(_derived)?"
_SERIES, _RATIO, _UNITS = "(_annual|_partial)?", "(_kriged|_district|_regional)?", "(_cm|_in)?"
_CHOICES = _SERIES + _RATIO + _UNITS
# The first release kept no ledger. These are all the names that it could write.
_FIRST_NAMES = (
    r"atlas\.json|atlas\.gpkg|index\.html|report\.html|tables/(quality\.csv|maxima\.csv\.gz|folds\.json)"
    r"|rasters/(BUILT)_(2yr|100yr|100yr_width|level|level_sd|spread_sd|shape|shape_sd)\.tif"
    rf"|charts/({_PERIOD}|(BUILT)_ratios|nomogram|site_[-\d.e]+_[-\d.e]+_(nomogram|curves)){_CHOICES}\.(png|pdf)"
    rf"|exports/district_depths{_CHOICES}\.(csv|xlsx)"
    rf"|exports/{_PERIOD}{_SERIES}{_RATIO}(_lower|_upper)?\.tif"
    rf"|exports/{_PERIOD}{_CHOICES}_isopleths\.(gpkg|geojson|shp|shx|dbf|prj|cpg)"
)


def files_in(folder: Path) -> list[str]:
    """Relative paths, with forward slashes."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksums(folder: Path, names: list[str]) -> dict[str, str]:
    """Of the ordinary files among these; a link is never geoidf's."""
    paths = {name: folder / name for name in names}
    return {name: checksum(path) for name, path in paths.items() if path.is_file() and not path.is_symlink()}


def read_ledger(folder: Path) -> dict[str, str]:
    """A ledger that cannot be read claims nothing."""
    try:
        if not (folder / LEDGER).exists():
            built = "|".join(map(re.escape, json.loads((folder / MANIFEST).read_bytes())["durations"]))
            pattern = re.compile(_FIRST_NAMES.replace("BUILT", built))
            return checksums(folder, [name for name in files_in(folder) if pattern.fullmatch(name)])
        listed = json.loads((folder / LEDGER).read_bytes())
        return {name: digest for name, digest in listed.items() if re.fullmatch(r"(\w+/)?\w[-+\w.]*", name)}
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def write_ledger(folder: Path, ledger: dict[str, str]) -> None:
    (folder / LEDGER).write_text(json.dumps(ledger, indent=1, sort_keys=True), "utf-8")


def untouched(folder: Path, ledger: dict[str, str], names: list[str]) -> list[str]:
    """Those of the names that are still as geoidf wrote them. An edited file is the user's."""
    listed = [name for name in names if name in ledger]
    return [name for name, digest in checksums(folder, listed).items() if digest == ledger[name]]
