"""Whether a table holds annual maxima at all, and in the unit that it was read in."""

import re

import pandas as pd

from geoidf.cures import Doubt, each
from geoidf.durations import parse_duration
from geoidf.records.impossible import world_record_mm
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import Origin
from geoidf.spelling import worded
from geoidf.tables.sheets import Sheet
from geoidf.tables.words import unaccented

_OF_MAXIMA = re.compile(r"max|greatest|highest|extrem|peak|heaviest|wettest|\bams?\b|\brx|tertinggi|maks")
_OF_TOTALS = re.compile(r"total|\bsum|annual|yearly|anual|annuel|jahres|tahunan|seasonal|monsoon")
# Of the reference networks, Bangladesh has the greatest median daily maximum: 140 mm. A year's total is more
# than this in all but deserts.
_MOST_USUAL_DAY_MM = 250
# The least median maximum that is taken as millimetres unasked, as a share of the world record: 11 mm in a
# day, and 2.4 mm in an hour. A tenth of the maxima of most networks, or a twenty-fifth of any, is less.
_LEAST_USUAL_SHARE = 0.006


def check_rising(maxima: pd.DataFrame, name: str, options: ReadOptions) -> None:
    hours = {label: parse_duration(label).hours for label in maxima["duration"].unique()}
    if len(hours) > 1:
        ordered = maxima.assign(hours=maxima["duration"].map(hours)).sort_values("hours", kind="stable")
        changes = ordered.groupby(["station", "year"], sort=False)[["depth_mm", "hours"]].diff()
        change = changes["depth_mm"][changes["hours"] > 0]
        if len(change) >= 4 and (change < 0).mean() > 0.7 and options.values != "depth":
            raise Doubt(
                f"{name}: the maxima fall as the duration grows, which depths cannot.",
                cures=each("values", "rate"),
                code="maxima-fall",
            )


def check_one_a_year(maxima: pd.DataFrame, sheet: Sheet, origin: Origin) -> None:
    key = ["station", "lat", "lon", "year", "duration"]
    if len(maxima) > 20 and maxima.drop_duplicates().duplicated(key).mean() > 0.3:
        spare = [
            column
            for column, header in enumerate(sheet.headers)
            if origin.roles.get(header.text) == "not used"
        ]
        raise Doubt(
            f"{sheet.name} has many different values for the same station and year.",
            cures=[
                sheet.headers.naming(role, column) for role in ("station", "duration") for column in spare[:6]
            ],
            otherwise=worded("If it holds readings, give it as {records}."),
            code="repeated-years",
        )


def check_not_totals(maxima: pd.DataFrame, sheet: Sheet, columns: list[int]) -> None:
    """For a table that names no duration. A value for each year is as likely to be that year's total."""
    texts = [*(sheet.headers[column].text for column in columns), *sheet.titles]
    words = unaccented(" ".join(texts)).replace("_", " ")
    if _OF_MAXIMA.search(f"{words} {unaccented(sheet.name).replace('_', ' ')}") or maxima.empty:
        return
    usual_mm = maxima["depth_mm"].median()
    # A column named depth is geoidf's own layout for maxima.
    is_too_great = usual_mm > _MOST_USUAL_DAY_MM and not any(
        sheet.headers[column].key == "depth" for column in columns
    )
    if is_too_great or _OF_TOTALS.search(words):
        raise Doubt(
            f"{sheet.name} has a value for each year, usually {usual_mm:,.0f} mm, and does not call them "
            "maxima. They may be the years' totals, which give no design depth.",
            otherwise=worded(
                "If each is the year's greatest day, {values:depth} says so. See also {input_units}."
            ),
            code="totals-or-maxima",
        )


def check_unit(maxima: pd.DataFrame, sheet: Sheet) -> None:
    """For a table that states none."""
    usual = maxima[maxima["depth_mm"] > 0].groupby("duration")["depth_mm"].median()
    shares = usual / [float(world_record_mm(parse_duration(label).hours)) for label in usual.index]
    if len(maxima) >= 5 and len(usual) and shares.median() < _LEAST_USUAL_SHARE:
        label = shares.idxmin()
        raise Doubt(
            f"{sheet.name} does not state its unit, and a usual {label} maximum of {usual[label]:.3g} is "
            "little for millimetres.",
            cures=each("input_units", "in", "cm", "mm"),
            otherwise=worded("Give it with {input_units}."),
            code="maxima-unit",
        )
