"""How the user names a gauge or some of its years: G05, G05:2001 or G05:2001-2020."""

import re
from collections.abc import Iterable, Mapping


def station_and_years(name: str) -> tuple[str, range | None]:
    """
    >>> station_and_years("G05:2001-2003"), station_and_years("G05")
    (('G05', range(2001, 2004)), ('G05', None))
    """
    found = re.fullmatch(r"(.+):(\d{1,4})(?:-(\d{1,4}))?", name)
    if not found:
        return name, None
    return found[1], range(int(found[2]), int(found[3] or found[2]) + 1)


def name_of_years(station: str, years: tuple[int, int] | None) -> str:
    if years is None:
        return station
    first, last = years
    return f"{station}:{first}" if first == last else f"{station}:{first}-{last}"


def years_named(station: str, names: Iterable[str]) -> dict[int, str]:
    """The gauge's years that are named, each with the name that holds it."""
    found: dict[int, str] = {}
    for name in names:
        named, years = station_and_years(name)
        if years and named in (station, shared_name(station)):
            found |= dict.fromkeys(years, name)
    return found


def loose_id(text: str) -> str:
    return " ".join(text.casefold().split()).lstrip("0")


def scales_of(station: str, scale: Mapping[str, float]) -> list[tuple[range | None, float]]:
    """The factors for a gauge's readings, each with its years. Its id may yet be respelled by `align_ids`."""
    spellings = {loose_id(station), loose_id(shared_name(station))}
    found: list[tuple[range | None, float]] = []
    for name, factor in scale.items():
        named, years = (name, None) if loose_id(name) in spellings else station_and_years(name)
        if loose_id(named) in spellings:
            found.append((years, factor))
    return found


def shared_name(station: str) -> str:
    """
    >>> shared_name("LAKESIDE (S4W40.5)"), shared_name("Pune (old)")
    ('LAKESIDE', 'Pune (old)')
    """
    return re.sub(r" \([NS][\d.]+[EW][\d.]+\)$", "", station)
