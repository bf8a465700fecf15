"""A place as a user names it: a town, or coordinates."""

import re
import unicodedata
from dataclasses import dataclass

import pandas as pd

from geoidf.errors import InputError, Refusal, suggest
from geoidf.gis import world
from geoidf.questions import Choice, ask, try_line
from geoidf.sphere import match_angle

_PLAINLY_GREATER = 10  # times the people of any namesake: London is in England, but Hyderabad is in doubt
_MOST_OFFERED = 8
_SEPARATORS = r"\s*;\s*|,\s+", r"\s+", ",", "(?<=[NSEW])"  # between two angles, the plainest first


@dataclass(frozen=True)
class Place:
    name: str
    lat: float
    lon: float


def coordinates_in(text: str) -> set[tuple[float, float]]:
    """Each way to read it as a latitude and a longitude. The web map's coordinates.js repeats this."""
    is_lon_first = text.strip().lower().startswith("lon")
    text = re.sub(r"\b(LAT|LONG?)(ITUDE)?\b[\s:=]*", "", text.upper()).strip(" ()")
    readings = set()
    for separator in _SEPARATORS:
        for cut in re.finditer(separator, text):
            first, second = text[: cut.start()], text[cut.end() :]
            orders = [] if is_lon_first else [(first, second)]
            if is_lon_first or re.search("[NS]", second):
                orders.append((second, first))
            for north, east in orders:
                lat, lon = match_angle(north, "lat"), match_angle(east, "lon")
                if lat is not None and lon is not None and abs(lat) <= 90 and abs(lon) <= 360:
                    readings.add((lat, lon))
        if readings:
            break
    return readings


def _plain(name: str) -> str:
    """Without accents, capitals or marks."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))


def _which_town(cause: str, towns: pd.DataFrame) -> Refusal:
    choices = []
    for town in towns.head(_MOST_OFFERED).itertuples():
        named = f"{town.name}, {town.country}"
        is_alone = (towns["country"] == town.country).sum() == 1
        position = f"{town.lat:.3f}, {town.lon:.3f}"
        choices.append(
            Choice({"near": named if is_alone else position}, f"{named}; {town.population:,} people")
        )
    question = ask("which-town", towns["name"].iloc[0], cause, [], choices)
    return Refusal(cause, *map(try_line, choices), code="which-town", questions=[question])


def find_place(text: str) -> Place:
    """
    >>> find_place("11 15 N 78 30 E")
    Place(name='11.25, 78.5', lat=11.25, lon=78.5)
    >>> find_place("sao paulo").name
    'São Paulo, Brazil'
    """
    if len(readings := coordinates_in(text)) == 1:
        ((lat, lon),) = readings
        return Place(f"{lat:.6g}, {lon:.6g}", lat, lon)
    towns = world.towns()
    names = towns["name"].map(_plain)
    found = towns[names == _plain(text)]
    if found.empty and "," in text:
        name, country = map(_plain, text.rsplit(",", 1))
        found = towns[names == name]
        in_country = found[found["country"].map(_plain) == country]
        if in_country.empty and len(found):
            raise _which_town(f"No town is known as {text}. These have its name:", found)
        found = in_country
    if found.empty or not _plain(text):
        raise InputError(
            f"{text!r} is neither a town of 5,000 people or more, nor a position."
            f"{suggest(text.split(',')[0].title(), towns['name'])} Give a nearby town, or the latitude and "
            "then the longitude, as in 19.08, 72.88.",
            code="no-such-place",
        )
    first = found.iloc[0]
    if len(found) > 1 and first["population"] < _PLAINLY_GREATER * found["population"].iloc[1]:
        raise _which_town(f"Several towns are called {text}.", found)
    return Place(f"{first['name']}, {first['country']}", float(first["lat"]), float(first["lon"]))
