"""`Atlas.compare`: finding out what the other side is, and matching the two."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.api.arguments import PathLike, Table, in_units
from geoidf.api.keywords import TableKeywords
from geoidf.atlas.comparisons import builds, others
from geoidf.atlas.comparisons.changes import changes, rows_at, summary_of
from geoidf.atlas.comparisons.others import Other
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.caveat import Caveat
from geoidf.durations import Duration, parse_duration
from geoidf.errors import InputError, counted, first_few
from geoidf.forms import as_source
from geoidf.home import with_home
from geoidf.kinds import MM_PER_UNIT, UNIT_WORDS, Array, InputUnits, Series
from geoidf.questions import Choice
from geoidf.records.advice import refusal_of
from geoidf.runtime.events import warn
from geoidf.spelling import worded
from geoidf.study.rain.source import read_options
from geoidf.tables.sheets import Source

_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".nc", ".bil", ".flt")
_ANOTHER_UNIT = 3  # times; sound atlases differ by far less, and the nearest other unit by 10


@dataclass(frozen=True)
class Request:
    sites: pd.DataFrame | None
    durations: list[Duration]
    periods: Array | None
    view: View
    is_series_asked: bool
    input_units: InputUnits | None
    saved: TableKeywords


def _atlas_beside(stored: StoredAtlas, other: StoredAtlas, request: Request) -> Other:
    """Warming and the ratio's method are asked of the first atlas alone, so that their effect shows."""
    view = replace(request.view, ratio=other.choices.ratio, warming=other.view().warming)
    durations = request.durations
    if not durations:
        lengths = {duration.hours for duration in stored.durations}
        every = sorted(
            [*stored.durations, *(built for built in other.durations if built.hours not in lengths)]
        )
        durations = [duration for duration in every if other.can_answer(duration, view)]
        _warn_of_skipped([duration for duration in every if duration not in durations], other.path.name)
    return others.other_atlas(other, view, durations, request.periods)


def _warn_of_skipped(durations: list[Duration], lacking: str) -> None:
    if durations:
        warn("not-compared", f"Not compared, since {lacking} lacks them: {first_few(durations, 20)}.")


