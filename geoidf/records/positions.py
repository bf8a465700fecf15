"""Tables of places: stations, and sites to query."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.cures import Doubt, combined
from geoidf.errors import InputError, first_few
from geoidf.kinds import Array
from geoidf.records.findings import Findings
from geoidf.records.gauge_names import loose_id
from geoidf.records.options import ReadOptions
from geoidf.records.reasons import Reason
from geoidf.records.series.store import Place
from geoidf.records.vocabulary import RAIN_WORDS
from geoidf.runtime.events import held_back, note
from geoidf.spelling import worded
from geoidf.sphere import match_angle, wrap_lon
from geoidf.tables.headers import Headers
from geoidf.tables.numbers import is_missing_mark, numbers
from geoidf.tables.sheets import Sheet, Source, open_sheet
from geoidf.tables.table import Block, Table

STATION_COLUMNS = list(Place._fields)
PLACE_ROLES = ("station", "name", "lat", "lon", "x", "y", "elevation")
_VECTOR_SUFFIXES = {".shp", ".gpkg", ".geojson", ".json", ".fgb", ".kml", ".kmz", ".gml"}
_KML_FIELDS = ("tessellate", "extrude", "visibility", "drawOrder", "altitudeMode")
_METRES_PER_FOOT = 0.3048


def coordinate_columns(headers: Headers, crs: str | None) -> tuple[int, int, bool] | None:
    """The north and east columns, and whether they are in the user's CRS."""
    lat, lon, y, x = (headers.find(role) for role in ("lat", "lon", "y", "x"))
    if lat is not None and lon is not None and not (crs and (lat, lon) == (y, x)):
        return lat, lon, False
    return None if y is None or x is None else (y, x, True)


class Coordinates:
    """Turns a table's coordinate cells into WGS84 degrees; NaN where they are blank."""

    def __init__(self, table: Table) -> None:
        found = coordinate_columns(table.headers, table.sheet.options.crs)
        self.north, self.east, projected = found or (
            table.headers.need("lat"),
            table.headers.need("lon"),
            False,
        )
        crs = table.sheet.options.crs
        if not projected:
            self._north = _angles(table, self.north, "lat")
            self._east = _angles(table, self.east, "lon")
            projected = np.nanmax(np.abs([self._north, self._east]), initial=0) > 10_000
        if projected and not crs:
            raise InputError(
                f"{table.name} has projected coordinates. "
                + worded("Name their system with {crs}, as in EPSG:32644."),
                code="crs",
            )
        self._transformer = None
        if projected and crs:
            from pyproj import Transformer

            from geoidf.gis.vectors import parse_crs

            self._north = self._east = numbers(table, [self.north, self.east])
            self._transformer = Transformer.from_crs(parse_crs(crs), 4326, always_xy=True)

    def of(self, block: Block, rows: Array | slice = slice(None)) -> tuple[Array, Array]:
        north = self._north[block[self.north][rows]]
        east = self._east[block[self.east][rows]]
        if self._transformer:
            east, north = map(np.array, self._transformer.transform(east.tolist(), north.tolist()))
        return north, east


def _angles(table: Table, column: int, axis: str) -> Array:
    lookup = np.full(len(table.words), np.nan)
    header = table.headers[column].text.lower().replace("°", " ").replace("(", " ").replace(")", "").split()
    flipped = header[-1] in (("s", "south") if axis == "lat" else ("w", "west"))  # 'Latitude (°S)'
    for code in table.used([column]):
        word = table.words[code]
        angle = match_angle(word, axis)
        if angle is None and not is_missing_mark(word):
            table.refuse(
                [column],
                code,
                "is not a coordinate",
                "Write it like 15.15 or 15°09'N.",
                error_code="bad-coordinate",
            )
        if angle is not None and flipped:
            angle = -abs(angle)
        lookup[code] = np.nan if angle is None else angle
    return lookup


def place_name(lat: float, lon: float) -> str:
    """For a place that has no name, such as a grid's cell."""
    return f"{'NS'[int(lat < 0)]}{abs(lat):.10g}{'EW'[int(lon < 0)]}{abs(lon):.10g}"


def lie_on_a_grid(places: pd.DataFrame) -> bool:
    """Whether all stand on fortieths of a degree, as cells of 0.05° to 1° do, or in even rows and columns."""
    degrees = places[["lat", "lon"]].dropna().to_numpy()
    if len(degrees) and np.allclose(degrees * 40, np.round(degrees * 40), rtol=0, atol=1e-3):
        return True
    gaps = [np.diff(np.unique(axis.round(3))) for axis in degrees.T]
    fill_their_box = len(degrees) >= max(0.4 * (len(gaps[0]) + 1) * (len(gaps[1]) + 1), 4)
    return fill_their_box and all(len(axis) and np.ptp(axis) < 0.05 * axis.min() for axis in gaps)


