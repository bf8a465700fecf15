"""The gauges and years that the user multiplies by a factor, as where they were booked in another unit."""

from collections.abc import Collection, Mapping

import numpy as np

from geoidf.errors import InputError
from geoidf.records.findings import Findings
from geoidf.records.gauge_values import Kind
from geoidf.records.reasons import Reason
from geoidf.screening.named import found_or_refused
from geoidf.spelling import joined


def scaled(
    values: Kind,
    factors: Mapping[str, float],
    reasons: Mapping[str, str],
    findings: Findings,
    without_values: Collection[str],
    *,
    is_done: bool,
) -> Kind:
    """With a column `scale`. Readings are scaled before their maxima are found, and then it `is_done`."""
    if not factors:
        return values
    scale = np.ones(len(values.table))
    for name, factor in factors.items():
        station, years, rows = found_or_refused("scale", name, values, without_values)
        if (scale[rows] != 1).any():
            cause = f"{name} is scaled twice, by two names that overlap. Give each year one factor."
            raise InputError(cause, code="scaled-twice")
        for year in years:
            detail = joined(": ", f"× {factor:g}", reasons.get(name, ""))
            findings.add(station, "scaled", Reason.SCALED, detail, year=year)
        scale[rows] = factor
    table = values.table.assign(scale=scale)
    if not is_done:
        table = table.assign(**{name: table[name] * scale for name in table if name.endswith("_mm")})
    return values.with_table(table)
