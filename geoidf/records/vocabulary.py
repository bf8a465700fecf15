"""The words that tables of rain and of gauges use for their columns."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache

from geoidf.durations import Duration, match_duration
from geoidf.tables.headers import Header, Vocabulary, read_header
from geoidf.tables.words import unaccented

# For each role, its spellings in English, Spanish, Portuguese, French, German, Indonesian and Hindi. The
# parts of a date, and rain, are also known in Italian, Dutch, Russian, Chinese, Japanese and Korean.
_SPELLINGS = {
    "station": "station stationid stationcode stationno stationnumber stationsid stnid stn stnno "
    "stano stncode "
    "staid gauge gaugeid gage raingauge estacaocodigo estacao estacion codigoestacion codestacion "
    "codestacao stazione posto postos poste numposte stasiun climateid siteno स्टेशन केंद्र "
    "| id code codigo kode index indexno indicativo wmo wmoid siteid | site",
    "name": "name stationname gaugename stnname nome nombre nom nama namastasiun nombreestacion nomeestacao "
    "stationnames nomusuel stationsname नाम | sitename location place",
    "site": "site siteid sitename | name id location place station",
    "lat": "lat latitude latitud latdd latdeg latn latitudey breite geobreite lintang अक्षांश | y",
    "lon": "lon long lng longitude longitud londd longdd londeg lone longe longitudex lange geolaenge bujur "
    "देशांतर | x",
    "x": "easting east xcoord utmx utme | x",
    "y": "northing north ycoord utmy utmn | y",
    "elevation": "elevation elev altitude alt alti altitud elevacion elevasi hohe ऊंचाई | height z",
    "year": "year yr yyyy ano anos anio agno anno annee jahr jaar tahun thn वर्ष साल 年 년 год "
    "| wateryear hydrologicalyear an",
    "month": "month mon mo mth mnth mes meses mois monat mese maand bulan bln 月 월 месяц माह महीना मास | mn",
    "day": "day dd da dy dayofmonth dia giorno dag jour tag hari 日 일 день दिन",
    "day_of_year": "doy dayofyear julianday jday yday diajuliano",
    "hour": "hour hr hh hora horautc horamedicao heure stunde jam घंटा",
    "minute": "minute minuto menit",
    "date": "date datetime timestamp dataacquisitiontime obsdate observationdate "
    "dateofobservation readingdate "
    "data datahora datamedicao fecha fechahora datum messdatum zeitstempel dates yyyymmdd "
    "yearmonth yeardoy tanggal tgl "
    "दिनांक तारीख तिथि 年月日 日付 日期 날짜 일시 дата | time",
    "time": "time obstime timeofday zeit uhrzeit waktu समय",
    "depth": "depth rf rr ppt pcp prcp pr pp rrr ch annualmax annualmaximum annualmaxima amax valormedida "
    "| max maximum maxima value values amount datavalue valor valeur wert nilai p "
    "dato datos dados obs percum",
    "duration": "duration dur duracion duracao duree dauer durasi अवधि",
    "step": "step readingstep timestep",
    "duration_min": "",
    "duration_h": "",
    "element": "element datatype",
    "flag": "qflag qualityflag | flag flags quality qualitycode qc status",
    "span": "dapr obdaycnt daysaccumulated accumulationdays accumulateddays",
    "multiday": "mdpr",
    "start": "",
    "level": "",
    "source": "",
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
    r"\b(rain|prec|prcp|pcp|ppt|rf|rr|chuvas?|lluvias?|pluies?|regen|hujan)(?![a-z])|rainfall|\bprecip|prectot|prcp"
    r"|^p (daily|calc|tot|sum)|niederschlag|pluviom|neerslag|curah|"
    + unaccented("pioggia|वर्षा|बारिश|降水量|雨量|강수량|осадки")
)
_MAXIMUM_WORD = re.compile(r"\b(max|maxim(um|a|o)|depth)(?![a-z])")
_NOT_RAIN = re.compile(
    r"flag|attrib|status|qualit|days|date|period|snow|type|prob|station|temp|wind|humid|^t max"
    r"|precipitable|hours"
    r"|duration|dauer|source|normal|anomal|departure|deviation|tomorrow|\b(qc|cd|id|ind|form|lag\w*|cover|time)\b"
)
_WEATHER = re.compile(
    r"t(2m.*|avg|ave|min|max|mean|med|obs|n|x|g|m|air|a|d|dew)?|.*temp.*|suhu.*|rh.*|.*hum(id|ed).*|.*umid.*|kelembab.*|.*feuchte.*"
    r"|.*wind.*|v(i)?ento?.*|ws(2m|10m|pd)?|wd(ir)?|snow.*|snwd|nieve|neige|schnee.*|pres|press.*|.*druck.*|[ms]slp|slp"
    r"|evap.*|r?e[ft]?et[0oc]?|et[0ocp]?|pet|referenceet|s?rad|.*radia.*|solar.*|sun.*|dew.*|cloud.*|soil.*|batt.*|volt.*"
    r"|discharge.*|.*flow.*|runoff.*|q|qobs|caudal.*|vazao.*|debit.*|abfluss.*|(water)?level.*|stage.*|nivel.*|total|mean"
)
_PER = (
    ("h|hr|hour|hora|heure|jam", 1.0),
    ("d|day|dia|jour|tag|hari", 24.0),
    ("s|sec", 1 / 3600),
    ("min|minute", 1 / 60),
)
_FILLER = (
    r"\b(?:annual|max\w*|rain\w*|precip\w*|prcp|depth|am|amax|rx|x|p|in|i|intensi\w*|chuva|lluvia"
    r"|pluie)(?![a-z])"
)


@lru_cache(maxsize=4096)
def names_rain(header: Header) -> bool:
    bare_unit = not header.key and header.unit in ("mm", "0.1mm", "cm", "in")
    return bare_unit or bool(_RAIN_WORD.search(header.words) and not _NOT_RAIN.search(header.words))


def mentions_rain(title: str) -> bool:
    return bool(_RAIN_WORD.search(read_header(title).words))


@lru_cache(maxsize=4096)
def names_maxima(header: Header) -> bool:
    """In a table of maxima, 'max' is enough; among readings it is as likely a temperature."""
    named = _MAXIMUM_WORD.search(header.words) and not _NOT_RAIN.search(header.words)
    return names_rain(header) or bool(named and not names_other_weather(header))


def names_extreme(header: Header) -> bool:
    """Such as a day's highest rate, which is not its rain."""
    return bool(
        re.search(r"\b(max\w*|min|minimum|hi|high\w*|peak|std)\b", re.sub(r"\d+ ?min", "", header.words))
    )