def place_columns(headers: Headers, crs: str | None) -> list[int | None]:
    """The columns that `places_in` reads."""
    found = coordinate_columns(headers, crs) or ()
    return [headers.station(), headers.find("name"), headers.find("elevation"), *found[:2]]


def places_in(table: Table, lone_station: str) -> pd.DataFrame:
    return places_table(place_rows(table, lone_station))


def places_table(places: Iterable[Place]) -> pd.DataFrame:
    table = pd.DataFrame(places, columns=STATION_COLUMNS)
    return table.astype(dict.fromkeys(STATION_COLUMNS[2:], float)).drop_duplicates(["station", "lat", "lon"])


def place_rows(table: Table, lone_station: str) -> list[Place]:
    """Each distinct station and position in a table that has coordinates."""
    headers = table.headers
    coordinates = Coordinates(table)
    station = headers.station()
    name = headers.find("name")
    elevation = headers.find("elevation")
    if elevation is not None:
        heights = numbers(table, [elevation]) * (_METRES_PER_FOOT if headers[elevation].unit == "ft" else 1)
    places: dict[str, Place] = {}
    for block in table.blocks():
        keys = block[
            [column for column in (station, coordinates.north, coordinates.east) if column is not None]
        ]
        changes = np.flatnonzero(np.diff(keys, axis=0, prepend=-1).any(axis=1))
        rows = (
            changes[np.sort(np.unique(keys[changes], axis=0, return_index=True)[1])]
            if len(changes) > 1
            else changes
        )
        lat, lon = coordinates.of(block, rows)
        for row, north, east in zip(rows, lat.tolist(), lon.tolist(), strict=True):
            place = Place(
                lone_station if station is None else table.words[block[station][row]],
                "" if name is None else table.words[block[name][row]],
                north,
                east,
                np.nan if elevation is None else float(heights[block[elevation][row]]),
            )
            places.setdefault(f"{place.station} {north} {east}", place)
    _check_not_swapped(list(places.values()), table, coordinates)
    return list(places.values())


def _check_not_swapped(places: list[Place], table: Table, coordinates: Coordinates) -> None:
    if sum(abs(place.lat) > 90 >= abs(place.lon) for place in places) > len(places) / 2:
        headers = table.headers
        raise Doubt(
            f"{table.name}: most latitudes are beyond 90°.",
            cures=[
                combined(headers.naming("lat", coordinates.east), headers.naming("lon", coordinates.north))
            ],
            otherwise="Swap the latitude and longitude headers.",
            code="latitudes-beyond-90",
        )


def is_layer(path: Path) -> bool:
    """A GIS layer, and not a table. A zip lists its members at its end."""
    suffix = path.suffix.lower()
    is_zipped_shapefile = (
        suffix == ".zip" and path.is_file() and b".shp" in path.read_bytes()[-65536:].lower()
    )
    return suffix in _VECTOR_SUFFIXES or is_zipped_shapefile


def _as_table(source: Source, options: ReadOptions, role: str) -> Source:
    """A point layer becomes a plain frame with lat and lon; anything else is returned as it is."""
    if isinstance(source, Path):
        if not is_layer(source):
            return source
    elif not hasattr(source, "crs"):
        return source
    from geoidf.gis.vectors import read_layer

    layer, name = read_layer(source, "Point", role, options.crs, options.encoding)
    if not layer.geom_type.dropna().isin(["Point", "MultiPoint"]).all():
        raise InputError(
            f"{name} is not a layer of points. Give the {role} as points, or as a table.", code="not-points"
        )
    points = layer.geometry.representative_point()
    frame = pd.DataFrame(layer.drop(columns=layer.geometry.name))
    frame = frame.loc[:, [frame[column].notna().any() and str(column) not in _KML_FIELDS for column in frame]]
    headers = Headers(name, [str(column) for column in frame], {}, RAIN_WORDS)
    stale = {column for axis in ("lat", "lon", "x", "y") for column in headers.candidates(axis)}
    return frame.drop(columns=frame.columns[sorted(stale)]).assign(lat=points.y, lon=points.x)


def stations_sheet(source: Source, options: ReadOptions) -> Sheet:
    return open_sheet(
        _as_table(source, options, "stations"),
        options,
        lambda headers: (
            coordinate_columns(headers, options.crs)
            and (headers.candidates("station") or headers.candidates("name"))
        ),
        beside=True,
    )


