"""Publishing an atlas: which files are made, and what they are called.

Whatever needs matplotlib is imported by the jobs, so that the workers can begin while this process loads it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from uuid import uuid4

import pandas as pd

from geoidf.atlas.folder import adding
from geoidf.atlas.manifest import Folds, to_json
from geoidf.atlas.sites import Sites
from geoidf.atlas.stored import FOLDS_FILE, StoredAtlas
from geoidf.atlas.view import View
from geoidf.durations import Duration
from geoidf.kinds import STANDARD_PERIODS, VectorFormat
from geoidf.publish import exports
from geoidf.publish.picture_names import DEPTH_PICTURES, picture_names
from geoidf.publish.web.tiles import tile_source
from geoidf.regional.validation import as_scores
from geoidf.runtime.workers import Workers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geoidf.publish.charts.atlas_charts import AtlasCharts

_ISOPLETH_VALUES = 4_000_000
Job = tuple[Callable[..., Any], *tuple[Any, ...]]


@dataclass(frozen=True)
class Request:
    view: View
    periods: tuple[float, ...] = (2, 100)
    durations: tuple[Duration, ...] = ()  # empty: those built
    geotiff: bool = False
    isopleths: VectorFormat | None = None
    site: Sites | None = None
    tiles: str | None = None
    tiles_attribution: str | None = None
    kmz: bool = False
    netcdf: bool = False


def _suffix(stored: StoredAtlas, view: View) -> str:
    """File names say whatever differs from the atlas's own choices."""
    return view.file_suffix(stored.view())


def _stem(stored: StoredAtlas, duration: Duration, period: float, view: View) -> str:
    derived = "_derived" if stored.recipe(duration, view).derived else ""
    return f"{duration}_{period:g}yr{derived}{_suffix(stored, view)}"


def _exports(stored: StoredAtlas, request: Request, folder: Path) -> Iterator[Path]:
    from geoidf.publish.charts.atlas_charts import cells_within

    view = request.view
    folder.mkdir(exist_ok=True)
    durations = sorted({*stored.derived, *stored.durations, *request.durations})
    periods = sorted({*STANDARD_PERIODS, *request.periods})
    table = exports.district_table(stored, durations, periods, view)
    yield from exports.write_table(table, folder / f"district_depths{_suffix(stored, view)}")
    if request.netcdf:
        from geoidf.publish.netcdf import export_netcdf

        name = f"design_depths{_suffix(stored, replace(view, units='mm'))}.nc"
        yield export_netcdf(stored, folder / name, durations, periods, view)
    is_traced = request.isopleths or request.kmz
    overview = stored.overview(view, cells_within(_ISOPLETH_VALUES, stored)) if is_traced else None
    if overview and request.kmz:
        from geoidf.publish.google_earth import export_kmz

        maps = list(product(request.durations, request.periods))
        yield export_kmz(stored, folder / f"design_depths{_suffix(stored, view)}.kmz", overview, maps, view)
    for duration in request.durations:
        for period in request.periods:
            if request.geotiff:
                stem = folder / _stem(stored, duration, period, replace(view, units="mm"))
                yield from exports.export_geotiff(stored, stem, duration, period, view)
            if overview and request.isopleths:
                path = folder / f"{_stem(stored, duration, period, view)}_isopleths.{request.isopleths}"
                yield exports.export_isopleths(stored, path, overview, duration, period, view)


class _Drawn(NamedTuple):
    paths: list[Path]
    pictures: dict[str, str]  # for the report, as URLs


