"""`Atlas.event`: reading what a caller asks of one storm."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from geoidf.api.arguments import PathLike, durations_of, in_units
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.storm_rarity import COLUMNS, held_already, storm_rarity
from geoidf.atlas.view import View
from geoidf.errors import InputError, OutsideAreaError, counted
from geoidf.home import with_home
from geoidf.kinds import MM_PER_UNIT, UNIT_WORDS
from geoidf.publish.storm_words import held_words, rarest_first, rarest_words
from geoidf.questions import Choice
from geoidf.records.advice import refusal_of
from geoidf.records.findings import Finding, Findings
from geoidf.records.reasons import REASON_OF_CODE, Reason
from geoidf.runtime.events import ROUTINE, Notices, collect, note, warn
from geoidf.spelling import setting, worded
from geoidf.study.rain.one_storm import Days, StormGauge, read_storm
from geoidf.study.workflow import load_settings

_BY_NAME = (Reason.DROPPED.code, Reason.SCALED.code)
_MOST_DAYS = 366
_SLIGHT_STORM_MM = 30  # with less in all at every gauge, a storm worth asking about may be in inches or cm


def _day_of(given: str | date, name: str) -> np.datetime64:
    text = given.isoformat()[:10] if isinstance(given, date) else given.strip()
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return np.datetime64(text, "D")
    except ValueError:
        pass
    raise InputError(setting(name) + f" is {text!r}. Write a day as year, month and day, like 2004-01-24.")


def days_of(start: str | date, end: str | date) -> Days:
    first, last = _day_of(start, "start"), _day_of(end, "end")
    if not 0 <= (last - first).astype(int) < _MOST_DAYS:
        raise InputError(
            f"A storm cannot run from {first} to {last}. Give its first day and its last, within a year."
        )
    return first, last


def _say_findings(findings: Findings, days: Days) -> None:
    """Those of other days do not bear on the storm."""
    first, last = map(str, days)

    def bears_on_it(row: Finding) -> bool:
        if row.date:
            return first <= row.date[:10] <= last and not row.duration
        return row.year is None and (REASON_OF_CODE[row.code].effect > ROUTINE or row.code in _BY_NAME)

    of_the_storm = Findings()
    of_the_storm.rows = [row for row in findings.rows if bears_on_it(row)]
    of_the_storm.announce()


def _check_unit(gauges: list[StormGauge], notices: Notices, source: Any) -> None:
    """A few days are too short for the checks of a whole record."""
    is_assumed = any(notice.code == "unit-assumed" and notice.effect > ROUTINE for notice in notices)
    greatest = max(float(np.nansum(gauge.spell.depth_mm)) for gauge in gauges)
    if is_assumed and all(gauge.is_brief for gauge in gauges) and 0 < greatest < _SLIGHT_STORM_MM:
        choices = [
            Choice(
                {"input_units": unit},
                f"in {UNIT_WORDS[unit]}, the wettest gauge has {greatest * MM_PER_UNIT[unit]:.4g} mm",
            )
            for unit in ("in", "cm", "mm")
        ]
        cause = (
            f"The readings do not state their unit, and {greatest:.4g} is little for a storm in millimetres."
        )
        raise refusal_of(source, "unit-unstated", cause, choices)


def event(
    stored: StoredAtlas,
    workflow: PathLike | None,
    reading: Mapping[str, Any],
    days: Days,
    view: View,
    report: PathLike | None,
) -> pd.DataFrame:
    if workflow is None and reading.get("records") is None:
        raise InputError(worded("Give the storm's readings with {records}, or a study's with {study}."))
    asked = durations_of(reading.get("duration"))
    settings = load_settings(workflow, {**reading, "duration": ()})
    findings = Findings()
    with collect() as notices:
        gauges = read_storm(settings, days, findings)
    _say_findings(findings, days)
    _check_unit(
        gauges, notices, next((file for source in settings.each_source() for file in source.records), None)
    )
    falls = storm_rarity(stored, gauges, asked, view)
    is_rated = falls["return_period_yr"].notna()
    if not is_rated.any():
        raise OutsideAreaError(
            f"No gauge of the storm is in the atlas. At the first: {falls['note'].iloc[0]}."
        )
    if unrated := falls["station"][~is_rated].nunique():
        warn("no-depths", f"No return periods for {counted(unrated, 'gauge')}: see the note column.")
    held = held_already(stored, falls, int(str(days[0])[:4]))
    note("storm-in-atlas", held_words(held))
    if report is not None:
        from geoidf.publish.reports.storm import write_storm_report

        write_storm_report(stored, falls, days, held, view, with_home(report))
    table = falls[COLUMNS].replace(
        {name: {np.inf: np.nan} for name in ("return_period_yr", "lower_yr", "upper_yr")}
    )
    table = table.replace({"return_period_yr": {0: np.nan}, "lower_yr": {0: 1}, "upper_yr": {0: 1}})
    table = in_units(table, view.units)
    table.attrs = {
        "caveats": falls.attrs["caveats"],
        "rarest_first": rarest_first(falls).index.tolist(),
        "about": {
            "Storm": f"{days[0]} to {days[1]}",
            "Rarest fall": rarest_words(falls, view),
            "In the atlas": held_words(held),
        },
    }
    return table
