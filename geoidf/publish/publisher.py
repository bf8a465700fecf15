"""Publishing an atlas: which files are made, and what they are called."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from geoidf.atlas.query import Atlas
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import Duration
from geoidf.frequency.nomogram import Curve
from geoidf.kinds import MM_PER_UNIT, STANDARD_PERIODS, UNIT_WORDS, Z_90, Ratio, Series, Units, VectorFormat
from geoidf.notices import track
from geoidf.publish import exports
from geoidf.publish.charts.curves import draw_site_curves
from geoidf.publish.charts.figures import save
from geoidf.publish.charts.maps import MapSheet, Wording
from geoidf.publish.charts.return_period_ruler import nomogram_figure
from geoidf.publish.report import write_report
from geoidf.publish.web.page import write_web_map
from geoidf.publish.web.tiles import tile_source
from geoidf.publish.wording import RATIO_WORDS, SERIES_WORDS, duration_kinds, fit_words

_CHART_VALUES, _ISOPLETH_VALUES = 700_000, 4_000_000  # cells, shared among up to five durations


@dataclass(frozen=True)
class Request:
    """Anything left out follows the atlas's own settings."""

    periods: tuple[float, ...] = (2, 100)
    durations: tuple[Duration, ...] = ()
    series: Series | None = None
    ratio: Ratio | None = None
    units: Units = "mm"
    geotiff: bool = False
    isopleths: VectorFormat | None = None
    point: dict[str, float] | None = None
    tiles: str | None = None
    tiles_attribution: str | None = None


