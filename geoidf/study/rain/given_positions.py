"""The positions that a workflow gives in its [positions] table. They go before any in the files."""

from collections.abc import Collection, Mapping

import pandas as pd

from geoidf.errors import first_few
from geoidf.records.findings import Findings
from geoidf.records.positions import places_table
from geoidf.records.reasons import Reason
from geoidf.records.series.store import Place
from geoidf.runtime.events import warn
from geoidf.study.checking import Position


def with_given_positions(
    stations: pd.DataFrame | None,
    gauges: Collection[str],
    positions: Mapping[str, Position],
    findings: Findings,
) -> pd.DataFrame | None:
    given = {station: position for station, position in positions.items() if station in gauges}
    if not given:
        return stations
    known = places_table([]) if stations is None else stations
    earlier = {row.station: row for row in known.itertuples()}
    places = []
    for station, position in given.items():
        detail = f"lat {position.lat:g}, lon {position.lon:g}"
        place = Place(station, "", position.lat, position.lon)
        if row := earlier.get(station):
            place = place._replace(name=row.name, elevation_m=row.elevation_m)
            if pd.notna(row.lat) and pd.notna(row.lon):
                detail += f", in place of lat {row.lat:g}, lon {row.lon:g}"
        findings.add(station, "repaired", Reason.PLACED, detail)
        places.append(place)
    others = known[~known["station"].isin(given)]
    return (
        pd.concat([others, places_table(places)], ignore_index=True) if len(others) else places_table(places)
    )


def warn_of_unused_positions(positions: Collection[str], findings: Findings) -> None:
    placed = {row.station for row in findings.of(Reason.PLACED)}
    if unused := [station for station in positions if station not in placed]:
        warn(
            "position-unused", f"[positions] names {first_few(unused)}, but no rain is in use under that id."
        )
