"""The data/ and workflows/ folders: inside the package in a wheel, beside it in a checkout."""

import csv
from pathlib import Path


def bundled(relative: str) -> Path:
    package = Path(__file__).parent
    inside = package / "_bundled"
    return (inside if inside.is_dir() else package.parent) / relative


def nrcs_curves() -> dict[str, list[float]]:
    """Each type's share of the day's rain so far, every six minutes."""
    with bundled("data/nrcs_24h.csv").open() as file:
        return {
            name: list(map(float, values))
            for name, *values in zip(*csv.reader(file), strict=True)
            if name != "hour"
        }