class _Publisher:
    """Each method makes a part of what is published under `root`. A job is a method and its arguments."""

    def __init__(self, stored: StoredAtlas, request: Request, root: Path) -> None:
        self._stored = stored
        self._request = request
        self._view = request.view
        self._root = root
        self._tiles = tile_source(stored.choices, request.tiles, request.tiles_attribution)

    @cached_property
    def _charts(self) -> "AtlasCharts":
        from geoidf.publish.charts.atlas_charts import AtlasCharts

        return AtlasCharts(self._stored, self._view)

    def __call__(self, job: Job) -> Any:
        method, *arguments = job
        return method(self, *arguments)

    def _chart(self, stem: str, figure: "Figure") -> _Drawn:
        from geoidf.publish.charts.figures import save

        return _Drawn([save(figure, self._root / "charts" / f"{stem}.{kind}") for kind in ("png", "pdf")], {})

    def web_map(self) -> str:
        from geoidf.publish.web.page import web_map_page

        return web_map_page(self._stored, self._tiles)

    def report(self, stand_ins: dict[str, str]) -> str:
        """With these texts in place of its pictures, which are drawn meanwhile."""
        from geoidf.publish.report import report_page

        return report_page(self._stored, self._stored.folds(), stand_ins)

    def picture(self, name: str) -> _Drawn:
        from geoidf.publish.charts.atlas_charts import AtlasCharts
        from geoidf.publish.report import draw_picture

        own_view = self._stored.view()
        charts = self._charts if self._view == own_view else AtlasCharts(self._stored, own_view)
        return _Drawn([], {name: draw_picture(name, self._stored, charts)})

    def exports(self) -> list[Path]:
        return list(_exports(self._stored, self._request, self._root / "exports"))

    def depth_chart(self, duration: Duration, period: float, picture: str | None) -> _Drawn:
        """With its `picture` for the report, if that shows the same map."""
        from geoidf.publish.report import depth_picture

        figure = self._charts.depth(duration, period)
        pictures = {picture: depth_picture(figure)} if picture else {}
        return _Drawn(self._chart(_stem(self._stored, duration, period, self._view), figure).paths, pictures)

    def ratio_chart(self, built: Duration) -> _Drawn:
        by_district = len(self._stored.districts)  # their ratios are the same in any view
        suffix = "" if by_district else _suffix(self._stored, replace(self._view, units="mm"))
        return self._chart(f"{built}_ratios{suffix}", self._charts.ratios(built))

    def nomogram(self, built: Duration) -> _Drawn:
        suffix = _suffix(self._stored, replace(self._view, ratio=self._stored.choices.ratio))
        return self._chart(f"nomogram{suffix}", self._charts.nomogram(built))

    def site_charts(self, built: Duration, site: Sites) -> _Drawn:
        from geoidf.publish.charts.curves import site_curves_figure

        stem = f"site_{site.lat[0]:.6g}_{site.lon[0]:.6g}"
        suffix = _suffix(self._stored, self._view)
        nomogram = self._chart(f"{stem}_nomogram{suffix}", self._charts.nomogram(built, site))
        curves = self._chart(f"{stem}_curves{suffix}", site_curves_figure(self._stored, site, [], self._view))
        return _Drawn(nomogram.paths + curves.paths, {})


def _drawing_jobs(stored: StoredAtlas, request: Request, main: Duration) -> list[Job]:
    """The longest first, so that no core waits at the end."""
    pictures = picture_names(stored)
    jobs: list[Job] = []
    for duration, period in product(request.durations, request.periods):
        picture = None
        if request.view == stored.view() and duration == stored.principal:
            picture = next((name for name in pictures if DEPTH_PICTURES.get(name) == period), None)
            pictures = [name for name in pictures if name != picture]
        jobs.append((_Publisher.depth_chart, duration, period, picture))
    if not stored.manifest.is_of_few_gauges:
        jobs.append((_Publisher.ratio_chart, main))
    jobs.append((_Publisher.nomogram, main))
    if request.site:
        jobs.append((_Publisher.site_charts, main, request.site))
    return jobs + [(_Publisher.picture, name) for name in pictures]


def publish(stored: StoredAtlas, request: Request, root: Path, workers: Workers) -> list[Path]:
    """Writes under `root`, a draft of the atlas's folder, and returns the files' paths within it."""
    request = replace(request, durations=request.durations or tuple(stored.durations))
    recipes = [
        stored.recipe(duration, request.view) for duration in request.durations
    ]  # refuses any out of range
    main = stored.principal
    if main not in request.durations:
        main = stored.durations[recipes[0].representative]
    stand_ins = {name: uuid4().hex for name in picture_names(stored)}
    jobs: list[Job] = [(_Publisher.exports,), (_Publisher.web_map,), (_Publisher.report, stand_ins)]
    jobs += _drawing_jobs(stored, request, main)
    exported, web_map, report, *drawn = workers.map(_Publisher(stored, request, root), jobs, "publishing")
    for part in drawn:
        for name, url in part.pictures.items():
            report = report.replace(stand_ins[name], url)
    pages = {root / "index.html": web_map, root / "report.html": report}
    for path, html in pages.items():
        path.write_text(html, "utf-8")
    charts = [path for part in drawn for path in part.paths]
    return [path.relative_to(root) for path in [*pages, *charts, *exported]]


def save_folds(stored: StoredAtlas, table: pd.DataFrame, split: str) -> None:
    from geoidf.publish.report import report_page

    folds = Folds(split, as_scores(table))
    with adding(stored.path, stored.check_unchanged) as draft:
        (draft / FOLDS_FILE).parent.mkdir()
        (draft / FOLDS_FILE).write_bytes(to_json(folds))
        (draft / "report.html").write_text(report_page(stored, folds), "utf-8")
