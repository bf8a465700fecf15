"""Applying the checks of gauge-years to a table of maxima of every duration."""

from collections.abc import Collection, Iterator
from itertools import groupby

import numpy as np
import pandas as pd

from geoidf.durations import parse_duration
from geoidf.kinds import Array
from geoidf.records.findings import Findings, Side
from geoidf.records.gauge_values import by_year
from geoidf.records.reasons import Reason
from geoidf.runtime.events import GREAT, warn
from geoidf.screening.effects import effect_of
from geoidf.screening.years.checks import GaugeYears, wrong_stretches
from geoidf.screening.years.wording import Doubted, break_question, detail_of, unit_question
from geoidf.spelling import settings_in_words
from geoidf.sphere import to_xyz

REASONS = (Reason.YEARS_IN_ANOTHER_UNIT, Reason.YEARS_TOO_LOW, Reason.YEARS_TOO_HIGH, Reason.GAP_IN_A_STORM)
_MOST_OF_A_RECORD = 0.8  # a gauge is judged at the duration nearest a day that has this share of its years
_MOST_PASTED = 12  # names in one warning's cure


def _positions(ids: pd.Index, stations: pd.DataFrame | None) -> Array | None:
    if stations is None or not ids.isin(stations["station"]).all():
        return None
    placed = stations.set_index("station").loc[ids]
    return to_xyz(lat=placed["lat"].to_numpy(), lon=placed["lon"].to_numpy())


def _gauge_years(rows: pd.DataFrame, table: pd.DataFrame, stations: pd.DataFrame | None) -> GaugeYears:
    """Of one duration. `table` is its maxima by gauge and year."""
    cells = table.index.get_indexer(rows["station"]), table.columns.get_indexer(rows["year"])

    def matrix(values: pd.Series | Array | None, blank: object = np.nan) -> Array:
        filled = np.full(table.shape, blank)
        if values is not None:
            filled[cells] = values
        return filled

    days = gaps = None
    if "gaps" in rows:  # only readings have them
        has_readings = rows["gaps"].notna()
        ends = rows["end_date"].where(has_readings, "NaT").to_numpy("U10").astype("datetime64[D]")
        days, gaps = np.where(has_readings, ends.astype(float), np.nan), rows["gaps"]
    return GaugeYears(
        table.to_numpy(),
        totals=matrix(rows.get("total_mm")),
        wet_days=matrix(rows.get("wet_days")),
        wet_day_mm=matrix(rows.get("wet_day_mm")),
        days=matrix(days),
        gaps=matrix(gaps, None),
        is_trusted=matrix(rows["trusted"] != "", False),
        xyz=_positions(table.index, stations),
        hours=parse_duration(rows["duration"].iloc[0]).hours,
    )


def _doubted_in(
    rows: pd.DataFrame, stations: pd.DataFrame | None, to_judge: Collection[str]
) -> Iterator[Doubted]:
    """The other gauges were judged at another duration. Only this duration's unit is still in doubt."""
    table = by_year(rows)
    duration, years = rows["duration"].iloc[0], table.columns.to_numpy()
    record = _gauge_years(rows, table, stations)
    found = wrong_stretches(record, only_units=not len(to_judge))
    is_sound = ~np.isnan(record.maxima)
    for stretch in found:
        is_sound[stretch.row, stretch.columns] = False
    for stretch in found:
        station = table.index[stretch.row]
        if station in to_judge or stretch.reason is Reason.YEARS_IN_ANOTHER_UNIT:
            others = np.flatnonzero(is_sound[stretch.row])
            yield Doubted(stretch, station, duration, years, record, others, station in to_judge)


def _list(doubted: Doubted, rows: pd.DataFrame, is_left_out: bool, findings: Findings) -> None:
    """`rows` are the doubted maxima, at the duration by which they were judged."""
    stretch = doubted.stretch
    maxima = doubted.record.maxima[stretch.row]
    is_doubted = np.isin(np.arange(len(maxima)), stretch.columns)
    counts = is_doubted | np.isin(np.arange(len(maxima)), doubted.others)
    effect = effect_of(maxima[counts], is_doubted[counts])
    side: Side = "too low" if stretch.ratio < 1 else "too high"
    detail = detail_of(doubted, is_left_out)
    for row in rows.itertuples():
        findings.add(
            row.station,
            "left out" if is_left_out else "suspect",
            stretch.reason,
            detail,
            duration=row.duration,
            year=row.year,
            value_mm=getattr(row, "measured_mm", row.depth_mm),
            side=side,
            effect=effect,
        )


def _ask(every: list[Doubted], findings: Findings) -> None:
    """A build goes on without the answers, so it warns of a unit, and notes a doubt near its gauge."""
    in_a_unit = sorted((one for one in every if one.factor), key=lambda one: one.factor or 0)
    for _, alike in groupby(in_a_unit, lambda one: one.factor):
        findings.questions.append(question := unit_question(list(alike)))
        scale = question.choices[0].settings
        cure = "The quality table gives the factor for each."
        if len(scale["scale"]) <= _MOST_PASTED:
            cure = "If that is so, give " + settings_in_words(scale) + "."
        warn(question.code, question.cause + " " + cure, GREAT)
    for one in every:
        if one.stretch.is_asked and len(one.others):
            findings.questions.append(break_question(one))
            findings.unsettled[one.station] = one.when()


def check_years(
    maxima: pd.DataFrame,
    stations: pd.DataFrame | None,
    findings: Findings,
    leave_out: Collection[Reason],
    *,
    with_suspects: bool = False,
) -> pd.Series:
    """Lists the wrong years, and tells for each row the code of the reason why it is left out, or a blank.

    Only those found for the reasons in `leave_out` go, at every duration of the gauge.
    """
    why = pd.Series("", maxima.index)
    is_wet = maxima["depth_mm"] > 0
    if not is_wet.any():
        return why
    lengths = maxima[is_wet].groupby(["station", "duration"]).size().unstack(fill_value=0)
    is_full = lengths.ge(_MOST_OF_A_RECORD * lengths.max(axis=1), axis=0)
    rows_of_gauge = maxima.groupby("station").indices
    every: list[Doubted] = []
    for duration in sorted(lengths, key=lambda label: abs(np.log(parse_duration(label).hours / 24))):
        to_judge = set(is_full.index[is_full[duration]])
        is_full.loc[list(to_judge)] = False
        rows = maxima[is_wet & (maxima["duration"] == duration) & (why == "")]
        for doubted in _doubted_in(rows, stations, to_judge) if len(rows) else ():
            stretch = doubted.stretch
            own = maxima.iloc[rows_of_gauge[doubted.station]]
            own = own[own["year"].isin(doubted.years[stretch.columns])]
            judged = own[own["duration"] == duration]
            is_left_out = stretch.reason in leave_out and (stretch.is_left_out or with_suspects)
            if len(leave_out) < len(REASONS) and len(stretch.columns) == 1 and stretch.measure == "maxima":
                is_left_out = False  # a gauge's own fit keeps one odd maximum, as its agency's table does
            _list(doubted, judged, is_left_out, findings)
            if is_left_out:
                why[(own if doubted.is_of_every_duration else judged).index] = stretch.reason.code
            every.append(doubted)
    _ask(every, findings)
    return why
