"""The quality table's rows, gathered into the cases that a person decides on."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_OF_THE_USER = ("dropped", "scaled", "trusted", "placed")  # these findings only repeat a decision


@dataclass
class Case:
    station: str
    action: str
    reason: str
    side: str
    detail: str
    effect: float
    effect_pct: int | None  # at 100 years or at 2, whichever is greater; if it was measured
    years: tuple[int, int] | None
    duration: str
    date: str
    value_mm: float | None


def _case_of(row: dict[str, Any]) -> Case:
    import pandas as pd

    year = int(row["date"][:4]) if pd.isna(row["year"]) and row["date"][:4].isdecimal() else row["year"]
    measured = [pct for pct in (row["effect_2yr_pct"], row["effect_100yr_pct"]) if pd.notna(pct)]
    return Case(
        **{name: row[name] for name in ("station", "action", "reason", "side", "detail", "effect")},
        effect_pct=max(measured, key=abs, default=None),
        years=None if pd.isna(year) else (int(year), int(year)),
        duration=row["duration"],
        date=row["date"],
        value_mm=None if pd.isna(row["value_mm"]) else row["value_mm"],
    )


def _goes_on(case: Case, later: Case) -> bool:
    """The years of one stretch share their evidence, though the record may have gaps among them."""
    if case.years is None or later.years is None:
        return case.years == later.years
    if later.years[0] == case.years[1]:
        return True
    return case.detail == later.detail and (bool(case.side) or later.years[0] == case.years[1] + 1)


def cases_in(findings: "pd.DataFrame") -> list[Case]:
    """The greatest effect first."""
    alike: dict[tuple[str, ...], list[Case]] = {}
    for row in findings[~findings["code"].isin(_OF_THE_USER)].to_dict("records"):
        alike.setdefault((row["station"], row["action"], row["code"], row["side"]), []).append(_case_of(row))
    cases: list[Case] = []
    for rows in alike.values():
        first, *others = sorted(rows, key=lambda case: (case.years or (0, 0), -case.effect))
        cases.append(first)
        for later in others:
            if not _goes_on(case := cases[-1], later):
                cases.append(later)
            elif case.years and later.years and later.years[1] > case.years[1]:
                case.years, case.date, case.value_mm = (case.years[0], later.years[1]), "", None
    return sorted(cases, key=lambda case: -case.effect)


def by_decision(cases: list[Case]) -> list[list[Case]]:
    """Those on the same gauge and years stand together, since one decision settles them all."""
    together: dict[object, list[Case]] = {}
    for case in cases:
        together.setdefault((case.station, case.years), []).append(case)
    return list(together.values())
