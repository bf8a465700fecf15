"""The published intensity equations that come with geoidf."""

import re
from collections.abc import Sequence

import pandas as pd

from geoidf.bundled import bundled
from geoidf.durations import Duration
from geoidf.errors import InputError, first_few, suggest
from geoidf.frequency.equation import Equation
from geoidf.kinds import Array
from geoidf.runtime.events import warn
from geoidf.spatial.districts import name_key

# The papers checked their equations from 15 minutes to 6 hours, and weighted 10 to 100 years.
PAPERS_HOURS, PAPERS_PERIODS = (0.25, 6.0), (10.0, 100.0)


def published_equations() -> pd.DataFrame:
    return pd.read_csv(bundled("data/equations.csv"), keep_default_na=False)


def published_row(name: str) -> pd.Series:
    table = published_equations()
    found = table[table["name"].map(name_key) == re.sub(r"(zone|state)$", "", name_key(name))]
    if found.empty:
        raise InputError(
            f"There is no equation named {name!r}.{suggest(name.lower(), table['name'])} `geoidf "
            "equation` lists them."
        )
    return found.iloc[0]


def published_equation(name: str, durations: Sequence[Duration], periods: Array) -> Equation:
    row = published_row(name)
    if row["status"] == "unconfirmed":
        warn("unconfirmed", f"The constants of {row['name']} are unconfirmed: {row['remark']}.")
    if outside := [
        duration for duration in durations if not PAPERS_HOURS[0] <= duration.hours <= PAPERS_HOURS[1]
    ]:
        warn("outside-equation-range", f"Outside the paper's range of 15min to 6h: {first_few(outside)}.")
    if rare := [f"{period:g}" for period in periods if not PAPERS_PERIODS[0] <= period <= PAPERS_PERIODS[1]]:
        warn("outside-equation-range", f"Outside the paper's range of 10 to 100 years: {first_few(rare)}.")
    return Equation(*map(float, row[["k", "a", "b", "d"]]))
