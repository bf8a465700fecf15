"""Records that are too short to fit."""

import pandas as pd

from geoidf.records.findings import Findings
from geoidf.records.reasons import Reason


def without_short_records(
    values: pd.DataFrame, years: pd.Series, least: int, findings: Findings
) -> pd.DataFrame:
    """`years` is the record length behind each row."""
    short = years < least
    for row in (
        values[short].assign(length=years[short]).drop_duplicates(["station", "duration"]).itertuples()
    ):
        findings.add(
            row.station,
            "left out",
            Reason.SHORT_RECORD,
            f"{row.length:g} years, under {least}",
            duration=row.duration,
        )
    return values[~short]


def without_short(maxima: pd.DataFrame, least_years: int, findings: Findings) -> pd.DataFrame:
    years = maxima.groupby(["station", "duration"])["year"].transform("size")
    return without_short_records(maxima, years, least_years, findings)
