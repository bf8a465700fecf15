"""The charts of an atlas, each with its wording and its caveats."""

from functools import cached_property

import numpy as np
from matplotlib.figure import Figure

from geoidf.atlas.answers import depths_at
from geoidf.atlas.caveats import note_of
from geoidf.atlas.district_depths import map_caveats
from geoidf.atlas.sites import Sites, locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.durations import Duration
from geoidf.frequency.across_durations import Recipe, follow_recipe
from geoidf.frequency.idf import Curves
from geoidf.frequency.nomogram import Curve
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.publish.charts.maps import MapSheet, Wording
from geoidf.publish.charts.return_period_ruler import nomogram_figure
from geoidf.publish.wording import (
    RATIO_WORDS,
    duration_kinds,
    fit_words,
    gauges_and_period,
    sentence_case,
    series_words,
)
from geoidf.spatial.grid import Grid

_CHART_VALUES = 700_000


def cells_within(budget: int, stored: StoredAtlas) -> float:
    """`budget` cells are shared among up to five durations."""
    return budget / max(len(stored.durations) / 5, 1)


def _noted(note: str) -> str:
    return f"Note: {note}." if note else ""


def _depth_title(duration: Duration, period: float, recipe: Recipe) -> str:
    return f"{duration.in_words}, {period:g}-year rainfall{' (derived)' if recipe.derived else ''}"


