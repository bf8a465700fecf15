"""The quality table: every value, year and gauge that was left out, repaired, capped, doubted or trusted."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeVar

import pandas as pd

from geoidf.errors import counted, first_few
from geoidf.questions import Question
from geoidf.records.reasons import REASON_OF_CODE, Reason
from geoidf.runtime.events import Notice, warn
from geoidf.spelling import joined

Action = Literal["left out", "suspect", "repaired", "capped", "trusted", "scaled", "named apart", "noted"]
Side = Literal["too low", "too high", ""]
COLUMNS = [
    *("station", "duration", "year", "date", "value_mm", "action", "reason", "detail", "code"),
    *("side", "effect_2yr_pct", "effect_100yr_pct"),
]
Value = TypeVar("Value")


class Effect(NamedTuple):
    """The most by which counting some doubted values changes the depths near their gauge."""

    pct_at_2_years: int
    pct_at_100_years: int


class Finding(NamedTuple):
    station: str  # or the name of a file that was left out
    duration: str
    year: int | None
    date: str
    value_mm: float | None
    action: Action
    code: str  # of its `Reason`
    detail: str
    file: str = ""
    side: Side = ""
    effect_2yr_pct: int | None = None
    effect_100yr_pct: int | None = None


class Findings:
    def __init__(self) -> None:
        self.rows: list[Finding] = []
        self.questions: list[Question] = []  # on the rows, which a build can go on without
        self.unsettled: dict[str, str] = {}  # the gauges that are asked about, with the years in doubt

    def add(
        self,
        station: str,
        action: Action,
        reason: Reason,
        detail: str = "",
        *,
        duration: object = "",
        year: int | None = None,
        date: str = "",
        value_mm: float | None = None,
        file: str = "",
        side: Side = "",
        effect: Effect | None = None,
    ) -> None:
        if side:
            detail = _with_side_and_effect(detail, side, effect)
        year = None if year is None else int(year)
        value_mm = None if pd.isna(value_mm) or value_mm is None else float(value_mm)
        case = str(station), str(duration), year, str(date), value_mm
        self.rows.append(Finding(*case, action, reason.code, detail, file, side, *effect or (None, None)))

    def of(self, *reasons: Reason) -> list[Finding]:
        codes = {reason.code for reason in reasons}
        return _distinct(row for row in self.rows if row.code in codes)

    def table(self, *, as_data: bool = False) -> pd.DataFrame:
        """`as_data` keeps each detail as a `Message`, whose settings can be spelled in other ways."""
        rows = _distinct(self.rows)
        table = pd.DataFrame(rows, columns=Finding._fields)
        phrases = table["code"].map({code: reason.phrase for code, reason in REASON_OF_CODE.items()})
        details = (
            pd.Series([row.detail for row in rows], dtype=object) if as_data else table["detail"].map(str)
        )
        table = table.assign(reason=phrases, detail=details)
        return table[COLUMNS].astype(
            {"year": "Int64", "value_mm": float, "effect_2yr_pct": "Int64", "effect_100yr_pct": "Int64"}
        )

    def count_by_station(self, reason: Reason) -> Counter[str]:
        return Counter(row.station for row in self.of(reason))

    def add_remarks(self, notices: Iterable[Notice]) -> None:
        """What was said of the files and the whole network, without what `announce` said of this table."""
        for notice in notices:
            if notice.code not in REASON_OF_CODE:
                self.add("", "noted", Reason.REMARK, notice.message)

    def announce(self) -> None:
        """One warning for each action and reason, with the first few cases by name."""
        alike: dict[tuple[Action, str], list[Finding]] = {}
        for row in _distinct(self.rows):
            alike.setdefault((row.action, REASON_OF_CODE[row.code].phrase), []).append(row)
        for (action, phrase), rows in sorted(alike.items()):
            reason = REASON_OF_CODE[rows[0].code]
            cases = dict.fromkeys(map(_case, rows))
            warn(
                reason.code,
                f"{action.capitalize()}, {phrase} ({counted(len(rows), 'case')}): {first_few(cases, 6)}.",
                reason.effect,
                file=_shared(row.file for row in rows),
                station=_shared(row.station for row in rows if row.station != row.file),
                year=_shared(row.year for row in rows),
            )


def _with_side_and_effect(evidence: str, side: Side, effect: Effect | None) -> str:
    words = f"{side}: " + evidence
    if effect is None:
        return words
    two, hundred = effect
    change = f"If counted, this moves depths nearby by up to {two:+d}% at 2 years and {hundred:+d}% at 100."
    return joined(" " if evidence.endswith(".") else ". ", words, change)


def _distinct(rows: Iterable[Finding]) -> list[Finding]:
    return sorted(dict.fromkeys(rows), key=lambda row: row.station)


def _shared(values: Iterable[Value]) -> Value | None:
    """The one value that they all have, if there is one."""
    distinct = set(values)
    return (distinct.pop() or None) if len(distinct) == 1 else None


def _case(row: Finding) -> str:
    when = row.date or str(row.year or "")
    value = "" if row.value_mm is None else f"({row.value_mm:g} mm)"
    if row.side and row.side not in REASON_OF_CODE[row.code].phrase:
        value = f"({row.side})" if row.value_mm is None else f"({row.value_mm:g} mm, {row.side})"
    return " ".join(filter(None, [row.station, when, value]))


def with_codes(table: pd.DataFrame) -> pd.DataFrame:
    """A stored quality table. Those of the first three releases have only each reason's phrase."""
    if "code" in table:
        return table
    codes = {reason.phrase: reason.code for reason in Reason}
    return table.assign(code=[codes.get(phrase, "") for phrase in table["reason"]])


def has_reason(table: pd.DataFrame, *reasons: Reason) -> pd.Series:
    """Which rows of a quality table."""
    return table["code"].isin([reason.code for reason in reasons])


def list_values(
    findings: Findings, rows: pd.DataFrame, action: Action, reason: Reason, details: Iterable[str] = ()
) -> None:
    """`rows` are annual maxima."""
    dates = rows["date"] if "date" in rows else [""] * len(rows)
    for row, date, detail in zip(rows.itertuples(), dates, list(details) or [""] * len(rows), strict=True):
        findings.add(
            row.station,
            action,
            reason,
            detail,
            duration=row.duration,
            year=row.year,
            date=date,
            value_mm=row.depth_mm,
        )
