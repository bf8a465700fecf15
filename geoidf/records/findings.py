"""The quality table: every value, year and gauge that was left out, repaired, capped, doubted or trusted."""

from collections import Counter
from typing import Literal

import pandas as pd

from geoidf.errors import counted, first_few
from geoidf.notices import warn

Action = Literal["left out", "suspect", "repaired", "capped", "trusted"]
COLUMNS = ["station", "duration", "year", "date", "value_mm", "action", "reason", "detail"]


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

    def announce(self) -> None:
        """One warning for each action and reason, with the first few cases by name."""
        for (action, reason), rows in self.table().groupby(["action", "reason"]):
            cases = Counter(_case(row) for row in rows.itertuples())
            warn(f"{action.capitalize()}, {reason} ({counted(len(rows), 'case')}): {first_few(cases, 6)}.")


def _case(row: pd.Series) -> str:
    when = row.date or ("" if pd.isna(row.year) else str(row.year))
    value = "" if pd.isna(row.value_mm) else f"({row.value_mm:g} mm)"
    return " ".join(filter(None, [row.station, when, value]))