class AtlasCharts:
    def __init__(self, stored: StoredAtlas, view: View) -> None:
        self._stored, self._view = stored, view
        self._depths: dict[float, list[Array]] = {}

    @cached_property
    def _sheet(self) -> MapSheet:
        return MapSheet(self._stored)

    @cached_property
    def _overview(self) -> tuple[Grid, Curves]:
        return self._stored.overview(self._view, cells_within(_CHART_VALUES, self._stored))

    def _built(self, period: float) -> list[Array]:
        if period not in self._depths:
            self._depths[period] = self._overview[1].built(period)
        return self._depths[period]

    def _subtitle(self, view: View, detail: str) -> str:
        series = sentence_case(series_words(view.series, self._stored.manifest.season))
        warmer = f"{view.warming.degrees:+g} °C" if view.warming.degrees else ""
        return " · ".join(filter(None, [self._stored.choices.title, series, warmer, detail]))

    def _footnote(self, duration: Duration, period: float, remark: str = "") -> str:
        stored, view = self._stored, self._view
        method = (
            f"{fit_words(stored)}; {RATIO_WORDS[view.ratio]}; cells of {stored.manifest.resolution_km:g} km."
        )
        note = note_of(map_caveats(stored, stored.recipe(duration, view), view), period)
        return " ".join(filter(None, [method, duration_kinds([str(duration)]), remark, _noted(note)]))

    def _around_few_gauges(self, duration: Duration, period: float) -> Figure:
        """They show no pattern. So it has the depth at each, and how the doubt grows away from them."""
        stored, view = self._stored, self._view
        grid, curves = self._overview
        recipe = stored.recipe(duration, view)
        built = stored.durations[recipe.representative]
        gauges = stored.rows_of("stations", built)
        sites = locate_sites(stored, lat=gauges["lat"].to_numpy(), lon=gauges["lon"].to_numpy())
        at_gauges = depths_at(stored, sites, [duration], np.array([period]), view)
        places = 0 if view.units == "mm" else 1
        depths = at_gauges[[f"{name}_{view.units}" for name in ("depth", "lower", "upper")]].to_numpy()
        names = gauges["name"].where(gauges["name"] != "", gauges["station"])
        texts = []
        for name, (depth, lower, upper) in zip(names, depths, strict=True):
            figures = f"{depth:.{places}f} {view.units} ({lower:.{places}f} to {upper:.{places}f})"
            texts.append(name[:30] if np.isnan(depth) else f"{name[:30]}\n{figures}")
        wording = Wording(
            f"{_depth_title(duration, period, recipe)} at the gauges",
            self._subtitle(view, gauges_and_period(stored, built)),
            f"Upper {view.confidence} limit, % above the depth",
            self._footnote(
                duration,
                period,
                f"The colours show the doubt, and not the depth. Brackets hold {view.confidence} limits.",
            ),
        )
        above_pct = 100 * np.expm1(view.confidence.z * curves.log_sd(recipe, period))
        return self._sheet.around_gauges(above_pct, grid, gauges, texts, wording)

    def depth(self, duration: Duration, period: float) -> Figure:
        stored = self._stored
        if stored.manifest.is_of_few_gauges:
            return self._around_few_gauges(duration, period)
        view = self._view
        grid = self._overview[0]
        recipe = stored.recipe(duration, view)
        error = stored.typical_error(recipe, period, view)
        remark = (
            f"The upper {view.confidence} limit is typically {view.confidence.from_90(error):.0%} above "
            "these depths, so finer bands would mean little; query the atlas for a site's own."
        )
        wording = Wording(
            _depth_title(duration, period, recipe),
            self._subtitle(view, gauges_and_period(stored, stored.durations[recipe.representative])),
            f"Depth ({view.units})",
            self._footnote(duration, period, remark),
        )
        gauges = stored.rows_of("stations", stored.durations[recipe.representative])
        return self._sheet.bands(
            follow_recipe(self._built(period), recipe) / MM_PER_UNIT[view.units], grid, gauges, wording, error
        )

    def gauges(self) -> Figure:
        """Each by its longest record."""
        stored = self._stored
        every = stored.table("stations").sort_values("years").drop_duplicates("station", keep="last")
        wording = Wording("The gauges", stored.choices.title, "Years of record", "")
        return self._sheet.gauges(every, wording)

    def ratios(self, built: Duration) -> Figure:
        """By district if there are districts."""
        stored = self._stored
        recipe = self._stored.recipe(built)
        title = f"Ratio of 100-year to 2-year {built.in_words} rainfall"
        scale = "100-year / 2-year depth"
        gauges = stored.rows_of("stations", built)
        error = stored.typical_ratio_error(recipe)
        if len(stored.districts):
            footnote = (
                "A district's ratio is the mean of its gauges' ratios, unless a published one was given. "
                f"One with no gauge takes the regional mean. {_noted(note_of(stored.caveats(recipe), 100))}"
            )
            wording = Wording(
                title,
                self._subtitle(stored.view(), f"By district · {gauges_and_period(stored, built)}"),
                scale,
                footnote,
            )
            return self._sheet.district_ratios(stored.rows_of("districts", built), gauges, wording, error)
        grid, curves = self._overview
        wording = Wording(
            title,
            self._subtitle(self._view, gauges_and_period(stored, built)),
            scale,
            self._footnote(built, 100),
        )
        ratio = curves.ratio(recipe)
        return self._sheet.bands(ratio, grid, gauges, wording, error, "YlOrBr")

    def nomogram(self, built: Duration, site: Sites | None = None) -> Figure:
        """For the whole area, or with one site's line drawn on it."""
        stored = self._stored
        view = self._view
        recipe = self._stored.recipe(built, self._view)
        if site is None:
            mapped = self._overview[1].curves[recipe.representative]
            line = None
            like = Curve(
                mapped.x2,
                mapped.x100,
                float(stored.rows_of("stations", built)["shape"].mean()),
                mapped.factors,
            )
            top = recipe.climate * float(np.nanmax(mapped.x100))
            title = " · ".join(filter(None, [stored.choices.title, f"{built.in_words} rainfall"]))
            note = note_of(stored.caveats(recipe), 100)
        else:
            at_site = stored.curves(site.sampler, site.district, view).curves[recipe.representative]
            like = line = Curve(
                recipe.climate * at_site.x2[0],
                recipe.climate * at_site.x100[0],
                float(np.mean(at_site.shape)),
                at_site.factors,
            )
            top = 1.15 * float(line.x100)
            title = f"{built.in_words} rainfall at lat {site.lat[0]:.6g}, lon {site.lon[0]:.6g}"
            note = depths_at(stored, site, [built], np.array([100.0]), view)["note"][0]
        if stored.manifest.rainless_years:
            note = (
                "the line is of the years with rain alone; "
                "query the atlas for depths that allow for the others"
            )
        return nomogram_figure(
            top,
            view.series,
            view.units,
            like,
            line,
            title,
            season=stored.manifest.season,
            remark=_noted(note),
        )
