"""Tables of ready-made 2- and 100-year depths."""

import numpy as np
import pandas as pd

from geoidf.durations import ONE_DAY, match_duration
from geoidf.errors import InputError, first_few
from geoidf.kinds import MM_PER_UNIT, Series
from geoidf.records.depths import depth_unit, written_depths
from geoidf.records.findings import Findings
from geoidf.records.impossible import is_high_code, world_record_mm
from geoidf.records.options import ReadOptions
from geoidf.records.positions import place_columns
from geoidf.records.summaries.tables import (
    StationValues,
    duration_column,
    durations_of,
    series_of,
    stations_of,
    with_positions,
)
from geoidf.records.vocabulary import return_period_in
from geoidf.tables.numbers import numbers
from geoidf.tables.sheets import Source, open_sheet
from geoidf.tables.table import Table


def read_estimates(
    source: Source, options: ReadOptions, findings: Findings, stated: Series | None, default: Series
) -> StationValues:
    """Columns station, duration, x2_mm, x100_mm, years (NaN if not given) and series."""
    sheet = open_sheet(
        source, options, lambda h: h.candidates("return_period") or any(return_period_in(x) for x in h)
    )
    headers = sheet.headers
    wide = [
        [i for i, header in enumerate(headers) if return_period_in(header) == period] for period in (2, 100)
    ]
    period = None if all(wide) else headers.find("return_period")
    if period is None and [len(found) for found in wide] != [1, 1]:
        raise InputError(
            f"{sheet.name} needs one column each for the 2- and 100-year depths, named like 2yr_mm "
            "and 100yr_mm. "
            f"Its columns are {headers.listed}."
        )
    columns = [wide[0][0], wide[1][0]] if period is None else [headers.need("depth")]
    others = [duration_column(headers)] + [headers.find(role) for role in ("years", "series", "season")]
    table = Table(sheet, [*columns, period, *others, *place_columns(headers, options.crs)])
    depths = []
    for column, unit in zip(columns, depth_unit(table, columns, options)[0], strict=True):
        written = written_depths(table, [column], unit)[table.codes(column)]
        depths.append(np.where(is_high_code(written, MM_PER_UNIT[unit]), np.nan, written * MM_PER_UNIT[unit]))
    years = np.nan if others[1] is None else numbers(table, [others[1]])[table.codes(others[1])]
    frame = pd.DataFrame(
        {
            "station": stations_of(table),
            "duration": durations_of(table),
            "years": years,
            "series": series_of(table, stated, default),
        }
    )
    if period is None:
        frame = frame.assign(x2_mm=depths[0], x100_mm=depths[1])
    else:  # a row a return period, as `geoidf fit` prints
        periods = numbers(table, [period])[table.codes(period)]
        low = frame.assign(x2_mm=depths[0])[periods == 2]
        high = frame[["station", "duration"]].assign(x100_mm=depths[0])[periods == 100]
        frame = low.merge(high, on=["station", "duration"], how="outer")
    frame = frame.drop_duplicates()
    if len(twice := frame["station"][frame.duplicated(["station", "duration"])].unique()):
        raise InputError(
            f"{sheet.name} has differing estimates for {first_few(twice)}. Keep one row for each."
        )
    record = frame["duration"].map(lambda label: world_record_mm((match_duration(label) or ONE_DAY).hours))
    possible = (frame["x2_mm"] > 0) & (frame["x100_mm"] > frame["x2_mm"]) & (frame["x2_mm"] <= record)
    possible &= frame["x100_mm"] <= 1.5 * record
    for row in frame[~possible].itertuples():
        detail = f"2-year {row.x2_mm:g} mm, 100-year {row.x100_mm:g} mm"
        findings.add(row.station, "left out", "impossible estimates", detail, duration=row.duration)
    return with_positions(frame[possible].reset_index(drop=True), table)
