"""The words that tables of rain and of gauges use for their columns."""

import re

from geoidf.durations import Duration, match_duration
from geoidf.tables.headers import Header, Vocabulary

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
    "season": "season",
    "district": "district districtname distname | name",
    "state": "state stnm province region",
    "ratio": "ratio1002 ratio averageratio averageratios meanratio 1002 1002ratio",
    "aliases": "aliases alias othernames",
    "return_period": "returnperiodyr returnperiod returnperiodyears t frequency",
    "intensity": "intensity intensityperh rate",
}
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


def names_rain(header: Header) -> bool:
    bare_unit = not header.key and header.unit in ("mm", "0.1mm", "cm", "in")
    return bare_unit or bool(_RAIN_WORD.search(header.words) and not _NOT_RAIN.search(header.words))


def names_rate(header: Header) -> bool:
    return bool(re.search(r"intensit|(mm|cm|in)[ _]?(/|per|_)[ _]?h(r|our)?\b", header.text, re.I))


def names_other_weather(header: Header) -> bool:
    return bool(_WEATHER.fullmatch(header.key))


def duration_in(header: Header) -> Duration | None:
    """As in '1-day rainfall' or 'max_24h'."""
    return match_duration(re.sub(_FILLER, " ", header.words).replace("  ", " "))


def return_period_in(header: Header) -> int | None:
    """As in '2yr', '100-year', 'x2' or 'T100'."""
    stem = re.sub(r"depth|rainfall|rain|returnperiod", "", header.key)
    found = re.fullmatch(r"(?:x|t|rp|p|q|ari)?(\d{1,5})(?:y|yr|yrs|year|years)?", stem)
    return int(found[1]) if found else None


RAIN_WORDS = Vocabulary(_SPELLINGS, {"depth": names_rain}, {"depth": "depth_mm"})
