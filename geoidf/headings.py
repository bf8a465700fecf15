"""A column's name as a heading for people, and back again."""

import re

_WHOLE = {
    "lat": "Latitude (°)",
    "lon": "Longitude (°)",
    "arf": "Areal factor",
    "k": "K",
    **{f"pmp_{unit}": f"PMP ({unit})" for unit in ("mm", "cm", "in")},
}
_UNITS = {  # by the end of a name; the first that fits is meant
    **{f"{unit}_per_h": f"{unit}/h" for unit in ("mm", "cm", "in")},
    **{unit: unit for unit in ("mm", "cm", "in", "km", "m", "min")},
    "km2": "km²",
    "yr": "years",
    "pct": "%",
}


def heading_of(name: str) -> str:
    """A user's own header stays as it is, unless it is written like one of geoidf's.

    >>> [heading_of(name) for name in ("return_period_yr", "100yr_mm_per_h", "note", "Road No.")]
    ['Return period (years)', '100-year (mm/h)', 'Note', 'Road No.']
    """
    if name in _WHOLE or not re.fullmatch(r"[a-z0-9._]+", name):
        return _WHOLE.get(name, name)
    ending = next((ending for ending in _UNITS if name.endswith(f"_{ending}")), "")
    words = re.sub(r"(?<=\d)yr\b", "-year", name.removesuffix(f"_{ending}").replace("_", " ")).capitalize()
    return f"{words} ({_UNITS[ending]})" if ending else words


def name_of(heading: str) -> str:
    """
    >>> [name_of(heading) for heading in ("Return period (years)", "100-year (mm/h)", "Areal factor")]
    ['return_period_yr', '100yr_mm_per_h', 'arf']
    """
    for name, whole in _WHOLE.items():
        if heading == whole:
            return name
    for ending, unit in _UNITS.items():
        heading = heading.replace(f" ({unit})", f"_{ending}")
    return heading.replace("-year", "yr").replace(" ", "_").lower()
