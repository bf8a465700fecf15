"""The quality table: every value, year and gauge that was left out, repaired, capped, doubted or trusted."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal, get_args

import pandas as pd

from geoidf.errors import counted, first_few
from geoidf.runtime.events import GREAT, ROUTINE, SLIGHT, USUAL, warn

Action = Literal["left out", "suspect", "repaired", "capped", "trusted", "named apart", "noted"]
COLUMNS = ["station", "duration", "year", "date", "value_mm", "action", "reason", "detail"]
# How far each reason, by its first words, may move a depth. Any other may do so slightly.
_EFFECT_OF_A_REASON = {
    **dict.fromkeys(
        ("unreadable", "likely wrong unit", "annual totals", "does not look like", "swapped"), GREAT
    ),
    **dict.fromkeys(
        (
            "year of a faulty",
            "stray",
            "unlike its",
            "no position",
            "no usable position",
            "one name",
            "booked",
        ),
        USUAL,
    ),
    # These say what a record lacks, repeat what the user asked for, or have a warning of their own.
    **dict.fromkeys(
        ("incomplete year", "years with no", "no whole window", "short record", "missing"), ROUTINE
    ),
    **dict.fromkeys(("negative", "zero maximum", "flagged by", "accumulated total", "absent days"), ROUTINE),
    **dict.fromkeys(
        ("repeated", "maximum raised", "in two sources", "trend", "no usable rain", "no rain"), ROUTINE
    ),
    **dict.fromkeys(("dropped by", "vouched for", "far outside", "too few gauges", "wild value"), ROUTINE),
}


class Findings:
    def __init__(self) -> None:
        self._rows: list[tuple[object, ...]] = []

    def add(
        self,
        station: str,
        action: Action,
        reason: str,
        detail: str = "",
        *,
        duration: object = "",
        year: int | None = None,
        date: str = "",
        value_mm: float | None = None,
    ) -> None:
        """`reason` is a short fixed phrase, by which the summary counts; `detail` is free text."""
        self._rows.append((station, str(duration), year, date, value_mm, action, reason, detail))

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self._rows, columns=COLUMNS).astype({"year": "Int64", "value_mm": float})
        return table.drop_duplicates().sort_values("station", kind="stable").reset_index(drop=True)

    def count_by_station(self, reason: str) -> Counter[str]:
        table = self.table()
        return Counter(table["station"][table["reason"] == reason])

    def add_remarks(self, messages: Iterable[str]) -> None:
        """What was said of the files and the whole network, without what `announce` said of this table."""
        announced = tuple(f"{action.capitalize()}, " for action in get_args(Action))
        for message in messages:
            if not message.startswith(announced):
                self.add("", "noted", "remark", message)

    def announce(self) -> None:
        """One warning for each action and reason, with the first few cases by name."""
        for (action, reason), rows in self.table().groupby(["action", "reason"]):
            cases = Counter(map(_case, rows.itertuples()))
            effects = (size for start, size in _EFFECT_OF_A_REASON.items() if str(reason).startswith(start))
            effect = next(effects, SLIGHT)
            warn(
                f"{action.capitalize()}, {reason} ({counted(len(rows), 'case')}): {first_few(cases, 6)}.",
                effect,
            )


def _case(row: pd.Series) -> str:
    when = row.date or ("" if pd.isna(row.year) else str(row.year))
    value = "" if pd.isna(row.value_mm) else f"({row.value_mm:g} mm)"
    return " ".join(filter(None, [row.station, when, value]))


def list_values(
    findings: Findings, rows: pd.DataFrame, action: Action, reason: str, details: Iterable[str] = ()
) -> None:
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


DROPPED = "dropped by name"
