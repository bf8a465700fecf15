"""What each file in a folder is, judged by reading it as a build would."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import shapely

from geoidf import own_tables
from geoidf.cures import NoRows
from geoidf.errors import InputError, counted, first_few
from geoidf.gis import vectors
from geoidf.questions import Choice
from geoidf.records.advice import Adviser, Trial
from geoidf.records.districts import read_districts
from geoidf.records.extract import try_readings
from geoidf.records.findings import Findings
from geoidf.records.inspection import are_maxima
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.positions import is_layer, read_stations
from geoidf.records.problems import Problem, Unreadable
from geoidf.records.summaries.estimates import read_estimates
from geoidf.records.summaries.maxima import try_maxima
from geoidf.records.vocabulary import return_period_in
from geoidf.runtime.events import held_back
from geoidf.runtime.workers import Workers
from geoidf.tables import files
from geoidf.tables.sheets import open_sheets

Role = Literal["records", "maxima", "estimates", "stations", "polygons", "raster", "left aside"]
_RASTER_SUFFIXES = {".tif", ".tiff", ".asc", ".img", ".hgt", ".bil", ".dem"}
SIDECARS = {".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".tfw", ".ovr", ".hdr"}
_OPTIONS = ReadOptions()
_RULES = MaximaRules(min_complete=0)  # a file may hold only part of a gauge's year
_LEAST_SIGNS_OF_ESTIMATES = 2
_MANY_FILES = 100  # fewer are read before a worker has started


@dataclass
class SurveyedFile:
    """Of one file. `offers` are the ways in which it can be read, if it cannot be as it is."""

    path: Path
    role: Role
    detail: str = ""
    offers: list[Choice] = field(default_factory=list)
    places: pd.DataFrame | None = None  # of its gauges
    gauges: frozenset[str] = frozenset()
    falls: frozenset[tuple[str, float]] = frozenset()  # the date and depth of each annual maximum
    has_a_fall_a_gauge: bool = False
    shape: shapely.Geometry | None = None  # of all its polygons together
    features: int = 0
    name_columns: list[str] = field(default_factory=list)  # if it is unclear which names its polygons


def _as_stations(path: Path) -> SurveyedFile:
    stations = read_stations(path, _OPTIONS)
    gauges = frozenset(stations["station"])
    if len(gauges) > 2 and len(stations[["lat", "lon"]].drop_duplicates()) == 1:
        return SurveyedFile(path, "left aside", "it gives all its gauges the same position")
    return SurveyedFile(
        path, "stations", f"the positions of {counted(len(gauges), 'gauge')}", [], stations, gauges
    )


def _as_layer(path: Path) -> SurveyedFile:
    with suppress(InputError):
        return _as_stations(path)
    layer, _ = vectors.read_polygons(path, "boundary", None)
    shape = shapely.union_all(shapely.make_valid(layer.geometry.to_numpy()))
    found = SurveyedFile(path, "polygons", counted(len(layer), "polygon"), shape=shape, features=len(layer))
    try:
        read_districts(path, None, None, None)
    except InputError:
        texts = layer.drop(columns=layer.geometry.name).select_dtypes(exclude="number")
        found.name_columns = sorted(map(str, texts), key=lambda name: -texts[name].astype(str).nunique())[:6]
    return found


def _has_return_periods(path: Path) -> bool:
    with suppress(InputError):
        headers = open_sheets(path, _OPTIONS, files.LARGEST_RECORDS, peek=True)[0].headers
        named = [
            header for header in headers if return_period_in(header) and re.search(r"y|^[xt]", header.key)
        ]
        is_dated = any(headers.candidates(role) for role in ("date", "year", "month"))
        return not is_dated and (
            len(named) >= _LEAST_SIGNS_OF_ESTIMATES or bool(headers.candidates("return_period"))
        )
    return False


def _as_estimates(path: Path) -> SurveyedFile:
    read = read_estimates(path, _OPTIONS, Findings(), None, "annual")
    gauges = frozenset(read.values["station"])
    return SurveyedFile(
        path, "estimates", f"design depths at {counted(len(gauges), 'gauge')}", [], read.stations, gauges
    )


def _as_rain(path: Path, role: Role, trial: Trial) -> SurveyedFile:
    with files.unpacked([path]) as (members, _):
        try:
            outcome = trial(members, _OPTIONS, _RULES)
        except Unreadable as refusal:
            problems = refusal.problems
            if isinstance(problems[0].error, NoRows) and len(members) == 1:
                return SurveyedFile(path, "left aside", "it has no rows")
            if offers := Adviser(trial, _OPTIONS, _RULES, role == "maxima").offers(problems):
                return SurveyedFile(path, role, problems[0].cause, offers)
            if len(problems) < len(members):
                skipping = f"leaves out {first_few((problem.name for problem in problems), 3)}"
                return SurveyedFile(
                    path, role, problems[0].cause, [Choice({"skip_unreadable": True}, skipping)]
                )
            raise
    gauges = frozenset(outcome.maxima["station"])
    years = outcome.maxima["year"]
    detail = f"{counted(len(gauges), 'gauge')}, {years.min()} to {years.max()}"
    dated = outcome.maxima if role == "records" else outcome.maxima[:0].assign(date="")
    return SurveyedFile(
        path,
        role,
        detail,
        places=outcome.places,
        gauges=gauges,
        falls=frozenset(zip(dated["date"], dated["depth_mm"].round(1), strict=True)),
        has_a_fall_a_gauge=len(years) == len(gauges) > 1,
    )


def _as_table(path: Path) -> SurveyedFile:
    if _has_return_periods(path):
        return _as_estimates(path)
    try:
        if are_maxima(path, _OPTIONS):
            return _as_rain(path, "maxima", try_maxima)
        found = _as_rain(path, "records", try_readings)
    except InputError as error:
        with suppress(InputError):
            return _as_stations(path)
        if _has_coordinates(path):
            return SurveyedFile(path, "stations", "positions, under headers that leave doubt")
        if path.suffix.lower() == ".zip":  # whose members' kind does not show from outside
            with suppress(InputError):
                return _as_rain(path, "maxima", try_maxima)
        raise error
    # A list of gauges with their opening dates is no rain, whatever can be made of it.
    if found.offers or found.has_a_fall_a_gauge:
        with suppress(InputError):
            if len((stations := _as_stations(path)).gauges) > 1 and _has_a_row_a_gauge(path, stations):
                return stations
    return found


def _has_coordinates(path: Path) -> bool:
    with suppress(InputError):
        headers = open_sheets(path, _OPTIONS, files.LARGEST_RECORDS, peek=True)[0].headers
        is_dated = any(headers.candidates(role) for role in ("date", "year", "month"))
        return bool(headers.candidates("lat") and headers.candidates("lon")) and not is_dated
    return False


def _has_a_row_a_gauge(path: Path, stations: SurveyedFile) -> bool:
    sheet = open_sheets(path, _OPTIONS)[0]
    return sum(map(any, sheet.single_rows())) < 1.5 * len(stations.gauges) + 3


def _as_raster(path: Path) -> SurveyedFile:
    """One whose bands have dates is a record of rain."""
    if path.suffix.lower() in (".tif", ".tiff"):
        with suppress(InputError):
            return _as_rain(path, "records", try_readings)
    return SurveyedFile(path, "raster")


def _is_an_answer(path: Path) -> bool:
    try:
        kind = own_tables.kind_of(own_tables.header_of(path))
        return kind not in (None, *own_tables.OF_GAUGES) or own_tables.is_own_swmm_file(path)
    except OSError:  # then its reader says what is wrong
        return False


def look_at(path: Path) -> SurveyedFile:
    suffix = path.suffix.lower()
    try:
        with held_back(), np.errstate(all="ignore"):
            if suffix in _RASTER_SUFFIXES:
                return _as_raster(path)
            if is_layer(path):
                return _as_layer(path)
            if files.is_side_file(path):
                return SurveyedFile(path, "left aside", "it is not data")
            if _is_an_answer(path):
                return SurveyedFile(path, "left aside", "it is one of geoidf's own answers")
            return _as_table(path)
    except InputError as error:
        problem = error.problems[0] if isinstance(error, Unreadable) else Problem(path.name, [path], error)
        return SurveyedFile(path, "left aside", problem.cause.removeprefix(path.name).lstrip(":, ")[:200])


def files_to_look_at(folder: Path) -> list[Path]:
    """Without atlases, and without the files that belong to a layer."""
    atlases = [manifest.parent for manifest in folder.rglob("atlas.json") if manifest.parent != folder]
    every = [file for file in files.visible_files(folder) if not any(map(file.is_relative_to, atlases))]
    layers = {file.with_suffix("") for file in every if file.suffix.lower() in {".shp", *_RASTER_SUFFIXES}}
    return [
        file
        for file in every
        if file.suffix.lower() not in SIDECARS
        or not {file.with_suffix(""), file.with_suffix("").with_suffix("")} & layers
    ]


def survey(folder: Path) -> list[SurveyedFile]:
    return look_at_each([path for path in files_to_look_at(folder) if path != folder / "study.toml"])


def look_at_each(paths: list[Path]) -> list[SurveyedFile]:
    with Workers() as workers:
        if len(paths) > _MANY_FILES:
            workers.start(__name__)
        return list(workers.map(look_at, paths, "surveying"))
