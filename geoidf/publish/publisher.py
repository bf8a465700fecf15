"""Publishing an atlas: which files are made, and what they are called."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, product
from operator import call
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from geoidf.atlas.folder import adding
from geoidf.atlas.manifest import Folds, to_json
from geoidf.atlas.sites import Sites
from geoidf.atlas.stored import FOLDS_FILE, StoredAtlas, View
from geoidf.design.climate import USUAL_UPLIFT
from geoidf.durations import Duration
from geoidf.kinds import STANDARD_PERIODS, VectorFormat
from geoidf.publish import exports
from geoidf.publish.charts.atlas_charts import AtlasCharts, cells_within
from geoidf.publish.charts.curves import site_curves_figure
from geoidf.publish.charts.figures import save
from geoidf.publish.report import report_page
from geoidf.publish.web.page import web_map_page
from geoidf.publish.web.tiles import tile_source
from geoidf.regional.validation import as_scores
from geoidf.workers import in_processes

_ISOPLETH_VALUES = 4_000_000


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


def _suffix(stored: StoredAtlas, view: View) -> str:
    """File names say whatever differs from the atlas's own choices."""
    choices = ((view.series, stored.series), (view.ratio, stored.choices.ratio), (view.units, "mm"))
    degrees, uplift = view.warming.degrees, view.warming.uplift
    warmer = f"_warming{degrees:g}C" + (
        "" if uplift == USUAL_UPLIFT else f"_uplift{str(uplift).removesuffix('.0')}"
    )
    return "".join(f"_{chosen}" for chosen, usual in choices if chosen != usual) + warmer * bool(degrees)


def _stem(stored: StoredAtlas, duration: Duration, period: float, view: View) -> str:
    return f"{duration}_{period:g}yr{'_derived' * stored.recipe(duration).derived}{_suffix(stored, view)}"


def _charts(stored: StoredAtlas, request: Request) -> Iterator[tuple[str, Callable[[], Figure]]]:
    view, durations, charts = request.view, request.durations, AtlasCharts(stored, request.view)
    charts.prepare(request.periods)
    for duration, period in product(durations, request.periods):
        yield _stem(stored, duration, period, view), partial(charts.depth, duration, period)
    main = (
        stored.principal
        if stored.principal in durations
        else stored.durations[stored.recipe(durations[0]).speaker]
    )
    suffix = "" if len(stored.districts) else _suffix(stored, replace(view, units="mm"))
    yield f"{main}_ratios{suffix}", partial(charts.ratios, main)
    yield (
        f"nomogram{_suffix(stored, replace(view, ratio=stored.choices.ratio))}",
        partial(charts.nomogram, main),
    )
    if site := request.site:
        stem = f"site_{site.lat[0]:.6g}_{site.lon[0]:.6g}"
        yield f"{stem}_nomogram{_suffix(stored, view)}", partial(charts.nomogram, main, site)
        yield f"{stem}_curves{_suffix(stored, view)}", partial(site_curves_figure, stored, site, [], view)


def _exports(stored: StoredAtlas, request: Request, folder: Path) -> Iterator[Path]:
    view = request.view
    folder.mkdir(exist_ok=True)
    durations = sorted({*stored.derived, *stored.durations, *request.durations})
    table = exports.district_table(stored, durations, sorted({*STANDARD_PERIODS, *request.periods}), view)
    yield from exports.write_table(table, folder / f"district_depths{_suffix(stored, view)}")
    overview = stored.overview(view, cells_within(_ISOPLETH_VALUES, stored)) if request.isopleths else None
    for duration in request.durations:
        for period in request.periods:
            if request.geotiff:
                stem = folder / _stem(stored, duration, period, replace(view, units="mm"))
                yield from exports.export_geotiff(stored, stem, duration, period, view)
            if overview:
                path = folder / f"{_stem(stored, duration, period, view)}_isopleths.{request.isopleths}"
                yield exports.export_isopleths(stored, path, overview, duration, period, view)


def publish(stored: StoredAtlas, request: Request, root: Path) -> list[Path]:
    """Writes under `root`, a draft of the atlas's folder, and returns the files' paths within it."""
    tiles = tile_source(stored.choices, request.tiles, request.tiles_attribution)
    request = replace(request, durations=request.durations or tuple(stored.durations))
    for duration in request.durations:  # refuse one that is out of range before any work
        stored.recipe(duration)

    def page(name: str, make: Callable[[], str]) -> list[Path]:
        (root / name).write_text(make(), "utf-8")
        return [root / name]

    def chart(stem: str, draw: Callable[[], Figure]) -> list[Path]:
        figure = draw()
        return [save(figure, root / "charts" / f"{stem}.{kind}") for kind in ("png", "pdf")]

    pages = [
        partial(page, "index.html", lambda: web_map_page(stored, tiles)),
        partial(page, "report.html", lambda: report_page(stored, stored.folds())),
    ]
    charts = [partial(chart, *named) for named in _charts(stored, request)]
    # The longest jobs go first, so that no core waits at the end.
    jobs: list[Callable[[], list[Path]]] = [
        *pages,
        lambda: list(_exports(stored, request, root / "exports")),
        *charts,
    ]
    # Matplotlib is not safe in threads.
    index, report, exported, *drawn = in_processes(call, jobs, "Publishing", otherwise=map)
    written = chain(index, report, *drawn, exported)
    return [path.relative_to(root) for path in written]


def save_folds(stored: StoredAtlas, table: pd.DataFrame, split: str) -> None:
    folds = Folds(split, as_scores(table))
    with adding(stored.path, stored.check_unchanged) as draft:
        (draft / FOLDS_FILE).parent.mkdir()
        (draft / FOLDS_FILE).write_bytes(to_json(folds))
        (draft / "report.html").write_text(report_page(stored, folds), "utf-8")
