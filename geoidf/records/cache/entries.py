"""The cache's entries as bytes: plain data in MessagePack, which can run no code when it is read."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from msgspec import Struct, msgpack

from geoidf.cures import NoRows
from geoidf.durations import parse_duration
from geoidf.errors import InputError
from geoidf.records.findings import Finding
from geoidf.records.gauge_maxima import Found, GaugeMaxima
from geoidf.records.problems import Problem, name_of
from geoidf.records.reasons import REASON_OF_CODE
from geoidf.records.series.maxima import Falls
from geoidf.records.series.plausible import Objection
from geoidf.records.series.store import Origin, Outline
from geoidf.records.series.years import Year
from geoidf.runtime.events import Notice
from geoidf.spelling import Mention, Message, parts_of

Text: TypeAlias = list[str | Mention]  # a message, with the settings that it names
_Notice: TypeAlias = tuple[Notice, Text, Text]  # with its message and remark apart
_Falls: TypeAlias = tuple[
    str, str, list[int], list[float], list[str], list[str]
]  # after the duration and step
_Problem: TypeAlias = tuple[str, str, str, list[str]]  # its name, code, message and the names of its files


class FileRead(NamedTuple):
    """What reading one of the user's files gave. A zip has several members."""

    outlines: list[Outline]
    notices: list[Notice]
    problems: list[Problem]
    members: int


class _FileEntry(Struct, array_like=True):
    outlines: list[Outline]
    notices: list[_Notice]
    problems: list[_Problem]
    members: int


class _GaugeEntry(Struct, array_like=True):
    has_readings: bool
    annual: list[_Falls]
    peaks: list[_Falls]
    years: list[Year]
    findings: list[tuple[Finding, Text]]  # with the detail apart
    notices: list[_Notice]
    objections: list[tuple[str, str, str, bool]]  # each code and detail, what overrules it, and if it is rain
    steps: set[str]
    mm_a_year: list[float]
    problem: _Problem | None


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, str) else value.item()


def _text(parts: Text) -> str:
    only = parts[0]
    return only if len(parts) == 1 and isinstance(only, str) else Message(*parts)


def _packed_notices(notices: list[Notice]) -> list[_Notice]:
    return [(notice, [*parts_of(notice.message)], [*parts_of(notice.remark)]) for notice in notices]


def _notices(packed: list[_Notice]) -> list[Notice]:
    return [
        replace(notice, message=_text(message), remark=_text(remark)) for notice, message, remark in packed
    ]


def _packed_falls(found: list[Found]) -> list[_Falls]:
    return [
        (
            str(duration),
            step,
            falls.year.tolist(),
            falls.depth_mm.tolist(),
            falls.first.tolist(),
            falls.last.tolist(),
        )
        for _, duration, falls, step in found
    ]


def _falls(station: str, packed: list[_Falls]) -> list[Found]:
    found = []
    for label, step, years, depths, first, last in packed:
        falls = Falls(
            np.array(years, int), np.array(depths, float), np.array(first, str), np.array(last, str)
        )
        found.append(Found(station, parse_duration(label), falls, step))
    return found


def _packed_problem(problem: Problem) -> _Problem:
    return problem.name, problem.error.code, str(problem.error), list(map(name_of, problem.sources))


def _problem(packed: _Problem) -> Problem:
    name, code, message, file_names = packed
    kind = NoRows if code == NoRows.code else InputError
    return Problem(name, list(map(Path, file_names)), kind(message, code=code))


def pack_file(read: FileRead) -> bytes:
    problems = list(map(_packed_problem, read.problems))
    return msgpack.encode(
        _FileEntry(read.outlines, _packed_notices(read.notices), problems, read.members), enc_hook=_plain
    )


def unpack_file(content: bytes) -> FileRead:
    entry = msgpack.decode(content, type=_FileEntry)
    problems = list(map(_problem, entry.problems))
    return FileRead(entry.outlines, _notices(entry.notices), problems, entry.members)


def pack_gauge(gauge: GaugeMaxima) -> bytes:
    entry = _GaugeEntry(
        gauge.has_readings,
        _packed_falls(gauge.annual),
        _packed_falls(gauge.peaks),
        gauge.years,
        [(row._replace(detail=""), [*parts_of(row.detail)]) for row in gauge.findings],
        _packed_notices(gauge.notices),
        [(one.reason.code, one.detail, one.overruled_by, one.is_rain) for one in gauge.objections],
        gauge.coverage.steps,
        gauge.coverage.mm_a_year,
        _packed_problem(gauge.problem) if gauge.problem else None,
    )
    return msgpack.encode(entry, enc_hook=_plain)


def unpack_gauge(content: bytes, station: str) -> GaugeMaxima:
    """It has all that a build needs, but not what advice on a refusal needs."""
    entry = msgpack.decode(content, type=_GaugeEntry)
    gauge = GaugeMaxima(
        entry.has_readings,
        _falls(station, entry.annual),
        _falls(station, entry.peaks),
        entry.years,
        [row._replace(detail=_text(detail)) for row, detail in entry.findings],
        _notices(entry.notices),
        [
            Objection(station, Origin("", ""), REASON_OF_CODE[code], detail, overruled_by, is_rain)
            for code, detail, overruled_by, is_rain in entry.objections
        ],
    )
    gauge.problem = _problem(entry.problem) if entry.problem else None
    gauge.coverage.steps, gauge.coverage.mm_a_year = entry.steps, entry.mm_a_year
    return gauge
