"""report.html: for a client first, and then for whoever checks the work. One file, to attach to a design."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from geoidf.atlas.caveats import covariate_words
from geoidf.atlas.explanations.gauges import records_of
from geoidf.atlas.gauge_notes import in_answers
from geoidf.atlas.manifest import Folds, GaugeNote
from geoidf.atlas.revalidation import disagreeing_gauges
from geoidf.atlas.stored import StoredAtlas
from geoidf.errors import counted, first_few
from geoidf.kinds import LONGEST_PERIOD, STANDARD_PERIODS
from geoidf.publish.charts.atlas_charts import AtlasCharts
from geoidf.publish.charts.checks import SURFACE_NAMES, validation_figure, variogram_figure, years_figure
from geoidf.publish.charts.figures import data_url
from geoidf.publish.exports import district_table
from geoidf.publish.gauge_records import gauge_records
from geoidf.publish.pages import asset, embedded, render
from geoidf.publish.picture_names import DEPTH_PICTURES, picture_names
from geoidf.publish.verdict import verdict
from geoidf.publish.web.scripts import inlined
from geoidf.publish.wording import (
    LIMITS_COVER,
    duration_kinds,
    method_line,
    series_words,
    terrain_sentence,
    title_of,
)
from geoidf.records.findings import has_reason
from geoidf.records.reasons import Reason
from geoidf.regional.trend import Trend, pooled_trend
from geoidf.seasons import year_spans

_DECIDED = (Reason.DROPPED, Reason.TRUSTED, Reason.SCALED)
_STRETCHES = (Reason.YEARS_IN_ANOTHER_UNIT, Reason.YEARS_TOO_LOW, Reason.YEARS_TOO_HIGH)
_MOST_FINDINGS = 5000
_MOST_DISTRICT_ROWS = 3000  # over all durations; beyond it, only the best gauged is shown
_MAP_DPI = 105


def _rarity_words(years: float) -> str:
    return f"over {LONGEST_PERIOD:,}" if np.isnan(years) else f"{float(f'{years:.2g}'):,g}"


def _gauge_list(stored: StoredAtlas) -> pd.DataFrame:
    """Each gauge once: by the best-gauged duration, or else by the longest that it has."""
    gauges = records_of(stored, stored.principal)
    for duration in reversed(stored.durations):
        if len(others := pd.Index(stored.gauge_places(duration)["station"]).difference(gauges.index)):
            gauges = pd.concat([gauges, records_of(stored, duration, others)])
    rarity = gauges.reindex(columns=["highest_return_period_yr"]).iloc[:, 0].astype(float).map(_rarity_words)
    rarity = rarity.where(gauges["highest_used_mm"].notna(), "left out")
    gauges = gauges.assign(rarity=rarity.where(gauges["highest_mm"].notna(), "")).sort_index()
    return gauges.rename_axis("station").reset_index()


def _district_depths(stored: StoredAtlas) -> dict[str, list[dict[str, Any]]]:
    """By duration, the best gauged first: a row for each district, with its mean at each return period."""
    others = [duration for duration in [*stored.derived, *stored.durations] if duration != stored.principal]
    is_brief = len(stored.districts) * (len(others) + 1) > _MOST_DISTRICT_ROWS
    table = district_table(
        stored, [stored.principal, *([] if is_brief else others)], STANDARD_PERIODS, stored.view()
    )
    count = len(STANDARD_PERIODS)
    by_duration: dict[str, list[dict[str, Any]]] = {}
    rarest_rows = table[count - 1 :: count].to_dict("records")
    for rarest, means in zip(rarest_rows, table["mean_mm"].to_numpy().reshape(-1, count), strict=True):
        by_duration.setdefault(rarest["duration"], []).append(rarest | {"means": means})
    return by_duration


def _with_note_marks(rows: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], list[str], list[str]]:
    """The rows with the numbers of their own notes; those notes; and the ones that every row has."""
    parts = [[part for part in row["note"].split("; ") if part] for row in rows]
    common = [part for part in parts[0] if all(part in of_row for of_row in parts)]
    numbered = list(dict.fromkeys(part for of_row in parts for part in of_row if part not in common))
    marks = ([numbered.index(part) + 1 for part in of_row if part not in common] for of_row in parts)
    return [row | {"marks": of_row} for row, of_row in zip(rows, marks, strict=True)], numbered, common


def _gauge_notes(stored: StoredAtlas) -> list[GaugeNote]:
    """The strongest of each kind at each gauge, the greatest effect first."""
    every = (note for number in range(len(stored.models)) for note in in_answers.notes_of(stored, number))
    strongest = dict[tuple[str, str], GaugeNote]()
    for note in sorted(every, key=lambda note: -note.effect):
        strongest.setdefault((note.code, note.station), note)
    return list(strongest.values())


def _by_stretch(findings: pd.DataFrame) -> pd.DataFrame:
    """With a column `when`. The years of one decision, or of one wrong stretch, become one row."""
    findings = findings.assign(
        when=findings["date"].where(findings["date"] != "", findings["year"].astype(str))
    )
    findings.loc[findings["year"].isna() & (findings["date"] == ""), "when"] = ""
    stretches = findings[has_reason(findings, *_DECIDED, *_STRETCHES)]
    for _, rows in stretches.groupby(["station", "action", "code", "detail"]):
        if len(rows) > 1:
            findings.loc[rows.index[0], ["when", "value_mm"]] = year_spans(rows["year"]), np.nan
    return findings.drop(stretches.index[stretches.duplicated(["station", "action", "code", "detail"])])


def _trends(stored: StoredAtlas) -> dict[str, Trend]:
    maxima = stored.maxima
    found = (
        {} if maxima is None else {label: pooled_trend(rows) for label, rows in maxima.groupby("duration")}
    )
    return {label: trend for label in stored.manifest.durations if (trend := found.get(label))}


def _setting(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_setting(item)}" for key, item in value.items() if item is not None)
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def depth_picture(figure: Figure) -> str:
    return data_url(figure, _MAP_DPI)


def draw_picture(name: str, stored: StoredAtlas, charts: AtlasCharts) -> str:
    """One of `picture_names`, as a URL. `charts` are of the atlas's own view."""
    if name == "gauges":
        return data_url(charts.gauges(), _MAP_DPI)
    if name == "validation":
        return data_url(validation_figure(stored.rows_of("stations", stored.principal)))
    if name == "variogram":
        return data_url(variogram_figure(stored.manifest.durations[str(stored.principal)].surfaces.kriged))
    if name == "years":
        assert stored.maxima is not None
        gauges = _gauge_list(stored)
        names = gauges["name"].where(gauges["name"] != "", gauges["station"]).set_axis(gauges["station"])
        return data_url(years_figure(stored.maxima[stored.maxima["station"].isin(names.index)], names))
    return depth_picture(charts.depth(stored.principal, DEPTH_PICTURES[name]))


