"""What a calculation sheet says, in order."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from geoidf import __version__
from geoidf.atlas.designs.arithmetic import DESIGN_DEPTH, steps_to
from geoidf.atlas.designs.catchments import Catchment
from geoidf.atlas.explanations.gauges import remarks_on_the_map
from geoidf.atlas.gauge_notes.own_fits import gauge_words
from geoidf.atlas.manifest import InputFile
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.design.areal import Reduction
from geoidf.durations import Duration
from geoidf.errors import counted, first_few
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.publish.charts.curves import CURVE_PERIODS, frequency_panel, intensity_panel
from geoidf.publish.sheet.blocks import Block, Grid, Panels, Text
from geoidf.publish.sheet.panels import locator, record_against_map
from geoidf.publish.sheet.records import histories
from geoidf.publish.surroundings import CREDIT
from geoidf.publish.verdict import accuracy_sentence
from geoidf.publish.wording import (
    LIMITS_COVER,
    duration_kinds,
    gauges_and_period,
    method_line,
    sentence_case,
    terrain_sentence,
    title_of,
)

_LISTED_GAUGES, _LISTED_RAIN_FILES, _PERIODS_ACROSS = 10, 4, 6


@dataclass(frozen=True)
class Question:
    stored: StoredAtlas
    place: Catchment
    durations: list[Duration]  # of the table of depths
    worked: Duration  # the one whose gauges and arithmetic are shown
    periods: Array
    view: View
    reduction: Reduction | None
    depths: Callable[[list[Duration], Array], pd.DataFrame]  # as `query` or `catchment` gives them
    command: str
    inputs: list[InputFile]  # the question's own: a catchment, or a table of areal factors
    job: Mapping[str, str | None]  # the project, client, revision, author and checker


def _shown(value: float, units: str) -> str:
    decimals = 1 if units == "mm" else 2
    return "" if pd.isna(value) else f"{value:.{decimals}f}"


def _in_groups(periods: Array) -> list[slice]:
    return [slice(start, start + _PERIODS_ACROSS) for start in range(0, len(periods), _PERIODS_ACROSS)]


def _depth_tables(question: Question, table: pd.DataFrame) -> list[Block]:
    units = question.view.units
    depths = zip(*(table[f"{name}_{units}"] for name in ("depth", "lower", "upper")), strict=True)
    limit = "{:.0f}" if units == "mm" else "{:.1f}"
    texts = [
        "none" if np.isnan(depth) else f"{_shown(depth, units)} ({limit.format(lower)}–{limit.format(upper)})"
        for depth, lower, upper in depths
    ]
    cells = np.reshape(texts, (len(question.durations), -1))
    labels = [
        f"{duration}{' (derived)' * question.stored.recipe(duration, question.view).derived}"
        for duration in question.durations
    ]
    return [
        Grid(
            "depths",
            ["Duration", *(f"{period:g} years" for period in question.periods[group])],
            [[label, *row[group]] for label, row in zip(labels, cells, strict=True)],
            bold_rows=[question.durations.index(question.worked)],
        )
        for group in _in_groups(question.periods)
    ]


def _gauge_table(gauges: pd.DataFrame, units: str) -> Grid:
    unit = MM_PER_UNIT[units]

    def pair(gauge: pd.Series, kind: str) -> str:
        return " / ".join(
            filter(None, (_shown(gauge[f"{kind}_{period}yr_mm"] / unit, units) for period in (2, 100)))
        )

    rows = []
    for number, (_, gauge) in enumerate(gauges.head(_LISTED_GAUGES).iterrows(), 1):
        span = "" if pd.isna(gauge["first_year"]) else f" ({gauge['first_year']}–{gauge['last_year']})"
        years = "" if pd.isna(gauge["years"]) else f"{gauge['years']}{span}"
        if pd.notna(gauge["years_measured"]) and gauge["years_measured"] > gauge["years"]:
            years = f"{gauge['years']}{span} of {gauge['years_measured']}"
        highest = (
            ""
            if pd.isna(gauge["highest_mm"])
            else f"{_shown(gauge['highest_mm'] / unit, units)} ({gauge['highest_year']})"
        )
        if highest and gauge["highest_duration"] != gauge["duration"]:
            highest = f"{gauge['highest_duration']}: {highest}"
        facts = [f"{gauge['distance_km']:.1f}", years, f"{gauge['weight']:.3f}"]
        rows.append(
            [str(number), gauge_words(gauge), *facts, pair(gauge, "depth"), pair(gauge, "mapped"), highest]
        )
    if len(rest := gauges[_LISTED_GAUGES:]):
        rows.append(
            ["", counted(len(rest), "other gauge"), "", "", f"{rest['weight'].sum():.3f}", "", "", ""]
        )
    heads = [
        "",
        "Gauge",
        "km",
        "Years used",
        "Weight",
        "Own 2 / 100 yr",
        "Map 2 / 100 yr",
        "Greatest measured",
    ]
    return Grid("gauges", heads, rows, text_columns=2)


def _weightiest_record(question: Question, gauges: pd.DataFrame) -> tuple[Duration, pd.Series] | None:
    stored = question.stored
    built = stored.durations[stored.recipe(question.worked, question.view).representative]
    candidates = gauges[gauges["station"].isin(stored.maxima_of(built)["station"])]
    if candidates.empty:
        return None
    station = candidates["station"][candidates["weight"].idxmax()]
    return built, stored.gauge_places(built).set_index("station", drop=False).loc[station]


def _arithmetic(question: Question) -> list[Block]:
    steps = steps_to(
        question.stored, question.place, question.worked, question.periods, question.view, question.reduction
    )
    depth_places = 2 if question.view.units == "mm" else 3
    return [
        Grid(
            "arithmetic",
            ["", "Step", "Formula", *(f"{period:g} yr" for period in question.periods[group])],
            [
                [step.letter, step.words, step.formula]
                + [
                    f"{value:.{depth_places if step.is_depth else 4}f}".replace("nan", "none")
                    for value in step.values[group]
                ]
                for step in steps
            ],
            text_columns=3,
            bold_rows=[row for row, step in enumerate(steps) if step.words.startswith(DESIGN_DEPTH)],
        )
        for group in _in_groups(question.periods)
    ]


def _caveats(question: Question, table: pd.DataFrame, gauges: pd.DataFrame) -> list[Block]:
    """Each once, with the durations that it holds for. Of routine errors, only the worked one's."""
    explained = [caveat for caveat in question.stored.caveats() if caveat.explanation]
    items = [caveat.explanation for caveat in explained]
    rarest = table[table["return_period_yr"] == question.periods.max()].set_index("duration")["note"]
    said = {caveat.note for caveat in explained}
    for caveat in table.attrs["caveats"]:
        durations = table["duration"][table["note"].str.contains(caveat["note"], regex=False)].unique()
        if caveat["note"] in said or (caveat["is_routine"] and str(question.worked) not in durations):
            continue
        holds_for = f" ({first_few(durations, 20)})" if 0 < len(durations) < len(rarest) else ""
        items.append(f"{sentence_case(caveat['note'])}{holds_for}.")
    recipe = question.stored.recipe(question.worked, question.view)
    for _, gauge in gauges.head(_LISTED_GAUGES).iterrows():
        if remarks := remarks_on_the_map(question.stored, gauge["station"], recipe.used):
            items.append(f"Gauge {gauge_words(gauge)}: {'; '.join(remarks)}.")
    if question.stored.manifest.covariates_in_use:
        items.append(terrain_sentence(question.stored))
    if not question.stored.manifest.is_of_few_gauges:  # which a caveat has said
        items.append(accuracy_sentence(question.stored, question.stored.durations[recipe.representative]))
    items.append(LIMITS_COVER)
    return [Text(item, "item") for item in items]