def _within_the_atlas(stored: StoredAtlas, rows: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Without the durations that it cannot give, unless they were asked for or no other is left."""
    durations = [parse_duration(label) for label in rows["duration"].unique()]
    beyond = [duration for duration in durations if not stored.can_answer(duration, request.view)]
    if beyond and (request.durations or beyond == durations):
        stored.recipe(beyond[0], request.view)  # which refuses, with the cure
    _warn_of_skipped(beyond, "the atlas")
    return rows[~rows["duration"].isin(list(map(str, beyond)))]


def _matched(stored: StoredAtlas, other: Other, request: Request) -> tuple[View, list[Caveat]]:
    """The view that matches the other's series, and a caveat for whatever could not be matched."""
    view, caveats = request.view, []
    if other.series is None and not request.is_series_asked:
        explanation = (
            f"{other.name} does not state its series, and is taken to be in the {view.series} series. The "
            "two series differ by about 13% at 2 years, and agree from 25 years."
        )
        cure = worded("{series} states it.")
        caveats.append(
            Caveat("other-series", f"the other's series is taken as {view.series}", explanation, cure)
        )
    elif other.series and other.series != view.series:
        view = replace(view, series=other.series)
        explanation = f"The atlas is read in the {other.series} series, to match {other.name}."
        caveats.append(Caveat("other-series", f"both in the {other.series} series", explanation))
    if other.season != stored.manifest.season:
        ours, theirs = (season or "the whole year" for season in (stored.manifest.season, other.season))
        explanation = (
            f"The seasons could not be matched: the atlas is for {ours}, and {other.name} for {theirs}."
        )
        caveats.append(Caveat("other-season", f"the other is for {theirs}", explanation))
    for caveat in caveats:
        warn(caveat.code, caveat.warning)
    return view, caveats


def _check_unit(source: Source, other: Other, table: pd.DataFrame) -> None:
    ratio = 1 + table["change_pct"].median() / 100
    if not other.is_unit_assumed or 1 / _ANOTHER_UNIT < ratio < _ANOTHER_UNIT:
        return
    units = sorted(MM_PER_UNIT, key=lambda unit: abs(np.log(ratio / MM_PER_UNIT[unit])))
    choices = [
        Choice(
            {"input_units": unit},
            f"in {UNIT_WORDS[unit]}, the median change is {ratio / MM_PER_UNIT[unit] - 1:+.0%}",
        )
        for unit in dict.fromkeys([*units[:2], "mm"])
    ]
    cause = (
        f"{other.name} does not state its unit. In millimetres, the atlas has {ratio:.3g} times its depths."
    )
    raise refusal_of(source, "unit-unstated", cause, choices)


def _table_beside(stored: StoredAtlas, source: Source, request: Request) -> tuple[Other, pd.DataFrame]:
    from geoidf.atlas.comparisons.tables import rows_to_compare
    from geoidf.records.summaries.official_depths import read_official_depths

    options = read_options({**request.saved, "input_units": request.input_units})
    table = read_official_depths(source, options, request.view.series)
    if len(table.series) > 1:
        raise InputError(f"{table.name} mixes the annual and the partial series. Give each its own table.")
    series: Series | None = next(iter(table.series), None)
    rows = rows_to_compare(stored, table, request.sites, request.durations, request.periods)
    return Other(table.name, series, [], np.array([]), None, is_unit_assumed=table.is_unit_assumed), rows


def _beside(
    stored: StoredAtlas, source: Source | StoredAtlas, request: Request
) -> tuple[Other, pd.DataFrame]:
    """The other side, and its rows: by default at the atlas's gauges, or at a table's own places."""
    from geoidf.study.published_equations import published_row

    if isinstance(source, StoredAtlas):
        other = _atlas_beside(stored, source, request)
    elif isinstance(source, pd.DataFrame):
        return _table_beside(stored, source, request)
    elif source.suffix.lower() in _RASTER_SUFFIXES:
        crs = request.saved.get("crs")
        other = others.other_raster(source, request.durations, request.periods, request.input_units, crs)
    elif source.suffix or source.exists():
        return _table_beside(stored, source, request)
    else:
        try:
            published_row(str(source))
        except InputError as unknown:
            raise InputError(f"{source} is no atlas or file. {unknown}") from None
        other = others.other_equation(str(source), request.durations, request.periods)
    sites = request.sites
    if sites is None:
        sites = stored.gauge_places(stored.principal).rename(columns={"station": "site"})
    return other, rows_at(sites, other)


def compare(
    stored: StoredAtlas, given: Table | StoredAtlas, request: Request, report: PathLike | None
) -> tuple[pd.DataFrame, View]:
    """With the view in which the atlas was read."""
    source = given if isinstance(given, StoredAtlas) else as_source(given)
    if isinstance(source, Path) and source.is_dir():
        source = StoredAtlas.open(source)
    other, rows = _beside(stored, source, request)
    rows = _within_the_atlas(stored, rows, request)
    view, caveats = _matched(stored, other, request)
    table = changes(stored, rows, view, caveats)
    is_compared = table[["depth_mm", "other_mm"]].notna().all(axis=1)
    if not table["change_pct"].notna().any():
        cause = f" At the first: {table['note'].iloc[0]}." if len(table) else ""
        raise InputError(f"The atlas and {other.name} have no depth at the same place and duration.{cause}")
    if not isinstance(source, StoredAtlas):
        _check_unit(source, other, table)
    if lacking := table["site"][~is_compared].nunique():
        fate = "They are left out." if request.sites is None else "Their rows say why."
        warn("no-depths", f"At {counted(lacking, 'site')}, one of the two has no depth. {fate}")
    if request.sites is None:
        table = table[is_compared].reset_index(drop=True)
    summary = summary_of(table)
    differences = builds.differences(stored, source) if isinstance(source, StoredAtlas) else None
    if report is not None:
        from geoidf.publish.reports.comparison import write_comparison

        write_comparison(stored, other, table, summary, differences, view, with_home(report))
    table = in_units(table, view.units)
    table.attrs |= {
        "summary": summary.to_dict("records"),
        "differences": [difference._asdict() for difference in differences or ()],
        "about": {
            "Compared with": other.name,
            "Change": f"A change is of the atlas's depth over the other's, in the {view.series} series.",
        },
    }
    return table, view
