"""Giving gauges their positions: by typing, by pasting from a spreadsheet, or by clicking on a map."""

import csv
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from starlette.requests import Request
from starlette.responses import JSONResponse, Response

import geoidf
from geoidf.errors import first_few
from geoidf.studio.desk import Facts
from geoidf.studio.responses import Form, desk_of, go, page, with_form

if TYPE_CHECKING:
    import pandas as pd

_MOST_TYPED = 200  # gauges on the page; more are better pasted
_FIELD = "at:"  # before a gauge's id


def for_the_map(gauges: "pd.DataFrame") -> list[dict[str, Any]]:
    placed = gauges.dropna(subset=["lat", "lon"]).fillna({"name": ""})
    return placed[["station", "name", "lat", "lon"]].to_dict("records")


def surroundings(request: Request) -> Response:
    try:
        box = {side: float(request.query_params[side]) for side in ("west", "south", "east", "north")}
    except (KeyError, ValueError):
        raise geoidf.InputError("Give west, south, east and north, in degrees.") from None
    return JSONResponse(geoidf.Study.surroundings(**box))


def show(request: Request) -> Response:
    def make(facts: Facts) -> dict[str, Any]:
        given, gauges = facts.settings.get("positions", {}), facts.gauges
        is_listed = gauges["station"].isin([*given, request.query_params.get("gauge")])
        rows = [
            *facts.unplaced.to_dict("records"),
            *gauges[is_listed].dropna(subset=["lat"]).to_dict("records"),
        ]
        for row in rows:
            row["text"] = f"{row['lat']:.6g}, {row['lon']:.6g}" if row["lat"] == row["lat"] else ""
        return {"rows": rows[:_MOST_TYPED], "more": len(rows[_MOST_TYPED:]), "gauges": for_the_map(gauges)}

    return page(request, "positions.html", make)


def _loose(station: str) -> str:
    """A spreadsheet drops the zeros before a number."""
    return station.strip().casefold().lstrip("0")


def _column(header: list[str], start: str) -> int | None:
    return next((column for column, text in enumerate(header) if text.lower().startswith(start)), None)


def pasted_positions(text: str, stations: Iterable[str]) -> dict[str, str]:
    """Rows of a gauge, a latitude and a longitude. With a header they may have more, in any order.

    >>> pasted_positions("Code\\tLong\\tLat\\n66062\\t151,2\\t-33,9", ["066062"])
    {'066062': '-33,9; 151,2'}
    """
    lines = [line for line in text.splitlines() if line.strip()]
    delimiter = next((mark for mark in "\t;" if mark in text), ",")
    rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)]
    if not rows:
        return {}
    lat, lon = _column(rows[0], "lat"), _column(rows[0], "lon")
    if lat is not None and lon is not None and not re.search(r"\d", rows[0][lat]):
        rows = [[row[0], row[lat], row[lon]] if len(row) > max(lat, lon) else row[:1] for row in rows[1:]]
    if odd := [" ".join(row) for row in rows if len(row) != 3]:
        raise geoidf.InputError(
            f"The row “{odd[0]}” is not a gauge, a latitude and a longitude. Copy those three columns; "
            "or copy the header too, with the gauge first."
        )
    ids = list(stations)
    known = {_loose(station): station for station in ids} | dict(zip(ids, ids, strict=True))
    if unknown := [row[0] for row in rows if row[0] not in known and _loose(row[0]) not in known]:
        raise geoidf.InputError(
            f"The rain files have no gauge {first_few(unknown, 4)}. They have {first_few(ids, 4)}. "
            "Correct those rows, or take them out."
        )
    return {known.get(row[0]) or known[_loose(row[0])]: f"{row[1]}; {row[2]}" for row in rows}


@with_form
def place(request: Request, form: Form) -> Response:
    def edit(facts: Facts) -> None:
        typed = {
            name.removeprefix(_FIELD): text.strip() for name, text in form.items() if name.startswith(_FIELD)
        }
        changed = {
            station: text or None for station, text in typed.items() if text != form.get(f"was:{station}")
        }
        if not (positions := changed | pasted_positions(form.get("pasted", ""), facts.gauges["station"])):
            raise geoidf.InputError("No position was given. Type one, paste some, or click on the map.")
        facts.study.place(positions)

    desk = desk_of(request)
    desk.change(form.get("version", ""), edit, "The positions are saved. Check them on the map.")
    return go(desk)
