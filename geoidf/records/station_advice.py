"""Tried advice for a table of stations: a setting is offered only if it then places the gauges."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice

import pandas as pd

from geoidf.cures import Cure, Doubt, working_cures
from geoidf.errors import counted, first_few
from geoidf.questions import Choice
from geoidf.records.advice import refusal_of
from geoidf.records.gauge_names import loose_id
from geoidf.records.options import ReadOptions
from geoidf.records.positions import read_stations, stations_sheet
from geoidf.runtime.events import held_back
from geoidf.spelling import joined
from geoidf.tables.sheets import Source

_MOST_OFFERS = 4


def _placed(stations: pd.DataFrame, gauges: Collection[str]) -> pd.DataFrame:
    """With no `gauges`, every row counts."""
    is_wanted = stations["station"].map(loose_id).isin(set(map(loose_id, gauges))) | (not len(gauges))
    return stations[is_wanted & (stations["lat"].abs() <= 90) & (stations["lon"].abs() <= 360)]


def _offers(gauges: Collection[str], source: Source, options: ReadOptions) -> Iterator[Choice]:
    def read(cure: Cure) -> pd.DataFrame:
        with held_back():
            stations = read_stations(source, replace(options, **cure))
            if _placed(stations, gauges).empty and "station" not in cure.get("columns", {}):
                headers = stations_sheet(source, replace(options, **cure)).headers
                raise Doubt(
                    "",
                    cures=[headers.naming("station", column) for column in range(len(headers))],
                    code="stations-unmatched",
                )
        return stations

    seen = set()
    for cure, stations in working_cures(
        [{"columns": dict(options.columns)} if options.columns else {}], read
    ):
        placed = _placed(stations, gauges)[["station", "lat", "lon"]]
        has_fractions = (placed[["lat", "lon"]] % 1).any().all()  # whole degrees have their minutes elsewhere
        if has_fractions and (fingerprint := placed.to_csv(index=False)) not in seen:
            seen.add(fingerprint)
            station, lat, lon = placed.iloc[0]
            yield Choice(
                cure, f"places {counted(len(placed), 'gauge')}, such as {station} at {lat:g}, {lon:g}"
            )


def station_offers(gauges: Collection[str], source: Source, options: ReadOptions) -> list[Choice]:
    """For a table that cannot be read, or that seems to list none of the gauges."""
    return list(islice(_offers(gauges, source, options), _MOST_OFFERS))


def stations_for(gauges: Collection[str], source: Source, options: ReadOptions) -> pd.DataFrame:
    """The table, which must list some of the `gauges`, or else a refusal with the cures that work."""
    try:
        stations = read_stations(source, options)
    except Doubt as doubt:
        offers = station_offers(gauges, source, options)
        code, cause = doubt.code, doubt.cause
        if not offers:
            cause = joined(" ", cause, "No setting that geoidf tried places the gauges.", doubt.otherwise)
    else:
        if len(_placed(stations, gauges)) or not (offers := station_offers(gauges, source, options)):
            return stations
        code = "stations-unmatched"
        cause = (
            f"No station in the rain data ({first_few(sorted(gauges), 3)}) has a position "
            f"({first_few(sorted(stations['station']), 3)})."
        )
    raise refusal_of(source, code, cause, offers)
