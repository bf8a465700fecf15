"""report.html: what went in, what was chosen, and how well it predicts. One file, to attach to a design."""

import base64
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from geoidf.atlas import gauge_notes
from geoidf.atlas.manifest import Folds, GaugeNote
from geoidf.atlas.stored import StoredAtlas
from geoidf.kinds import LONGEST_PERIOD, Z_90
from geoidf.pipeline.revalidate import disagreeing_gauges
from geoidf.publish.charts.figures import DISTINCT, INK, MUTED, plain_ticks, png_bytes, styled
from geoidf.publish.pages import asset, render
from geoidf.publish.verdict import verdict
from geoidf.publish.wording import duration_kinds, method_line, series_words
from geoidf.regional.summary import SurfaceSummary
from geoidf.regional.trend import Trend, pooled_trend

_MOST_FINDINGS = 5000
_SURFACES = {"level": "Level, ln x2", "spread": "Spread, ln(x100/x2 − 1)", "skewness": "L-skewness"}


def _picture(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(png_bytes(figure)).decode()


@styled
def _variogram_figure(surfaces: dict[str, SurfaceSummary]) -> Figure:
    figure = Figure((9.5, 3.6), layout="constrained")
    for axes, (name, surface) in zip(
        figure.subplots(1, len(surfaces), squeeze=False)[0], surfaces.items(), strict=True
    ):
        found = surface.variogram
        sizes = 10 + 50 * np.sqrt(np.array(found["pairs"]) / max(found["pairs"], default=1))
        axes.scatter(
            found["lag_km"],
            found["observed"],
            sizes,
            color=INK,
            label="Gauges (larger: more pairs)",
            zorder=3,
        )
        axes.plot(found["lag_km"], found["expected"], color=DISTINCT[0], label="Model, with sampling error")
        axes.plot(found["lag_km"], found["field"], "--", color=DISTINCT[1], label="Model, the field alone")
        axes.set(
            title=_SURFACES[name],
            xlabel="Distance (km)",
            ylabel="Semivariance",
            xlim=(0, None),
            ylim=(0, None),
        )
        axes.grid()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


@styled
def _validation_figure(gauges: pd.DataFrame) -> Figure:
    figure = Figure((9.5, 3.4), layout="constrained")
    *scatters, spread = figure.subplots(1, 3)
    for axes, period in zip(scatters, (2, 100), strict=True):
        at_site = gauges[f"depth_{period}yr_mm"]
        predicted = gauges[f"left_out_{period}yr_mm"]
        if (has_rain := (at_site > 1e-6) & (predicted > 1e-6)).any():  # a zero has no place on these axes
            at_site, predicted = at_site[has_rain], predicted[has_rain]
        span = (0.9 * min(at_site.min(), predicted.min()), 1.1 * max(at_site.max(), predicted.max()))
        axes.loglog(span, span, color=MUTED, linewidth=0.8)
        axes.scatter(
            at_site,
            predicted,
            float(np.clip(1500 / len(at_site), 2, 18)),
            color=DISTINCT[0],
            alpha=0.6,
            linewidths=0,
        )
        axes.set(
            title=f"{period}-year depth (mm)",
            xlabel="The gauge's own fit",
            ylabel="Predicted without it",
            xlim=span,
            ylim=span,
        )
        ticks = [
            tick
            for tick in LogLocator(
                subs=(1, 2, 5) if span[1] > 8 * span[0] else (1, 1.5, 2, 3, 4, 6, 8)
            ).tick_values(*span)
            if span[0] <= tick <= span[1]
        ]
        plain_ticks(axes.xaxis, ticks)
        plain_ticks(axes.yaxis, ticks)
        axes.grid()
    scores = np.clip(np.r_[gauges["score_2yr"], gauges["score_100yr"]], -3.99, 3.99)
    x = np.linspace(-4, 4, 161)
    spread.axvspan(-Z_90, Z_90, color=DISTINCT[0], alpha=0.1, linewidth=0)
    spread.hist(
        scores,
        np.linspace(-4, 4, 17 if len(scores) < 400 else 33),
        density=True,
        color=DISTINCT[0],
        alpha=0.6,
    )
    spread.plot(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), color=INK, linewidth=1)
    spread.set(title="Errors against the limits", xlabel="Standard errors (shaded: 90% limits)", yticks=[])
    return figure


def _highest_falls(gauges: pd.DataFrame) -> list[dict[str, Any]]:
    if "highest_mm" not in gauges:
        return []
    periods = gauges["highest_return_period_yr"].astype(float).fillna(np.inf)
    words = periods.map(
        lambda years: f"over {LONGEST_PERIOD:,}" if np.isinf(years) else f"{float(f'{years:.2g}'):,g}"
    )
    return list(
        gauges.assign(period=words).iloc[np.argsort(-periods.to_numpy(), kind="stable")].to_dict("records")
    )


def _gauge_notes(stored: StoredAtlas) -> list[GaugeNote]:
    """The strongest of each kind at each gauge, by kind and then by size."""
    every = (note for number in range(len(stored.models)) for note in gauge_notes.notes_of(stored, number))
    kinds = list(gauge_notes.AREA_HEADINGS)
    strongest = dict[tuple[str, str], GaugeNote]()
    for note in sorted(every, key=lambda note: (kinds.index(note.code), -note.size)):
        strongest.setdefault((note.code, note.station), note)
    return list(strongest.values())


def _trends(stored: StoredAtlas) -> dict[str, Trend]:
    maxima = stored.csv("maxima.csv.gz")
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


def report_page(stored: StoredAtlas, folds: Folds | None) -> str:
    model = stored.manifest.durations[str(stored.principal)]
    gauges = stored.rows_of("stations", stored.principal)
    findings = stored.csv("quality.csv")
    findings = pd.DataFrame(columns=["action", "reason"]) if findings is None else findings
    kriged = model.surfaces.kriged
    common = findings.groupby(["action", "reason"])["action"].transform("size")
    weighty = len(stored.manifest.warnings) - stored.manifest.routine
    return render(
        "report.html",
        title=stored.choices.title or "Design-rainfall atlas",
        stored=stored,
        model=model,
        styles=asset("report.css"),
        verdict=verdict(
            stored, int(((findings["action"] == "suspect") & (findings["reason"] != "trend")).sum())
        ),
        method=method_line(stored, stored.view()),
        annual=series_words("annual", stored.manifest.season),
        warnings=[
            text
            for text in stored.manifest.warnings[:weighty]
            if text not in [caveat.warning for caveat in stored.caveats()]
        ],
        remarks=[*stored.manifest.warnings[weighty:], *stored.manifest.notes],
        kinds=duration_kinds(stored.manifest.durations),
        surface_names=_SURFACES,
        variogram=_picture(_variogram_figure(kriged)) if kriged else None,
        validation=_picture(_validation_figure(gauges)),
        folds=folds,
        gauge_notes=_gauge_notes(stored),
        disagreeing=disagreeing_gauges(stored, stored.principal).to_dict("records"),
        counts=findings.groupby(["action", "reason"]).size().items(),
        findings=findings.iloc[np.argsort(common.to_numpy(), kind="stable")[:_MOST_FINDINGS]].to_dict(
            "records"
        ),
        finding_count=len(findings),
        trends=_trends(stored),
        highest=_highest_falls(gauges),
        settings={
            name: _setting(value)
            for name, value in stored.manifest.settings.items()
            if value not in (None, "", [], {}) and name != "description"
        },
    )
