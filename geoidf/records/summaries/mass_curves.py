"""A user's table of storm patterns."""

import re

import numpy as np
import pandas as pd

from geoidf.cures import Doubt, each
from geoidf.durations import match_duration, window
from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.records.options import ReadOptions
from geoidf.records.summaries.design_tables import (
    design_table,
    like_columns,
    name_of_table,
    the_column,
    values_in,
)
from geoidf.records.summaries.tables import durations_of
from geoidf.runtime.events import note_of_file
from geoidf.tables.sheets import Source
from geoidf.tables.table import Table

_SO_FAR = re.compile(r"cum|mass|so ?far|total|running")
_EACH_STEP = re.compile(r"incr|block|step|interval")
_LONG_CLIMB = 8  # steps. No storm's blocks rise for longer, and to its very end


def _are_blocks(table: Table, column: int, values: Array, part: str) -> bool:
    """Whether each value is its own step's rain, and not the rain so far."""
    header = table.headers[column].words
    if part in ("blocks", "cumulative"):
        return part == "blocks"
    if _SO_FAR.search(header) or _EACH_STEP.search(header):
        return not _SO_FAR.search(header)
    if (np.diff(values) < 0).any():  # one slip in a long climb is a fault, and is refused
        return bool(np.mean(np.diff(values) < 0) > 0.2 and values[-1] < 0.9 * values.max())
    if len(values) > _LONG_CLIMB or values[0] == 0 or values[-1] in (1, 100) or np.isnan(values).any():
        return False
    raise Doubt(
        f"{table.name}: {table.headers[column].text!r} only rises. "
        "It may be each step's rain, or the rain so far.",
        cures=each("part", "blocks", "cumulative"),
        otherwise="Head it 'cumulative', or 'increment'.",
        code="blocks-or-total",
    )


def _added_up(times: Array, blocks: Array) -> tuple[Array, Array]:
    """Each block's time is its end, unless the first is at 0."""
    if len(times) > 1 and times[0] == 0 < blocks[0]:
        times = np.r_[times[1:], 2 * times[-1] - times[-2]]
    return times, np.cumsum(blocks)


def _from_zero(times: Array, totals: Array) -> tuple[Array, Array]:
    """A storm that is timed by the clock starts at its first row if that is dry, or else a step before."""
    if (
        len(times) > 1
        and times[0] > 1.5 * (step := times[1] - times[0])
        and np.allclose(np.diff(times), step, 0.02)
    ):
        times = times - times[0] + (step if totals[0] else 0)
    return (np.r_[0, times], np.r_[0, totals]) if len(times) and times[0] > 0 else (times, totals)


def _scaled(name: str, times: Array, totals: Array) -> tuple[list[float], list[float]]:
    """Each from 0 to 1, whatever its unit."""
    times, totals = _from_zero(times, totals)
    if not (
        len(times) > 1
        and (np.diff(times) > 0).all()
        and (np.diff(totals) >= 0).all()
        and totals[0] == 0 < totals[-1]
    ):
        raise InputError(
            f"{name} is no mass curve: it needs two numbers in every row, its times must rise, and its rain "
            "so far must start at 0 and never fall. If it gives each step's rain, head that 'increment'.",
            code="bad-mass-curve",
        )
    return (times / times[-1]).tolist(), (totals / totals[-1]).tolist()


def _curve_columns(table: Table, part: str) -> tuple[int, int]:
    """Of the times and the rain."""
    headers = table.headers
    time, fallen = headers.column("time(min)+"), headers.column("cumulativefraction")
    time = headers.find("time") if time is None else time
    if fallen is None:
        like = [
            column for column in like_columns(table, "fallen", r"(cumul|incr|rain|depth).*") if column != time
        ]
        if len(headers) == 2 and not like:
            like = [1 - (time or 0)]
        so_far = [column for column in like if _SO_FAR.search(headers[column].words)]
        fallen = the_column(table, so_far or like, part, "rain")
    if time is None:
        time = 1 - fallen if len(headers) == 2 else headers.need("time")
    return time, fallen


def read_mass_curves(
    source: Source, options: ReadOptions, part: str = ""
) -> list[tuple[str, list[float], list[float], str, float]]:
    """For each: its source in words, its times, its rain so far, its name, and its storms' hours.

    A table holds several if it has a column `pattern`, as that of `geoidf storm-patterns` does. In any other,
    `part` names the column of rain, or says that it holds 'blocks' or is 'cumulative'.
    """
    table = design_table(source, options)
    headers, whole = table.headers, name_of_table(source, table, "the mass curve given")
    named = headers.column("pattern")
    time, fallen = _curve_columns(
        table, "" if named is not None or part in ("blocks", "cumulative") else part
    )
    times, totals = values_in(table, time), values_in(table, fallen)
    if named is None:
        if _are_blocks(table, fallen, totals, part):
            note_of_file(table.name, "pattern-blocks", "each value is taken as its own step's rain.")
            times, totals = _added_up(times, totals)
        return [(whole, *_scaled(table.name, times, totals), "", 24.0)]
    labels = durations_of(table, None) if headers.column("duration") is not None else ""
    remarks = "" if (noted := headers.column("note")) is None else table.texts(noted)
    rows = pd.DataFrame({"name": table.texts(named), "label": labels, "time": times, "total": totals})
    curves = []
    for (name, label), own in rows.assign(remark=remarks).groupby(["name", "label"], sort=False):
        shares = _scaled(f"{name} in {table.name}", own["time"].to_numpy(), own["total"].to_numpy())
        words, length = f"{name} in {whole}", match_duration(label)
        if length:
            step = window(length.minutes * np.diff(shares[0]).max())
            facts = [f"{label} storms in steps of {step}", own["remark"].iloc[0].replace(";", ",")]
            words += f" ({', '.join(filter(None, facts))})"
        curves.append((words, *shares, name, length.hours if length else 24.0))
    return curves
