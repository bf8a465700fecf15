"""What the report of a comparison says, in order."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.ndimage import distance_transform_edt

from geoidf.atlas.comparisons.builds import Difference
from geoidf.atlas.comparisons.changes import changes, rows_at, side_of_limits
from geoidf.atlas.comparisons.others import Other
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.durations import parse_duration
from geoidf.errors import counted
from geoidf.kinds import MM_PER_UNIT
from geoidf.publish.charts.dot_maps import DotMaps, change_scale
from geoidf.publish.charts.maps import Wording
from geoidf.publish.own_pictures import COMPARISON
from geoidf.publish.reports.closing import closing
from geoidf.publish.sheet.blocks import Block, Grid, Picture, Text
from geoidf.publish.sheet.layout import write_sheet
from geoidf.publish.wording import duration_kinds, series_words
from geoidf.runtime.events import held_back

_MAP_CELLS, _SUMMARY_ROWS, _LISTED_SITES, _LISTED_DIFFERENCES = 60_000, 36, 10, 200
_HEADINGS = {
    "gauge": "Gauge",
    "years": "Years at gauge",
    "decision": "Decision on",
    "setting": "Setting",
    "file": "File",
}


def _name_of(stored: StoredAtlas) -> str:
    return stored.choices.title or stored.path.name


def _what(row: pd.Series) -> str:
    return f"{parse_duration(row['duration']).in_prose}, {row['return_period_yr']:g}-year depth"


def _to_map(stored: StoredAtlas, summary: pd.DataFrame) -> list[pd.Series]:
    """The usual design depth, and the one that changes most."""
    hours = summary["duration"].map(lambda label: parse_duration(label).hours)
    unusual = np.abs(np.log(hours / stored.principal.hours)) + 0.01 * np.abs(
        np.log(summary["return_period_yr"] / 100)
    )
    usual, most = unusual.idxmin(), summary["median_size_pct"].idxmax()
    is_alike = summary["median_size_pct"][most] < summary["median_size_pct"][usual] + 1
    return [summary.loc[row] for row in ([usual] if is_alike else [usual, most])]


def _over_the_area(
    stored: StoredAtlas, sheet: DotMaps, other: Other, shown: pd.Series, wording: Wording, view: View
) -> tuple[Figure, float] | None:
    """With the share of the cells in which the other depth is beyond the limits."""
    grid = stored.grid.coarsened(_MAP_CELLS)
    lon, lat = np.meshgrid(grid.lons, grid.lats)
    cells = pd.DataFrame({"site": "", "lat": lat.ravel(), "lon": lon.ravel()})
    one = replace(
        other, durations=[parse_duration(shown["duration"])], periods=np.array([shown["return_period_yr"]])
    )
    with held_back():
        table = changes(stored, rows_at(cells, one), view, [])
    change, is_beyond = (
        table["change_pct"].to_numpy().reshape(grid.shape),
        side_of_limits(table).reshape(grid.shape) != 0,
    )
    if np.isnan(change).all():
        return None
    share = float(is_beyond[~np.isnan(change)].mean())
    # The cells just outside the area take their neighbours' values, so that the colours reach its edge.
    is_outside = table["depth_mm"].isna().to_numpy().reshape(grid.shape)
    near = tuple(distance_transform_edt(is_outside, return_distances=False, return_indices=True))
    return sheet.changes(change[near], is_beyond[near], grid, stored.gauges, wording), share


def _map(
    stored: StoredAtlas, sheet: DotMaps, other: Other, table: pd.DataFrame, shown: pd.Series, view: View
) -> list[Block]:
    wording = Wording(
        f"Change in the {_what(shown)}",
        f"{_name_of(stored)} over {other.name}",
        "Change (%)",
        "Blue: the atlas is higher than the other. Red: it is lower. Beyond the limits, the other depth lies "
        f"outside the atlas's {view.confidence} limits. {duration_kinds([shown['duration']])}",
    )
    if (
        other.at
        and not stored.manifest.is_of_few_gauges
        and (mapped := _over_the_area(stored, sheet, other, shown, wording, view))
    ):
        words = (
            f"The other {_what(shown)} is beyond the limits over {mapped[1]:.1%} of the area that both cover."
        )
        return [Picture(wording.title, mapped[0]), Text(words)]
    is_shown = (table["duration"] == shown["duration"]) & (
        table["return_period_yr"] == shown["return_period_yr"]
    )
    rows = table[is_shown].dropna(subset="change_pct").sort_values("change_pct", key=abs, ascending=False)
    change = rows["change_pct"].to_numpy()
    texts = [f"{value:+.0f}%" for value in change[:5]]
    marked = side_of_limits(rows) != 0, "Beyond the limits"
    return [Picture(wording.title, sheet.dots(rows, change, change_scale(change), wording, texts, marked))]


def _summary_table(summary: pd.DataFrame) -> Grid:
    """A long one has only its shortest and its longest return period."""
    periods = summary["return_period_yr"]
    if len(summary) > _SUMMARY_ROWS:
        summary = summary[periods.isin([periods.min(), periods.max()])]
    heads = [
        "Duration",
        "Years",
        "Sites",
        "Median change",
        "Median size",
        "Range",
        "Other above limits",
        "Other under limits",
    ]
    rows = [
        [
            *(row.duration, f"{row.return_period_yr:g}", f"{row.sites:,}"),
            *(f"{row.median_pct:+.1f}%", f"{row.median_size_pct:.1f}%"),
            f"{row.least_pct:+.1f} to {row.greatest_pct:+.1f}%",
            *(f"{row.other_above_limits:,}", f"{row.other_under_limits:,}"),
        ]
        for row in summary.itertuples()
    ]
    return Grid("summary", heads, rows)  # type: ignore[arg-type]


def _greatest_changes(table: pd.DataFrame, view: View) -> Grid:
    """One row for a site, where there are many."""
    rows = table.dropna(subset="change_pct").sort_values("change_pct", key=abs, ascending=False)
    if rows["site"].nunique() > 1:
        rows = rows.drop_duplicates("site")
    rows = rows.head(_LISTED_SITES)
    places = 1 if view.units == "mm" else 2
    cells = []
    for (_, row), side in zip(rows.iterrows(), side_of_limits(rows), strict=True):
        depth, lower, upper, other = (
            f"{row[f'{name}_mm'] / MM_PER_UNIT[view.units]:.{places}f}"
            for name in ("depth", "lower", "upper", "other")
        )
        cells.append(
            [
                *(
                    str(row["site"]),
                    f"{row['lat']:.3f}, {row['lon']:.3f}",
                    row["duration"],
                    f"{row['return_period_yr']:g}",
                ),
                *(f"{depth} ({lower}–{upper})", other, f"{row['change_pct']:+.1f}%", "yes" if side else "no"),
            ]
        )
    heads = [
        "Site",
        "Lat, lon",
        "Duration",
        "Years",
        f"Atlas, {view.units} (limits)",
        f"Other, {view.units}",
        "Change",
        "Beyond limits",
    ]
    return Grid("changes", heads, cells, text_columns=3)


def _differences(differences: list[Difference]) -> list[Block]:
    blocks: list[Block] = [Text("What differs between the two builds", "heading")]
    for kind, heading in _HEADINGS.items():
        rows = [difference[1:] for difference in differences if difference.kind == kind]
        if more := len(rows[_LISTED_DIFFERENCES:]):
            rows[_LISTED_DIFFERENCES:] = [(f"and {more:,} more", "", "")]
        if rows:
            blocks.append(Grid("differences", [heading, "This atlas", "The other"], rows, text_columns=3))
    plurals = {
        "gauge": "gauges",
        "years": "years",
        "decision": "decisions",
        "setting": "settings",
        "file": "files",
    }
    found = {difference.kind for difference in differences}
    if same := [words for kind, words in plurals.items() if kind not in found]:
        blocks.append(Text(f"No difference was found in their {', '.join(same)}."))
    return blocks


def write_comparison(
    stored: StoredAtlas,
    other: Other,
    table: pd.DataFrame,
    summary: pd.DataFrame,
    differences: list[Difference] | None,
    view: View,
    path: Path,
) -> None:
    """`table` is in millimetres. `differences` are None unless the other is an atlas."""
    sheet, shown = DotMaps(stored), _to_map(stored, summary)
    first = shown[0]
    lead = (
        f"The atlas's {_what(first)} differs from the other's by a median of {first['median_pct']:+.1f}%, "
        f"at {counted(first['sites'], 'site')}. The other depth is above the atlas's upper "
        f"{view.confidence} limit at {first['other_above_limits']:,} of them, where the atlas may be too "
        f"low. It is under the lower limit at {first['other_under_limits']:,}."
    )
    blocks: list[Block] = [
        Text(f"Comparison of {_name_of(stored)} with {other.name}", "title"),
        Text(lead),
        Text(
            f"A change is of the atlas over the other, in the {series_words(view.series)}. The limits are "
            "the atlas's alone: the other has errors too, so a depth just beyond them need not be a fault.",
            "small",
        ),
        *(block for row in shown for block in _map(stored, sheet, other, table, row, view)),
        Text("By duration and return period", "heading"),
        _summary_table(summary),
        Text("The greatest changes", "heading"),
        _greatest_changes(table, view),
        *([] if differences is None else _differences(differences)),
        *closing(stored, table, view),
    ]
    write_sheet(blocks, path, COMPARISON)
