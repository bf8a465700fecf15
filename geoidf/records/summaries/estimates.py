"""Tables of ready-made depths, at two or more return periods."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.cures import Cure, Doubt, combined, working_cures
from geoidf.durations import ONE_DAY, match_duration
from geoidf.errors import InputError, counted, first_few
from geoidf.kinds import LONGEST_PERIOD, MM_PER_UNIT, Series
from geoidf.questions import Choice
from geoidf.records.advice import refusal_of
from geoidf.records.depths import depth_unit, written_depths
from geoidf.records.findings import Findings
from geoidf.records.impossible import is_high_code, world_record_mm
from geoidf.records.options import ReadOptions
from geoidf.records.positions import place_columns
from geoidf.records.reasons import Reason
from geoidf.records.summaries.tables import (
    StationValues,
    duration_column,
    durations_of,
    series_of,
    stations_of,
    with_positions,
)
from geoidf.records.vocabulary import return_period_in
from geoidf.runtime.events import held_back
from geoidf.spelling import joined
from geoidf.tables.numbers import numbers
from geoidf.tables.sheets import Source, open_sheet
from geoidf.tables.table import Table

_KEY = ["station", "duration"]


def read_estimates(
    source: Source, options: ReadOptions, findings: Findings, stated: Series | None, default: Series
) -> StationValues:
    """As `_read`. A doubt is refused with the cures that give possible depths."""

    def read_with(cure: Cure) -> pd.DataFrame:
        with held_back():
            return _read(source, replace(options, **cure), Findings(), stated, default).values

    try:
        return _read(source, options, findings, stated, default)
    except Doubt as doubt:
        held = {name: getattr(options, name) for name in ("columns", "missing") if getattr(options, name)}
        choices = [
            Choice(
                cure,
                f"{counted(values['station'].nunique(), 'gauge')}; "
                f"the greatest depth is {values.filter(like='_mm').max(axis=None):,.4g} mm",
            )
            for cure, values in working_cures([combined(held, cure) for cure in doubt.cures], read_with)
            if len(values)
        ]
        cause = doubt.cause if choices else joined(" ", doubt.cause, doubt.otherwise)
        raise refusal_of(source, doubt.code, cause, choices[:4]) from None


def _read(
    source: Source, options: ReadOptions, findings: Findings, stated: Series | None, default: Series
) -> StationValues:
    """Columns station, duration, years (NaN if not given), series, and x2_mm and the like for each period."""
    sheet = open_sheet(
        source,
        options,
        lambda candidate: (
            candidate.candidates("return_period") or any(return_period_in(x) for x in candidate)
        ),
    )
    headers = sheet.headers
    wide = {
        column: found
        for column, header in enumerate(headers)
        if (found := return_period_in(header)) and found <= LONGEST_PERIOD
    }
    period = None if len(wide) > 1 else headers.find("return_period")
    if period is None and not 2 <= len(set(wide.values())) == len(wide):
        raise InputError(
            f"{sheet.name} needs one column each for two or more return periods, named like 2yr_mm "
            f"and 100yr_mm. Its columns are {headers.listed}.",
            code="no-return-periods",
        )
    columns = list(wide) if period is None else [headers.need("depth")]
    others = [duration_column(headers)] + [headers.find(role) for role in ("years", "series", "season")]
    table = Table(sheet, [*columns, period, *others, *place_columns(headers, options.crs)])
    years = np.nan if others[1] is None else numbers(table, [others[1]])[table.codes(others[1])]
    described = pd.DataFrame(
        {
            "station": stations_of(table),
            "duration": durations_of(table),
            "years": years,
            "series": series_of(table, stated, default),
        }
    )
    parts = []
    for column, unit in zip(columns, depth_unit(table, columns, options)[0], strict=True):
        written = written_depths(table, [column], unit)[table.codes(column)]
        depth = np.where(is_high_code(written, MM_PER_UNIT[unit]), np.nan, written * MM_PER_UNIT[unit])
        periods = wide[column] if period is None else numbers(table, [period])[table.codes(period)]
        parts.append(described.assign(period=periods, depth_mm=depth))
    rows = pd.concat(parts).drop_duplicates().query("period >= 1")
    if len(twice := rows["station"][rows.duplicated([*_KEY, "period"])].unique()):
        raise InputError(
            f"{sheet.name} has differing estimates for {first_few(twice)}. Keep one row for each.",
            code="estimates-differ",
        )
    frame = described.drop_duplicates(_KEY).set_index(_KEY)
    depths = rows.pivot(index=_KEY, columns="period", values="depth_mm").reindex(frame.index)
    possible = _possible(depths, findings)
    frame = frame.join(depths.rename(columns="x{:g}_mm".format))
    return with_positions(frame[possible].reset_index(), table)


def _possible(depths: pd.DataFrame, findings: Findings) -> pd.Series:
    """`depths` has a column for each return period."""
    record = [world_record_mm((match_duration(label) or ONE_DAY).hours) for _, label in depths.index]
    least = depths.min(axis=1)
    greatest = depths.max(axis=1)
    common = depths.loc[:, depths.columns <= 100].max(axis=1).fillna(least)
    falls = (depths < depths.cummax(axis=1)).any(axis=1)
    possible = (least > 0) & (greatest > least) & ~falls & (least <= record) & (common / 1.5 <= record)
    for (station, duration), row in depths[~possible].iterrows():
        detail = ", ".join(f"{period:g}-year {depth:g} mm" for period, depth in row.items())
        findings.add(station, "left out", Reason.IMPOSSIBLE_ESTIMATES, detail, duration=duration)
    return possible
