"""The table of `geoidf compare`, and its summary."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from geoidf.atlas.comparisons.others import Other, depths_for
from geoidf.atlas.listed import with_limits
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.caveat import Caveat, as_note, remarks_in
from geoidf.kinds import Array

COLUMNS = [
    *("site", "lat", "lon", "duration", "return_period_yr"),
    *("depth_mm", "lower_mm", "upper_mm", "other_mm", "change_pct", "note"),
]


def rows_at(sites: pd.DataFrame, other: Other) -> pd.DataFrame:
    """The other's depth for each site, then duration, then return period."""
    rows = sites[["site", "lat", "lon"]]
    rows = rows.merge(pd.DataFrame({"duration": list(map(str, other.durations))}), "cross")
    rows = rows.merge(pd.DataFrame({"return_period_yr": other.periods}), "cross")
    assert other.at is not None
    depth, notes = other.at(rows)
    return rows.assign(other_mm=depth, other_note=notes)


def side_of_limits(table: pd.DataFrame) -> Array:
    """1 where the other depth is above the atlas's upper limit, −1 where it is under the lower, or else 0."""
    other = table["other_mm"].to_numpy()
    return (other > table["upper_mm"].to_numpy()).astype(int) - (other < table["lower_mm"].to_numpy())


def changes(stored: StoredAtlas, rows: pd.DataFrame, view: View, everywhere: list[Caveat]) -> pd.DataFrame:
    """In millimetres. `rows` are as `rows_at` gives them."""
    table = depths_for(stored, rows, view)
    caveats, table.attrs = [*map(asdict, everywhere), *table.attrs["caveats"]], {}
    other_mm = rows["other_mm"].to_numpy(float)
    table = with_limits(table, view).assign(site=rows["site"].to_numpy(), other_mm=other_mm)
    table["change_pct"] = 100 * (table["depth_mm"] / np.where(other_mm > 0, other_mm, np.nan) - 1)
    beyond = {
        0: "",
        1: f"the other depth is above the atlas's upper {view.confidence} limit",
        -1: f"the other depth is under the atlas's lower {view.confidence} limit",
    }

    def note_of(side: int, own: str, others: str) -> str:
        of_the_other = [f"the other: {part}" for part in remarks_in(others) if part not in own]
        return as_note([beyond[side], *(caveat.note for caveat in everywhere), own, *of_the_other])

    cases = list(zip(side_of_limits(table).tolist(), table["note"], rows["other_note"], strict=True))
    notes = {case: note_of(*case) for case in set(cases)}
    table = table.assign(note=[notes[case] for case in cases])[COLUMNS]
    table.attrs["caveats"] = caveats
    return table


def summary_of(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each duration and return period."""
    compared = table.assign(side=side_of_limits(table)).dropna(subset="change_pct")
    compared.attrs = {}
    rows = [
        {
            "duration": duration,
            "return_period_yr": period,
            "sites": len(group),
            "median_pct": group["change_pct"].median(),
            "median_size_pct": group["change_pct"].abs().median(),
            "least_pct": group["change_pct"].min(),
            "greatest_pct": group["change_pct"].max(),
            "other_above_limits": int((group["side"] > 0).sum()),
            "other_under_limits": int((group["side"] < 0).sum()),
        }
        for (duration, period), group in compared.groupby(["duration", "return_period_yr"], sort=False)
    ]
    return pd.DataFrame(rows)