def names_total(header: Header) -> bool:
    return bool(re.search(r"cum|running|kumul|total|since|counter", header.words))


def names_count(header: Header) -> bool:
    return not header.unit and bool(
        re.search(r"\b(tips?|events?|counts?|counter|pulses?|clicks?)\b", header.words)
    )


@lru_cache(maxsize=4096)
def rate_hours(text: str) -> float | None:
    """The hours in the rate that a header or a unit states, if it states one.

    >>> [rate_hours(text) for text in ("mm/hr", "kg m-2 s-1", "rainfall_per_hour", "mm d**-1", "Rain (mm)")]
    [1.0, 0.0002777777777777778, 1.0, 24.0, None]
    """
    text = re.sub(r"[_*^()\[\]]+", " ", unaccented(text))
    for pattern, hours in _PER:
        if re.search(
            rf"(/|\bper|\bpor|\bpro) ?({pattern})\b|\b({pattern}) ?- ?1\b|\b(mm|cm|in) ?({pattern}) *$", text
        ):
            return hours
    return 1.0 if re.search(r"intensi|\brate\b|[a-z]rate\b", text) else None


def tip_size_mm(title: str) -> float | None:
    """
    >>> [tip_size_mm(text) for text in ("Each tip is 0.01 inches.", "0,2 mm/tip", "Ten tips")]
    [0.254, 0.2, None]
    """
    size = r"(0?[.,]\d+|1([.,]0)?) ?(mm|millimet|in\b|inch)"
    found = re.search(rf"\btip\b\D{{0,25}}?{size}", title, re.I) or re.search(
        rf"(?<![\d.,]){size}\w*\.? ?(?:/|per|a|each) ?(?:bucket )?tip\b", title, re.I
    )
    if not found:
        return None
    return round(float(found[1].replace(",", ".")) * (1 if found[3][0] in "mM" else 25.4), 6)


def mentions_tip_counts(title: str) -> bool:
    return bool(re.search(r"\b(number|counts?) of (\w+ ){0,2}tips\b|\btip counts?\b", title, re.I))


def names_other_weather(header: Header) -> bool:
    is_a_depth = header.key == "total" and header.unit in ("mm", "in")
    return bool(_WEATHER.fullmatch(header.key)) and not is_a_depth


def duration_in(header: Header) -> Duration | None:
    """As in '1-day rainfall' or 'max_24h'."""
    return match_duration(re.sub(_FILLER, " ", header.words).replace("  ", " "))


def return_period_in(header: Header) -> int | None:
    """As in '2yr', '100-year', 'x2' or 'T100'."""
    stem = re.sub(r"depth|rainfall|rain|returnperiod", "", header.key)
    found = re.fullmatch(r"(?:x|t|rp|p|q|ari)?(\d{1,5})(?:y|yr|yrs|year|years)?", stem)
    return int(found[1]) if found else None


RAIN_WORDS = Vocabulary(_SPELLINGS, {"depth": names_maxima})


def rain_words_with(
    spellings: Mapping[str, str], tests: Mapping[str, Callable[[Header], bool]]
) -> Vocabulary:
    """For a kind of table that has further roles, or other words for some."""
    return Vocabulary({**_SPELLINGS, **spellings}, {"depth": names_maxima, **tests})