def report_page(stored: StoredAtlas, folds: Folds | None, pictures: Mapping[str, str] | None = None) -> str:
    """`pictures` has a URL for each of `picture_names`, if they are drawn elsewhere."""
    if pictures is None:
        charts = AtlasCharts(stored, stored.view())
        pictures = {name: draw_picture(name, stored, charts) for name in picture_names(stored)}
    quality = stored.quality()
    findings = quality[quality["action"] != "noted"]
    cases = _by_stretch(findings)
    common = cases.groupby(["action", "reason"])["action"].transform("size")
    rarest_first = cases.iloc[np.argsort(common.to_numpy(), kind="stable")[:_MOST_FINDINGS]]
    weighty = len(stored.manifest.warnings) - stored.manifest.routine
    in_verdict = [caveat.warning for caveat in stored.caveats()]
    gauges = _gauge_list(stored)
    by_duration = _district_depths(stored)
    every_row = [
        row for duration in [*stored.derived, *stored.durations] for row in by_duration.get(str(duration), [])
    ]
    tables = by_duration if len(stored.districts) else {"": every_row}
    return render(
        "report.html",
        title=title_of(stored),
        stored=stored,
        model=stored.manifest.durations[str(stored.principal)],
        styles=asset("report.css"),
        scripts=inlined("report.js"),
        verdict=verdict(stored, findings),
        method=method_line(stored, stored.view()),
        limits_cover=LIMITS_COVER,
        annual=series_words("annual", stored.manifest.season),
        kinds=duration_kinds(stored.manifest.durations),
        pictures={"years": None, "variogram": None, **pictures},
        periods=STANDARD_PERIODS,
        district_tables={duration: _with_note_marks(rows) for duration, rows in tables.items()},
        gauges=gauges.astype(object).where(gauges.notna(), None).to_dict("records"),
        span=None if stored.maxima is None else stored.maxima["year"].agg(["min", "max"]).tolist(),
        records=embedded(gauge_records(stored, gauges["station"].tolist(), findings)),
        warnings=[text for text in stored.manifest.warnings[:weighty] if text not in in_verdict],
        remarks=[
            *stored.manifest.warnings[weighty:],
            *(text for text in stored.manifest.notes if text != stored.manifest.account),
        ],
        gauge_notes=_gauge_notes(stored),
        counts=findings.groupby(["action", "reason"]).size().items(),
        findings=rarest_first.astype(object).where(rarest_first.notna(), "").to_dict("records"),
        finding_count=len(cases),
        decided=cases[has_reason(cases, *_DECIDED)].to_dict("records"),
        folds=folds,
        durations=first_few((duration.as_noun for duration in stored.durations), 30),
        counted=counted,
        covariate_words=covariate_words,
        terrain=terrain_sentence(stored),
        disagreeing=disagreeing_gauges(stored, stored.principal).to_dict("records"),
        trends=_trends(stored),
        surface_names=SURFACE_NAMES,
        settings={
            name: _setting(value)
            for name, value in stored.manifest.settings.items()
            if value not in (None, "", [], {}) and name != "description"
        },
    )