def _provenance(question: Question) -> list[Block]:
    stored = question.stored
    inputs = stored.manifest.inputs
    rain = [file for file in inputs if file.role in ("records", "maxima")]
    listed = [
        *question.inputs,
        *(file for file in inputs if file.role not in ("records", "maxima")),
        *rain[:_LISTED_RAIN_FILES],
    ]
    rows = [[file.role, file.name, file.sha256] for file in listed]
    listing = f"it lists all {len(inputs):,} inputs" if len(rain) > _LISTED_RAIN_FILES else "the atlas"
    rows.append([listing, "atlas.json", hashlib.sha256(stored.manifest_text or b"").hexdigest()])
    made = (
        f"Made on {date.today()} with geoidf {__version__}; the atlas, with {stored.manifest.geoidf_version}."
    )
    return [
        Text(f"{made} {CREDIT} To repeat it:", "small"),
        Text(question.command, "small"),
        Grid("inputs", ["Input", "File", "SHA-256"], rows, text_columns=3),
        Text("Prepared by ____________________    Checked by ____________________    Date ____________"),
    ]


def _title_block(job: Mapping[str, str | None]) -> Grid:
    heads = [name.capitalize() for name in job]
    return Grid("job", heads, [[text or "_" * 12 for text in job.values()]], text_columns=len(heads))


