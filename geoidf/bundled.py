"""The data/ and workflows/ folders: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path


def bundled(relative: str) -> Path:
    package = Path(__file__).parent
    inside = package / "_bundled"
    return (inside if inside.is_dir() else package.parent) / relative
