"""What a column's header means, however it is spelled, and the unit that it states."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from geoidf.durations import Duration, match_duration
from geoidf.errors import InputError, first_few, suggest

# For each role, its spellings without case, accents, spaces or units. A bar parts better from worse.
_SPELLINGS = {
    "station": "station stationid stationcode stationno stationnumber stationsid stnid stn stnno "
    "stncode staid "
    "gauge gaugeid gage raingauge estacaocodigo estacao estacion bureauofmeteorologystationnumber climateid "
    "| id code codigo index indexno wmo wmoid siteid | site",
    "name": "name stationname gaugename stnname nome nombre nom | sitename location place",
    "site": "site siteid sitename | name id location place station",
    "lat": "lat latitude latitud latdd latdeg latn latitudey breite | y",
    "lon": "lon long lng longitude longitud londd longdd londeg lone longe longitudex lange | x",
    "x": "easting east xcoord utmx utme | x",
    "y": "northing north ycoord utmy utmn | y",
    "elevation": "elevation elev altitude alt altitud elevacion | height z",
    "year": "year yr yyyy wateryear hydrologicalyear ano annee jahr",
    "month": "month mon mo mn mth mes mois monat",
    "day": "day dd dy dayofmonth dia jour tag",
    "day_of_year": "doy dayofyear julianday yday",
    "hour": "hour hr hh hora",
    "minute": "minute",
    "date": "date datetime timestamp dataacquisitiontime obsdate observationdate dateofobservation "
    "readingdate "
    "data fecha datum messdatum dates yyyymmdd yearmonth | time",
    "time": "time obstime timeofday",
    "depth": "depth rainfall rain precipitation precip prcp prec ppt rf rr chuva precipitacao precipitacion "
    "lluvia pluie niederschlag annualmax annualmaximum annualmaxima amax | max maximum maxima value amount "
    "datavalue pr p",
    "duration": "duration dur duracion duree dauer",
    "element": "element datatype",
    "flag": "qflag qualityflag prcpattributes qrr | flag flags quality qualitycode qc status",
    "span": "dapr periodoverwhichrainfallwasmeasured daysaccumulated accumulationdays accumulateddays",
    "multiday": "mdpr",
    "level": "nivelconsistencia",
    "years": "years nyears recordlength yearsofrecord recordyears n",
    "series": "series",
    "district": "district districtname distname | name",
    "state": "state stnm province region",
    "ratio": "ratio1002 ratio averageratio averageratios meanratio 1002 1002ratio",
    "aliases": "aliases alias othernames",
    "return_period": "returnperiodyr returnperiod returnperiodyears t frequency",
    "intensity": "intensity intensityperh rate",
}
_RANKS = {
    role: {word: rank for rank, tier in enumerate(spellings.split("|")) for word in tier.split()}
    for role, spellings in _SPELLINGS.items()
}
_KNOWN = {word for ranks in _RANKS.values() for word in ranks if len(word) > 1}
_UNITS = (
    ("0.1mm", r"(?:0[.,]1|1/10|tenths?(?: of)?(?: an?)?) ?(?:mm|millimet\w+)|tenths"),
    ("mm", r"mm|millimet\w+"),
    ("cm", r"cms?|centimet\w+"),
    ("in", r"inch(?:es)?|in(?= ?$| ?[)\]/]| per)"),
    ("h", r"(?<=duration )\(?(?:in )?(?:h|hrs?|hours?)|(?<=duration\()(?:h|hrs?|hours?)"),
    ("min", r"(?<=duration )\(?(?:in )?(?:mins?|minutes?)|(?<=duration\()(?:mins?|minutes?)"),
    ("d", r"(?<=duration )\(?(?:in )?(?:d|days?)|(?<=duration\()(?:d|days?)"),
    ("ft", r"ft|feet"),
    ("m", r"(?<=[a-z] )m$|(?<=[(\[])m(?=[)\]])|met(?:re|er)s"),
)
_RAIN_WORD = re.compile(
    r"\b(rain|max|maxim(um|a)|depth|chuva|lluvia|pluie)(?![a-z])|rainfall|precip|prcp|niederschlag"
)
_NOT_RAIN = re.compile(
    r"flag|attrib|status|quality|days|date|period|snow|type|prob|station|gauge|temp|wind|humid|^t max"
)
_WEATHER = re.compile(
    r"t(?:avg|min|max|mean|obs)|.*temp.*|rh|.*humid.*|wind.*|snow.*|snwd|pres|pressure|evap.*|discharge|flow|total|mean"
)
_FILLER = r"\b(?:annual|max\w*|rain\w*|precip\w*|prcp|depth|am|amax|rx|x|p|in)(?![a-z])"


@dataclass(frozen=True)
class Header:
    text: str
    words: str  # lower case, without accents, brackets or units
    unit: str | None

    @property
    def key(self) -> str:
        return re.sub(r"[^a-z0-9]", "", self.words)

    @property
    def is_rain(self) -> bool:
        bare_unit = not self.key and self.unit in ("mm", "0.1mm", "cm", "in")
        return bare_unit or bool(_RAIN_WORD.search(self.words) and not _NOT_RAIN.search(self.words))

    @property
    def is_rate(self) -> bool:
        return bool(re.search(r"intensit|(mm|cm|in)[ _]?(/|per|_)[ _]?h(r|our)?\b", self.text, re.I))

    @property
    def is_weather(self) -> bool:
        return bool(_WEATHER.fullmatch(self.key))

    @property
    def is_known(self) -> bool:
        return self.key in _KNOWN or (self.is_rain and len(self.words.split()) <= 5)

    @property
    def duration(self) -> Duration | None:
        """As in '1-day rainfall' or 'max_24h'."""
        return match_duration(re.sub(_FILLER, " ", self.words).replace("  ", " "))

    @property
    def year(self) -> int | None:
        found = re.fullmatch(r"(?:x|y|yr|year)?([12]\d{3})", self.key)
        return int(found[1]) if found else None

    @property
    def return_period(self) -> int | None:
        """As in '2yr', '100-year', 'x2' or 'T100'."""
        stem = re.sub(r"depth|rainfall|rain|returnperiod", "", self.key)
        found = re.fullmatch(r"(?:x|t|rp|p|q|ari)?(\d{1,5})(?:y|yr|yrs|year|years)?", stem)
        return int(found[1]) if found else None


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    """
    >>> header = read_header("Rainfall (inches)")
    >>> header.key, header.unit
    ('rainfall', 'in')
    """
    words = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)).casefold()
    words = "".join(letter for letter in words if not unicodedata.combining(letter))
    words = re.sub(r"[\s_]+", " ", words).strip(" #*:.")
    words = re.sub(r"(?<=[a-z]{4})mm$", " mm", words)
    unit = None
    if not re.search(r"dd.mm|mm.dd|yy.?mm|hh.mm", words):
        for name, pattern in _UNITS:
            rest, count = re.subn(
                rf"(?:\bin )?(?<![a-z])(?:{pattern})(?![a-z])(?: ?(?:/|per) ?(?:h|hr|day)\b)?", " ", words
            )
            if count:
                unit, words = name, rest
                break
    bare = re.sub(r"[(\[].*?[)\]]|[()\[\]]", " ", words)
    inside = re.search(r"[(\[]\s*(\d[^)\]]*)[)\]]", words)  # 'Rainfall (24 h)' keeps its duration
    if inside and match_duration(inside[1]):
        bare += inside[1]
    return Header(text, " ".join(bare.split()), unit)


class Headers(Sequence[Header]):
    """A table's headers, with the user's choices (`--columns role=header`) before the usual spellings."""

    def __init__(self, source: str, texts: Sequence[str], chosen: Mapping[str, str]) -> None:
        self.source = source
        self._headers = [read_header(text) for text in texts]
        self._chosen = chosen
        for role in chosen:
            if role not in _RANKS:
                raise InputError(
                    f"--columns has no role {role!r}.{suggest(role, _RANKS)} Roles: {', '.join(_RANKS)}."
                )

    def __len__(self) -> int:
        return len(self._headers)

    def __getitem__(self, index: int) -> Header:  # type: ignore[override]
        return self._headers[index]

    @property
    def listed(self) -> str:
        return first_few((header.text for header in self if header.text), 15)

    def candidates(self, role: str) -> list[int]:
        """The columns that fit the role best."""
        wanted = self._chosen.get(role, "").strip().casefold()
        if chosen := [i for i, header in enumerate(self) if wanted and header.text.casefold() == wanted]:
            return chosen
        taken = {text.strip().casefold() for text in self._chosen.values()}
        ranks = {}
        for i, header in enumerate(self):
            if header.text.casefold() in taken:
                continue
            if role == "depth" and header.is_rain:
                ranks[i] = 0
            elif header.key in _RANKS[role]:
                ranks[i] = _RANKS[role][header.key]
        return [i for i, rank in ranks.items() if rank == min(ranks.values())]

    def find(self, role: str) -> int | None:
        found = self.candidates(role)
        if len(found) > 1 and role not in ("name", "site", "elevation", "state"):
            texts = [self[i].text for i in found]
            raise InputError(
                f"{self.source} has several columns that could be the {role}: {first_few(texts)}. "
                f'Choose one with --columns "{role}={texts[0]}", or remove the others.'
            )
        return found[0] if found else None

    def need(self, role: str) -> int:
        found = self.find(role)
        if found is None:
            raise InputError(
                f"{self.source} has no {role} column; its columns are {self.listed}. "
                f"Rename one to {'depth_mm' if role == 'depth' else role}, or name it with --columns "
                f"{role}=HEADER."
            )
        return found

    def station(self) -> int | None:
        """The column that tells gauges apart: an id if there is one, or else a name."""
        found = self.find("station")
        return self.find("name") if found is None else found
