"""The other layouts of `Atlas.query`: a schedule as it is listed, and the wide table that reports hold."""

import numpy as np
import pandas as pd

from geoidf import kinds
from geoidf.api.arguments import Numbers, Table, Texts, durations_of, in_units, periods_of
from geoidf.api.keywords import TableKeywords
from geoidf.api.questions import with_site_columns
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.caveat import as_note, remarks_in
from geoidf.durations import parse_duration
from geoidf.errors import InputError
from geoidf.frequency.nomogram import check_periods
from geoidf.kinds import Array
from geoidf.runtime.events import note
from geoidf.spelling import setting, worded


def check_choice(sites: object, depth_mm: object, arf: object, *, as_listed: bool, wide: bool) -> None:
    if as_listed + wide + (depth_mm is not None) > 1:
        raise InputError(worded("Give only one of {as_listed}, {wide} and {depth_mm}."))
    if as_listed and sites is None:
        raise InputError(worded("{as_listed} is for a table of structures. Give it with {sites}."))
    if arf is not None and not as_listed:
        raise InputError(worded("{arf} reduces the depths of a schedule. Give {as_listed} too."))


def offer_as_listed(places: pd.DataFrame) -> None:
    from geoidf.records.summaries.schedules import looks_like_a_schedule

    if looks_like_a_schedule(list(places)):
        note(
            "as-listed",
            "The sites have their own durations or return periods, which were not used. "
            + worded("{as_listed} gives one row for each site, with those."),
        )


def _filled(listed: Array, is_blank: Array, given: list[object], name: str, words: str) -> Array:
    """What the question gives serves the rows that have none of their own."""
    if len(given) > 1:
        raise InputError(
            worded("{as_listed} gives one row for each site. Give ")
            + setting(name)
            + " one value, for the rows that have none, or leave it out."
        )
    if given:
        if not is_blank.any():
            note("as-listed", f"Every site has its own {words}, so " + setting(name) + " was not used.")
        return np.where(is_blank, np.array(given, listed.dtype), listed)
    if is_blank.all():
        raise InputError(
            f"The sites have no column of {words}s. Add one headed '{words.capitalize()}', name one with "
            + setting("columns", {name: "HEADER"})
            + f", or give one {words} for all with "
            + setting(name)
            + "."
        )
    return listed


def as_listed(
    stored: StoredAtlas,
    sites: Table,
    return_period: Numbers | None,
    duration: Texts | None,
    arf: float | Table | None,
    view: View,
    saved: TableKeywords,
) -> pd.DataFrame:
    from geoidf.api.designs import reduction_of
    from geoidf.atlas.designs.schedules import schedule_table
    from geoidf.records.summaries.schedules import read_schedule
    from geoidf.study.rain.source import RainSource

    source = RainSource.checked({"stations": sites, **saved})
    listed = read_schedule(source.stations, source.options, view.series)
    one_period = [] if return_period is None else periods_of(return_period, view.series).tolist()
    periods = _filled(listed.period, np.isnan(listed.period), one_period, "return_period", "return period")
    check_periods(np.unique(periods[~np.isnan(periods)]), view.series)
    one_label: list[object] = list(map(str, durations_of(duration)))
    labels = _filled(listed.duration, listed.duration == "", one_label, "duration", "duration")
    if arf is not None and not (listed.area_km2 > 0).any():
        raise InputError(worded("{arf} needs the catchments' areas. Add a column headed 'Area (km2)'."))

    located = locate_sites(stored, lat=listed.sites["lat"].to_numpy(), lon=listed.sites["lon"].to_numpy())
    reduction = reduction_of(stored, arf, {})
    table = schedule_table(stored, located, labels, periods, listed.area_km2, view, reduction)
    if table["depth_mm"].isna().all():
        for label in filter(None, pd.unique(labels)):
            stored.recipe(parse_duration(label), view)  # which refuses one beyond the atlas, with the cure
    repeated = [header for header in listed.used if header in table]
    places = listed.sites.drop(columns=repeated)
    return with_site_columns(in_units(table, view.units), places, f"depth_{view.units}")


def as_wide(table: pd.DataFrame, periods: Array, units: kinds.Units, *, intensity: bool) -> pd.DataFrame:
    """From a query's table: a row for each site and duration, and a column for each return period."""
    unit = f"{units}_per_h" if intensity else units
    values = table[f"intensity_{unit}" if intensity else f"depth_{unit}"].to_numpy().reshape(-1, len(periods))
    notes_by_row = list(map(tuple, table["note"].to_numpy().reshape(-1, len(periods))))
    merged = {
        notes: as_note(remark for text in notes for remark in remarks_in(text)) for notes in set(notes_by_row)
    }
    rows = table[:: len(periods)].reset_index(drop=True)
    across = {f"{period:g}yr_{unit}": column for period, column in zip(periods, values.T, strict=True)}
    wide = rows.loc[:, :"duration"].assign(**across, note=[merged[notes] for notes in notes_by_row])  # type: ignore[misc]
    wide = wide.join(rows.iloc[:, list(rows).index("note") + 1 :])
    wide.attrs = table.attrs
    return wide
