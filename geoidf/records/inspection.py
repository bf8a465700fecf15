"""How each file was understood, and what it holds."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from geoidf.durations import MINUTES_PER_DAY, window
from geoidf.errors import InputError, first_few
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.questions import Question
from geoidf.records.advice import Adviser
from geoidf.records.extract import try_readings
from geoidf.records.findings import Findings
from geoidf.records.formats.registry import read_source
from geoidf.records.gauge_maxima import records_of
from geoidf.records.layouts.recognise import holds_maxima
from geoidf.records.namesakes import names_apart
from geoidf.records.naming import doubts_of_identity
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.problems import Problem, Unreadable, name_of
from geoidf.records.reasons import Reason
from geoidf.records.series import maxima
from geoidf.records.series.plausible import settle
from geoidf.records.series.regular import Record
from geoidf.records.series.store import Origin, ReadingStore, unpack
from geoidf.records.statement import statement_of
from geoidf.records.summaries.maxima import read_each, try_maxima
from geoidf.runtime.events import held_back
from geoidf.spelling import settings_in_words
from geoidf.tables import files
from geoidf.tables.account import LeftAside, accounting
from geoidf.tables.sheets import Source, open_sheets

COLUMNS = [
    "file",
    "format",
    "header_row",
    "columns",
    "station",
    "values",
    "units",
    "step",
    "first",
    "last",
    "complete_pct",
    "usable_years",
    "least_total_mm",
    "median_total_mm",
    "greatest_total_mm",
    "greatest_mm",
    "greatest_falls",
    "problem",
    "left_aside",
    "statement",
]
MOST_DRAWN = 12


@dataclass
class Inspection:
    rows: list[dict[str, Any]] = field(default_factory=list)
    years: list[dict[str, Any]] = field(default_factory=list)  # each gauge's total and completeness by year
    left_aside: list[LeftAside] = field(default_factory=list)
    series: dict[str, pd.Series] = field(default_factory=dict)  # of the first gauges, by day or by year
    most_series: int = MOST_DRAWN
    origins: list[Origin] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)  # behind the problems

    def table(self) -> pd.DataFrame:
        numbers: dict[str, Any] = {name: float for name in COLUMNS if name.endswith(("_mm", "_pct"))}
        numbers |= {"header_row": "Int64", "usable_years": "Int64"}
        texts = {name: "" for name in COLUMNS if name not in numbers}
        return pd.DataFrame([texts | row for row in self.rows], columns=COLUMNS).astype(numbers)


def are_maxima(source: Source, options: ReadOptions) -> bool:
    with (
        suppress(InputError),
        held_back(),
    ):  # then it is no table, or the reader will say what is wrong with it
        return any(
            holds_maxima(sheet) for sheet in open_sheets(source, options, files.LARGEST_RECORDS, peek=True)
        )
    return False


def _understood(origin: Origin) -> dict[str, Any]:
    by_role: dict[str, list[str]] = {}
    for header, role in origin.roles.items():
        by_role.setdefault(role, []).append(header)
    roles = sorted(by_role, key=lambda role: role == "not used")
    columns = "; ".join(f"{role}: {first_few(by_role[role], 12)}" for role in roles)
    units = f"{origin.unit} (assumed)" if origin.unit_assumed else origin.unit
    return {
        "file": origin.name,
        "format": origin.format,
        "header_row": origin.header_line or None,
        "columns": columns,
        "units": units,
    }


def _in_words(account: list[LeftAside]) -> str:
    alike: dict[tuple[str, str], list[str]] = {}
    for one in account:
        alike.setdefault((one.part, one.reason), []).append(one.name)
    nouns = {"sheet": "sheet", "column": "column", "rows": "lines"}
    return "; ".join(
        f"{nouns[part]} {first_few(names, 12)}: {reason}" for (part, reason), names in alike.items()
    )


def _greatest(depths: Array, labels: Any) -> dict[str, Any]:
    order = np.argsort(-np.nan_to_num(depths, nan=-1), kind="stable")[:3]
    falls = [f"{depths[row]:.5g} mm {labels(row)}" for row in order if depths[row] > 0]
    return {"greatest_mm": depths[order[0]], "greatest_falls": "; ".join(falls)}


def _add_record(
    found: Inspection, record: Record, row: dict[str, Any], rules: MaximaRules, findings: Findings
) -> None:
    read = np.flatnonzero(~np.isnan(record.depth_mm))
    if not len(read):
        return found.rows.append(row | {"problem": "no usable readings"})
    usable = maxima.counted_years(record, rules, findings)
    totals = record.by_month(np.nan_to_num(record.depth_mm)).sum(axis=1)
    shares = record.by_month(~np.isnan(record.depth_mm)).sum(axis=1) / np.diff(record.month_edges[::12])
    spread = np.quantile(totals[usable], [0, 0.5, 1]) if usable.any() else [np.nan] * 3
    found.rows.append(
        row
        | dict(zip(("least_total_mm", "median_total_mm", "greatest_total_mm"), spread, strict=True))
        | _greatest(record.depth_mm, lambda index: f"on {record.stamp(index)}")
        | {
            "step": "1d" if record.step_min == MINUTES_PER_DAY else str(window(record.step_min)),
            "first": str(record.stamp(read[0])),
            "last": str(record.stamp(read[-1])),
            "complete_pct": 100 * len(read) / (read[-1] - read[0] + 1),
            "usable_years": int(usable.sum()),
        }
    )
    found.years += [
        {
            "file": row["file"],
            "station": record.station,
            "year": record.first_year + int(index),
            "total_mm": float(totals[index]),
            "complete_pct": float(100 * shares[index]),
            "usable": bool(usable[index]),
        }
        for index in np.flatnonzero(shares)
    ]
    if len(found.series) < found.most_series:
        days = record.daily_mm()
        dates = np.datetime64(str(record.stamp(0))[:10]) + np.arange(len(days)).astype("timedelta64[D]")
        found.series[f"{record.station} ({row['file']})"] = pd.Series(days, dates)


def _add_maxima(
    found: Inspection, source: Source, options: ReadOptions, findings: Findings, origins: list[Origin]
) -> None:
    values = read_each([source], options, findings, origins).values
    row = _understood(origins[0]) | {
        "values": "maxima of intensity" if origins[0].values == "rate" else "maxima"
    }
    for (station, duration), of_gauge in values.groupby(["station", "duration"], sort=False):
        years = of_gauge["year"].to_numpy()
        depths = of_gauge["depth_mm"].to_numpy()
        span = {
            "first": str(years.min()),
            "last": str(years.max()),
            "complete_pct": 100 * len(set(years)) / (np.ptp(years) + 1),
        }
        greatest = _greatest(depths, lambda index, years=years: f"in {years[index]}")
        found.rows.append(
            row
            | span
            | greatest
            | {"station": station, "step": duration, "usable_years": len(set(years[depths > 0]))}
        )
        if len(found.series) < found.most_series:
            by_year = of_gauge.groupby("year")["depth_mm"].max()
            found.series[f"{station}, {duration} maxima"] = by_year.reindex(
                range(years.min(), years.max() + 1)
            )


def _add_readings(
    found: Inspection,
    source: Source,
    options: ReadOptions,
    rules: MaximaRules,
    findings: Findings,
    store: ReadingStore,
) -> None:
    before = len(found.rows)
    problems: list[Problem] = []
    read_source(source, options, store)
    store.rename(names_apart(store.sightings(), findings, options.same_gauge))
    problems += doubts_of_identity(store, options)
    objections, read = [], 0
    for station in [station for station in store.stations if not rules.drops_whole(station)]:
        if not (parts := unpack(store.packed(station))):
            findings.add(station, "left out", Reason.NO_READINGS)
            continue
        read += 1
        try:
            records, its_objections = records_of(station, parts, options, rules, findings)
        except InputError as error:
            problems.append(Problem(station, [source], error))
            continue
        objections += its_objections
        for record, depths in records:
            row = _understood(depths.origin) | {"station": station, "values": depths.values}
            _add_record(found, record, row, rules, findings)
    if problems := problems + settle(objections, read, findings):
        raise Unreadable(problems)
    if len(found.rows) == before:
        raise InputError("It holds no readings of rain.", code="no-rain")


def inspect_sources(
    sources: Sequence[Source],
    options: ReadOptions,
    rules: MaximaRules,
    findings: Findings,
    *,
    of_maxima: bool | None = None,
    most_series: int = MOST_DRAWN,
) -> Inspection:
    """Each file alone. One that cannot be read gets a row that says how far it was understood, and why.

    Unless `of_maxima` says so, each file shows whether it has readings or maxima.
    """
    found, stated = Inspection(most_series=most_series), of_maxima
    with files.unpacked(sources) as (each_file, zip_of):
        for source in each_file:
            store = ReadingStore()
            before = len(found.rows)
            of_maxima = are_maxima(source, options) if stated is None else stated
            try:
                with accounting() as account:
                    if of_maxima:
                        _add_maxima(found, source, options, findings, store.origins)
                    else:
                        _add_readings(found, source, options, rules, findings, store)
            except InputError as error:
                problems = getattr(error, "problems", [Problem(name_of(source), [source], error)])
                # A sample too short to have a complete year can still be inspected.
                trial = try_maxima if of_maxima else try_readings
                adviser = Adviser(trial, options, replace(rules, min_complete=0), of_maxima)
                row = _understood(store.origins[-1]) if store.origins else {"file": name_of(source)}
                refusal = adviser.refusal(problems, [source], zip_of)
                found.rows[before:] = [row | {"problem": str(refusal)}]
                found.questions += refusal.questions
            else:
                unit = {"input_units": store.origins[0].unit} if store.origins[0].unit in MM_PER_UNIT else {}
                if statement := statement_of(source, options, [], of_maxima=of_maxima):
                    for row in found.rows[before:]:
                        row["statement"] = str(settings_in_words(statement | unit))
            found.left_aside += account
            found.origins += store.origins
            for row in found.rows[before:]:
                row["left_aside"] = _in_words(
                    [one for one in account if one.file in (row["file"], name_of(source))]
                )
    return found