def _charts(question: Question, gauges: pd.DataFrame) -> tuple[Panels, list[Block]]:
    """The site's curves, and a gauge's record against the map if any has maxima."""
    stored, view = question.stored, question.view
    by_period = question.depths([question.worked], CURVE_PERIODS).dropna(subset=f"depth_{view.units}")
    curves = [partial(frequency_panel, table=by_period, view=view)]
    if len(on_curve := stored.curve_durations()) > 1:
        table = question.depths(on_curve, question.periods[:_PERIODS_ACROSS])
        curves.append(partial(intensity_panel, table=table, units=view.units))
    record: list[Block] = [
        Text("The atlas was built from ready-made estimates, so it has no maxima to plot.", "small")
    ]
    if found := _weightiest_record(question, gauges):
        draw = partial(record_against_map, stored, *found, question.place, view)
        record = [Panels("The record of most weight against the map", [draw], 2.3)]
    return Panels("Design depth by return period and duration", curves, 2.5), record


def sheet_blocks(question: Question, gauges: pd.DataFrame) -> list[Block]:
    """`gauges` are the rows of `explain` for the worked duration, in millimetres."""
    stored, place, view = question.stored, question.place, question.view
    table = question.depths(question.durations, question.periods)
    where = f"over {place.name}, {place.area_km2:,.4g} km²" if place.area_km2 else f"at {place.name}"
    built = stored.durations[stored.recipe(question.worked, view).representative]
    maps = [partial(locator, stored, place, shown) for shown in (None, gauges.head(_LISTED_GAUGES))]
    curves, record = _charts(question, gauges)
    return [
        Text(f"Design rainfall {where}", "title"),
        _title_block(question.job),
        Text(
            f"{title_of(stored)}: {gauges_and_period(stored, built)}. {method_line(stored, view)}. "
            f"{duration_kinds(map(str, question.durations))}",
            "small",
        ),
        *([Text(stored.choices.description)] if stored.choices.description else []),
        Panels("Where the site is", maps, 2.6),
        Text(f"1. Design depths in {view.units}, with {view.confidence} limits", "heading"),
        *_depth_tables(question, table),
        curves,
        Text(f"2. The gauges behind the {question.worked} depth", "heading"),
        Text(
            "A weight is the share of a small change in the gauge's record that reaches the 2-year depth. "
            f"Depths are in {view.units}, at the gauge, without warming. Blank: other durations only.",
            "small",
        ),
        _gauge_table(gauges, view.units),
        *record,
        Text(f"3. The arithmetic of the {question.worked} depth", "heading"),
        *_arithmetic(question),
        Text("4. Caveats", "heading"),
        *_caveats(question, table, gauges),
        Text("5. What was measured, and what was done to it", "heading"),
        *histories(stored, gauges, view.units),
        Text("6. Record", "heading"),
        *_provenance(question),
    ]