def roles_named_in(stations: Source, options: ReadOptions) -> tuple[str, ...]:
    """Which of the user's `columns` the stations table has."""
    with held_back():
        named = stations_sheet(stations, options).headers.named
    return tuple(role for role in PLACE_ROLES if named.get(role))


def read_stations(source: Source, options: ReadOptions) -> pd.DataFrame:
    sheet = stations_sheet(source, options)
    station = sheet.headers.station()
    station = sheet.headers.need("station") if station is None else station
    table = Table(sheet, place_columns(sheet.headers, options.crs))
    table.require_filled(station, "station")
    stations = places_in(table, sheet.stem)
    placed = stations.dropna(subset=["lat", "lon"])
    if len(twice := placed["station"][placed["station"].duplicated()].unique()):
        others = [
            column
            for column in range(len(sheet.headers))
            if column not in place_columns(sheet.headers, options.crs)
        ]
        raise Doubt(
            f"{sheet.name} gives more than one position for {first_few(twice)}.",
            cures=[sheet.headers.naming("station", column) for column in others],
            otherwise="Keep one row for each.",
            code="several-positions",
        )
    return stations


def usable_positions(stations: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """A row a station, without those that have no possible position. A moved gauge takes its last one."""
    possible = (stations["lat"].abs() <= 90) & (stations["lon"].abs() <= 360)
    if (stations["lat"].abs() > 90).mean() > 0.5:
        raise InputError(
            worded("Most latitudes are beyond 90°. Swap the latitude and longitude headers, or set {crs}."),
            code="latitudes-beyond-90",
        )
    for row in stations[~stations["station"].isin(stations["station"][possible])].itertuples():
        hint = "; latitude and longitude may be swapped" if abs(row.lat) > 90 >= abs(row.lon) else ""
        findings.add(
            row.station, "left out", Reason.NO_USABLE_POSITION, f"lat {row.lat:g}, lon {row.lon:g}{hint}"
        )
    stations = stations[possible].drop_duplicates(["station", "lat", "lon"])
    for station, rows in stations[stations["station"].duplicated(keep=False)].groupby("station"):
        seen = first_few(f"{row.lat:g} {row.lon:g}" for row in rows.itertuples())
        findings.add(station, "repaired", Reason.SEVERAL_POSITIONS, seen)
    stations = stations.drop_duplicates("station", keep="last").reset_index(drop=True)
    return stations.assign(lon=wrap_lon(stations["lon"].to_numpy(), 0))


def align_ids(ids: pd.Series, known: pd.Series) -> pd.Series:
    """Respell ids that match one known id but for case or leading zeros, which spreadsheets drop."""
    distinct = pd.Series(ids.unique())
    strangers = distinct[~distinct.isin(known)]
    spare = known[~known.isin(distinct)].drop_duplicates()
    keys, stranger_keys = spare.map(loose_id), strangers.map(loose_id)
    targets = dict(zip(keys[~keys.duplicated(keep=False)], spare[~keys.duplicated(keep=False)], strict=True))
    unambiguous = strangers[~stranger_keys.duplicated(keep=False)]
    renamed = {text: targets[loose_id(text)] for text in unambiguous if loose_id(text) in targets}
    if not renamed:
        return ids
    note(
        "ids-matched",
        "Matched ids that differ in case or leading zeros: "
        f"{first_few(f'{written} = {matched}' for written, matched in renamed.items())}.",
    )
    return ids.map(lambda text: renamed.get(text, text))


def sites_table(source: Source, options: ReadOptions) -> Table:
    return Table(
        open_sheet(
            _as_table(source, options, "sites"),
            options,
            lambda headers: coordinate_columns(headers, options.crs),
        ),
        notes=False,
    )


def sites_in(table: Table) -> pd.DataFrame:
    """Columns site, lat and lon, then the table's other columns as text."""
    coordinates = Coordinates(table)
    site = table.headers.find("site")
    lat, lon = np.concatenate([coordinates.of(block) for block in table.blocks()], axis=1)
    labels = np.arange(1, len(lat) + 1).astype(str) if site is None else table.texts(site)
    sites = pd.DataFrame({"site": labels, "lat": lat, "lon": lon})
    for column, header in enumerate(table.headers):
        is_site = column == site and header.key == "site"
        if column not in (coordinates.north, coordinates.east) and not is_site:
            name = header.text or f"column_{column + 1}"
            sites[f"{name}_{column + 1}" if name in sites else name] = table.texts(column)
    return sites


def read_sites(source: Source, options: ReadOptions) -> pd.DataFrame:
    return sites_in(sites_table(source, options))
