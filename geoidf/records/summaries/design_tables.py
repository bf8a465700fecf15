"""A user's own tables: of areal factors, of storms' mass curves, and of ratios to the daily depth."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.cures import Doubt, each
from geoidf.durations import ONE_DAY, match_duration, parse_duration, window
from geoidf.errors import InputError, counted, first_few
from geoidf.kinds import Z_90, Array
from geoidf.records.options import ReadOptions
from geoidf.records.summaries.tables import duration_column, durations_of
from geoidf.runtime.events import note_of_file, warn_of_file
from geoidf.spelling import worded
from geoidf.tables.headers import Vocabulary
from geoidf.tables.numbers import numbers
from geoidf.tables.sheets import Source, open_sheet
from geoidf.tables.table import Table
from geoidf.tables.words import unaccented

Grid = list[list[float | None]]  # by area, then duration
_WORDS = Vocabulary(
    {
        "area": "area areakm2 areakm areasqkm km2",
        "duration": "duration dur hours",
        "duration_min": "",
        "duration_h": "",
        "factor": "arf factor arealfactor reductionfactor arealreductionfactor ratio",
        "time": "time t hour hours minute minutes min timefraction fractionoftime endmin",
        "fallen": "cumulative cumulativedepth cumulativefraction fraction share percent mass depth "
        "rain rainfall",
    },
    {},
)
_AREA_UNITS = (
    ("|(sq|square)?(km|kms|kilomet(er|re)s?)(2|sq)?", 1.0, "km²"),
    ("(sq|square)?(mi|miles?)(2|sq)?", 2.589988, "square miles"),
    ("ac|acres?", 0.004046856, "acres"),
    ("ha|hectares?", 0.01, "hectares"),
    ("(sq|square)?(m|met(er|re)s?)(2|sq)?", 1e-6, "square metres"),
)
# Judgements. Factors that are measured rise by chance by 0.02 or so. The least in docs/accuracy.md is 0.44.
_MOST_RISE, _LEAST_FACTOR, _MIDDLING_KM2 = 0.05, 0.25, 1000
_SO_FAR = re.compile(r"cum|mass|so ?far|total|running")
_EACH_STEP = re.compile(r"incr|block|step|interval")
_LONG_CLIMB = 8  # steps. No storm's blocks rise for longer, and to its very end


def _table(source: Source, options: ReadOptions) -> Table:
    return Table(open_sheet(source, replace(options, vocabulary=_WORDS), lambda _: True))


def _values(table: Table, column: int) -> Array:
    return numbers(table, [column])[table.codes(column)]


def _name_of(source: Source, table: Table, otherwise: str) -> str:
    return table.name if isinstance(source, Path) else otherwise


def _the_column(table: Table, like: list[int], part: str, what: str) -> int:
    """One of the `like` columns; or the one that the user names after the file."""
    headers = table.headers
    if part:
        if len(named := headers.called(part)) != 1:
            raise InputError(
                f"{table.name} has no column {part!r}; it has {headers.listed}.", code="no-column"
            )
        return named[0]
    if len(like) > 1:
        raise Doubt(
            f"{table.name} has several columns that could be the {what}: "
            f"{first_few(headers[column].text for column in like)}.",
            cures=[{"part": headers.naming("factor", column)["columns"]["factor"]} for column in like],
            otherwise="Keep one of them.",
            code="several-columns",
        )
    return like[0] if like else headers.need("fallen" if what == "rain" else "factor")


def _like(table: Table, role: str, pattern: str) -> list[int]:
    """The columns that the user names for a role; or else all whose headers are like its."""
    headers = table.headers
    fitting = [column for column, header in enumerate(headers) if re.fullmatch(pattern, header.key)]
    return headers.named.get(role) or sorted({*fitting, *headers.candidates(role)})


def _areas_km2(table: Table, column: int) -> Array:
    text = re.sub(r"[\s_.^()\[\]]|area", "", unaccented(table.headers[column].text).replace("catchment", ""))
    for pattern, km2, unit in _AREA_UNITS:
        if re.fullmatch(f"(in)?({pattern})", text):
            if km2 != 1:
                note_of_file(table.name, "area-unit", f"its areas are converted from {unit} to km².")
            return (_values(table, column) * km2).round(6)
    raise InputError(
        f"{table.name}: the unit of {table.headers[column].text!r} is unknown. Give km², as area_km2.",
        code="bad-areal-factors",
    )


def _check_factors(name: str, rows: pd.DataFrame) -> None:
    """A wider storm has less rain on average. A table of reductions, 1 − factor, has it the other way."""
    by_duration = rows.sort_values("area").groupby("hours")["arf"]
    is_slight = (rows["area"] <= _MIDDLING_KM2) & (rows["hours"] >= 6) & (rows["arf"] < _LEAST_FACTOR)
    if (by_duration.last() - by_duration.first()).max() > _MOST_RISE or is_slight.any():
        raise InputError(
            f"{name} has factors that rise with the area, or are under {_LEAST_FACTOR}. They should be "
            "near 1 for a small area, and fall. If it gives the reductions, take each from 1.",
            code="bad-areal-factors",
        )


def _log_errors(table: Table, factors: Array) -> Array | float:
    """From 90% limits, by their wider side. NaN if there are none."""
    columns = [table.headers.column(side) for side in ("lower", "upper")]
    with np.errstate(all="ignore"):
        sides = [np.abs(np.log(_values(table, column) / factors)) for column in columns if column is not None]
    return np.nan_to_num(np.fmax.reduce(sides), posinf=0) / Z_90 if sides else np.nan


def read_areal_factors(
    source: Source, options: ReadOptions, part: str = ""
) -> tuple[str, list[float], list[float], Grid, Grid | None]:
    """Its name, km², hours, factors, and their log errors: from a row each, or a column a duration."""
    table = _table(source, options)
    headers = table.headers
    area = headers.column(r"(catchment)?area.*")
    area = headers.need("area") if area is None else area
    areas = _areas_km2(table, area)
    if wide := {
        column: found.hours for column, each in enumerate(headers) if (found := match_duration(each.text))
    }:
        rows = pd.concat(
            pd.DataFrame(
                {"area": areas, "hours": each, "arf": _values(table, column), "label": "", "sd": np.nan}
            )
            for column, each in wide.items()
        )
    else:
        if duration_column(headers) is None:
            headers.need("duration")
        column = _the_column(table, _like(table, "factor", r"(arf|factor).*"), part, "factor")
        labels, factors = durations_of(table), _values(table, column)
        hours = [parse_duration(label).hours for label in labels]
        rows = pd.DataFrame({"area": areas, "hours": hours, "arf": factors, "label": labels})
        rows["sd"] = _log_errors(table, factors)
    is_blank = rows[["area", "arf"]].isna().any(axis=1)
    # In a table from `geoidf areal-factors`, a blank is meant, and its note says why.
    remarks = pd.Series(
        "" if (noted := headers.column("note")) is None else table.texts(noted), range(len(areas))
    )
    is_meant = remarks.str.contains("no figure").to_numpy()[rows.index]
    if missing := int((is_blank & ~is_meant).sum()):
        warn_of_file(
            table.name, "factors-left-out", f"left out {counted(missing, 'factor')} for a missing number."
        )
    if is_meant.all():
        raise InputError(
            f"{table.name} holds no factor: see its notes. " + worded("Give a formula, such as {arf:feh}."),
            code="bad-areal-factors",
        )
    rows = rows[~is_blank].drop_duplicates()
    if rows["arf"].between(5, 100).all():
        note_of_file(table.name, "percentages", "the factors are taken as percentages.")
        rows["arf"] /= 100
    if rows.empty or not (rows["arf"].between(0, 1, "right") & (rows["area"] >= 0)).all():
        raise InputError(
            f"{table.name} needs areas from 0 km², and factors above 0 and at most 1. Correct it.",
            code="bad-areal-factors",
        )
    if rows.duplicated(["area", "hours", "label"]).any():
        raise InputError(
            f"{table.name} has two factors for one area and duration. Keep one.", code="bad-areal-factors"
        )
    _check_factors(table.name, rows)
    # Of 1d and 24h, the greater serves both.
    rows = rows.sort_values("arf", kind="stable").drop_duplicates(["area", "hours"], keep="last")
    grids = [rows.pivot(index="area", columns="hours", values=name) for name in ("arf", "sd")]
    by_area, log_sd = (grid.astype(object).where(grid.notna(), None).to_numpy().tolist() for grid in grids)
    axes = (axis.astype(float).tolist() for axis in (grids[0].index, grids[0].columns))
    return table.name, next(axes), next(axes), by_area, log_sd if rows["sd"].notna().any() else None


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
        like = [column for column in _like(table, "fallen", r"(cumul|incr|rain|depth).*") if column != time]
        if len(headers) == 2 and not like:
            like = [1 - (time or 0)]
        so_far = [column for column in like if _SO_FAR.search(headers[column].words)]
        fallen = _the_column(table, so_far or like, part, "rain")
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
    table = _table(source, options)
    headers, whole = table.headers, _name_of(source, table, "the mass curve given")
    named = headers.column("pattern")
    time, fallen = _curve_columns(
        table, "" if named is not None or part in ("blocks", "cumulative") else part
    )
    times, totals = _values(table, time), _values(table, fallen)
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


def read_duration_ratios(source: Source, part: str = "") -> tuple[str, dict[float, float], bool | None]:
    """Its name; its ratios by hours; and whether they are to the observational day, if it tells.

    It tells by a row for 1d or 24h, or by the header of its ratios.
    """
    try:
        table = _table(source, ReadOptions())
    except Doubt:  # a header of durations alone looks like a row of data
        table = _table(source, ReadOptions(header_row=1))
    headers = table.headers
    wide = {column: found for column, each in enumerate(headers) if (found := match_duration(each.text))}
    if len(wide) > 1 and table.row_count == 1:
        labels, header = [str(found) for found in wide.values()], ""
        ratios = np.concatenate([_values(table, column) for column in wide])
    else:
        if (named := duration_column(headers)) is None:
            named = headers.need("duration")
        like = [1 - named] if len(headers) == 2 else _like(table, "factor", r".*(ratio(?!n)|factor|coef).*")
        column = _the_column(table, like, part, "ratio")
        labels, header, ratios = list(durations_of(table)), headers[column].text, _values(table, column)
    if blank := [label for label, ratio in zip(labels, ratios, strict=True) if np.isnan(ratio)]:
        raise InputError(
            f"{table.name} has no ratio for {first_few(blank)}. Give one, or take that row out.",
            code="bad-ratios",
        )
    if ((ratios > 2) & (ratios <= 200)).all():
        note_of_file(table.name, "percentages", "the ratios are taken as percentages.")
        ratios = ratios / 100
    rows = sorted(set(zip(map(parse_duration, labels), ratios.tolist(), strict=True)))
    by_hours = {length.hours: ratio for length, ratio in rows if length.sliding and length.hours <= 24}
    short = [ratio for length, ratio in rows if length.is_sub_daily]
    shares = np.array([0, *by_hours.values()])
    if (
        not short
        or len(short) != len(by_hours) - (24 in by_hours)
        or not (np.diff(shares) > 0).all()
        or shares[-1] > 2
    ):
        raise InputError(
            f"{table.name} needs one ratio for each of some durations under a day, and they must rise with "
            "the duration, to about 1. If some are ratios to another duration, such as 30min to 1h, multiply "
            "them out; and if they are of intensities, turn them into ratios of depths.",
            code="bad-ratios",
        )
    of_a_day = dict(rows).get(ONE_DAY)
    is_to_the_day = None
    if 24 in by_hours or of_a_day:
        is_to_the_day = by_hours[24] != 1 if 24 in by_hours else of_a_day == 1
    elif said := re.search(r"(24\s*h)|1[\s_-]*d", header.lower()):
        is_to_the_day = not said[1]
    return _name_of(source, table, "the ratios given"), by_hours, is_to_the_day