class _Publisher:
    def __init__(self, stored: StoredAtlas, request: Request) -> None:
        self.stored, self.request, self.written = stored, request, list[Path]()
        self.series: Series = request.series or stored.series
        self.ratio: Ratio = request.ratio or stored.settings["ratio"]
        self.durations = list(request.durations or stored.durations)
        self.recipes = {duration: stored.recipe(duration) for duration in self.durations}
        self.main = stored.principal if stored.principal in self.durations else self.source(self.durations[0])
        self.title = stored.settings["title"]
        self.sheet = MapSheet(stored)
        self.grid, self.curves = stored.overview(self.ratio, self.series, self.cells(_CHART_VALUES))

    def cells(self, budget: int) -> float:
        return budget / max(len(self.stored.durations) / 5, 1)

    def source(self, duration: Duration) -> Duration:
        return self.stored.durations[self.recipes[duration].sources[-1].index]

    def suffix(self, units: Units) -> str:
        """File names say whatever differs from the atlas's own choices."""
        choices = (
            (self.series, self.stored.series),
            (self.ratio, self.stored.settings["ratio"]),
            (units, "mm"),
        )
        return "".join(f"_{chosen}" for chosen, usual in choices if chosen != usual)

    def stem(self, duration: Duration, period: float, units: Units) -> str:
        return f"{duration}_{period:g}yr{'_derived' * self.recipes[duration].derived}{self.suffix(units)}"

    def chart(self, figure: Figure, stem: str) -> None:
        self.written += [
            save(figure, self.stored.path / "charts" / f"{stem}.{kind}") for kind in ("png", "pdf")
        ]

    def wording(self, title: str, detail: str, scale: str, duration: Duration, remark: str) -> Wording:
        method = (
            f"{fit_words(self.stored)}; {RATIO_WORDS[self.ratio]}; "
            f"cells of {self.stored.manifest['resolution_km']:g} km."
        )
        footnote = " ".join(filter(None, [method, duration_kinds([str(duration)]), remark]))
        return Wording(
            title,
            " · ".join(filter(None, [self.title, SERIES_WORDS[self.series].capitalize(), detail])),
            scale,
            footnote,
        )

    def depth_chart(self, duration: Duration, period: float) -> None:
        recipe, units = self.recipes[duration], self.request.units
        depth = self.curves.depth(recipe, period) / MM_PER_UNIT[units]
        width = 100 * np.nanmedian(np.expm1(Z_90 * self.curves.log_sd(recipe, period)))
        remark = (
            f"The upper 90% limit is typically {width:.0f}% above these depths; "
            "query the atlas for a site's own."
        )
        remark += f" Note: {recipe.note}." * bool(recipe.note) + " Extrapolated beyond 100 years." * bool(
            period > 100
        )
        if self.stored.manifest["tail_warning"] and period >= 50:
            remark += " The records reject Gumbel, so rare depths may be low: see the report."
        title = f"{duration.in_words}, {period:g}-year rainfall{' (derived)' * recipe.derived}"
        wording = self.wording(title, f"Depth in {UNIT_WORDS[units]}", f"Depth ({units})", duration, remark)
        self.chart(
            self.sheet.bands(
                depth, self.grid, self.stored.rows_of("stations", self.source(duration)), wording
            ),
            self.stem(duration, period, units),
        )

    def ratio_chart(self) -> None:
        stored, scale = self.stored, "100-year / 2-year depth"
        gauges = stored.rows_of("stations", self.main)
        title = f"Ratio of 100-year to 2-year {self.main.in_words} rainfall"
        if len(stored.districts):
            subtitle = " · ".join(
                filter(None, [self.title, SERIES_WORDS[stored.series].capitalize(), "By district"])
            )
            footnote = (
                "A district's ratio is the mean of its gauges' ratios, unless a published one was given. "
                "One with no gauge takes the regional mean."
            )
            figure = self.sheet.district_ratios(
                stored.rows_of("districts", self.main), gauges, Wording(title, subtitle, scale, footnote)
            )
        else:
            ratio = self.curves.depth(stored.recipe(self.main), 100) / self.curves.depth(
                stored.recipe(self.main), 2
            )
            figure = self.sheet.bands(
                ratio, self.grid, gauges, self.wording(title, "", scale, self.main, ""), "YlOrBr"
            )
        self.chart(figure, f"{self.main}_ratios" + ("" if len(stored.districts) else self.suffix("mm")))

    def nomograms(self) -> None:
        stored, units, index = self.stored, self.request.units, self.stored.durations.index(self.main)
        mapped = self.curves.curves[index]
        like = Curve(
            mapped.x2,
            mapped.x100,
            float(stored.rows_of("stations", self.main)["shape"].mean()),
            mapped.factors,
        )
        title = " · ".join(filter(None, [self.title, f"{self.main.in_words} rainfall"]))
        self.chart(
            nomogram_figure(float(np.nanmax(mapped.x100)), self.series, units, like, None, title),
            f"nomogram{self.suffix(units)}".replace(f"_{self.ratio}", ""),
        )
        if point := self.request.point:
            sites = locate_sites(stored, **point)
            there = stored.curves(sites.sampler, sites.district, self.ratio, self.series).curves[index]
            site = Curve(there.x2[0], there.x100[0], float(np.mean(there.shape)), there.factors)
            stem = f"site_{point['lat']:.6g}_{point['lon']:.6g}"
            title = f"{self.main.in_words} rainfall at lat {point['lat']:.6g}, lon {point['lon']:.6g}"
            self.chart(
                nomogram_figure(1.15 * float(site.x100), self.series, units, site, site, title),
                f"{stem}_nomogram{self.suffix(units)}",
            )
            for kind in ("png", "pdf"):
                path = stored.path / "charts" / f"{stem}_curves{self.suffix(units)}.{kind}"
                self.written.append(
                    draw_site_curves(stored, path, **point, series=self.series, ratio=self.ratio, units=units)
                )

    def exports(self) -> None:
        stored, request, folder = self.stored, self.request, self.stored.path / "exports"
        folder.mkdir(exist_ok=True)
        periods = sorted({*STANDARD_PERIODS, *request.periods})
        table = exports.district_table(
            stored,
            sorted({*stored.derived, *stored.durations, *self.durations}),
            periods,
            self.ratio,
            self.series,
            request.units,
        )
        self.written += exports.write_table(table, folder / f"district_depths{self.suffix(request.units)}")
        grid, curves = (
            stored.overview(self.ratio, self.series, self.cells(_ISOPLETH_VALUES))
            if request.isopleths
            else (self.grid, self.curves)
        )
        for duration, recipe in self.recipes.items():
            for period in request.periods:
                if request.geotiff:
                    self.written += exports.export_geotiff(
                        stored,
                        folder / self.stem(duration, period, "mm"),
                        duration,
                        period,
                        self.ratio,
                        self.series,
                    )
                if request.isopleths:
                    depth, stem = (
                        curves.depth(recipe, period) / MM_PER_UNIT[request.units],
                        folder / self.stem(duration, period, request.units),
                    )
                    facts = {
                        "duration": str(duration),
                        "return_period_yr": period,
                        "series": self.series,
                        "ratio": self.ratio,
                        "note": recipe.note,
                    }
                    self.written.append(
                        exports.export_isopleths(
                            stored, stem, request.isopleths, depth, grid, request.units, **facts
                        )
                    )


def publish(stored: StoredAtlas, request: Request) -> list[Path]:
    """Returns the files written."""
    own = request.tiles is None
    tiles = tile_source(
        request.tiles or stored.settings["tiles"],
        request.tiles_attribution or (stored.settings["tiles_attribution"] if own else None),
    )
    if request.point:
        Atlas(stored).query(
            lat=request.point["lat"], lon=request.point["lon"]
        )  # refuse a point outside before any work
    publisher = _Publisher(stored, request)
    charts = [(duration, period) for duration in publisher.durations for period in request.periods]
    for duration, period in track(charts, "Drawing charts", len(charts)):
        publisher.depth_chart(duration, period)
    publisher.ratio_chart()
    publisher.nomograms()
    publisher.exports()
    return [write_web_map(stored, tiles), write_report(stored), *publisher.written]
