"""`geoidf.Atlas`. Each method imports its machinery when it runs, which keeps a query quick."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack

import numpy as np
import pandas as pd

from geoidf import kinds
from geoidf.api.arguments import (
    Angle,
    Chart,
    Numbers,
    PathLike,
    Table,
    Texts,
    deliver,
    durations_of,
    periods_of,
    public,
)
from geoidf.api.keywords import TableKeywords
from geoidf.api.questions import check_place, depths_of, point_in, sites_of, view_of, with_site_columns
from geoidf.api.web_map import WebMap
from geoidf.atlas.answers import depths_at, return_periods_at
from geoidf.atlas.folder import adding
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import parse_duration
from geoidf.errors import InputError, OutsideAreaError
from geoidf.gis.geopackage import geometries
from geoidf.notices import warn

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray
    from matplotlib.figure import Figure


class Atlas:
    """A design-rainfall atlas on disk. Get one from `Atlas.open` or `geoidf.build`.

    It answers from one build. If its folder is rebuilt, it raises AtlasError.
    """

    def __init__(self, stored: StoredAtlas) -> None:
        self._stored, self._has_warned = stored, False

    @classmethod
    @public
    def open(cls, path: PathLike) -> "Atlas":
        return cls(StoredAtlas.open(Path(path)))

    def __repr__(self) -> str:
        from geoidf.publish.wording import series_words

        series = series_words(self.series, self.season)
        return f"Atlas({str(self.path)!r}, {series}, {', '.join(self.durations)})"

    @property
    def path(self) -> Path:
        return self._stored.path

    @property
    def series(self) -> kinds.Series:
        return self._stored.series

    @property
    def season(self) -> str:
        """Such as 'Dec-Feb'; blank for the whole year."""
        return self._stored.manifest.season

    @property
    def durations(self) -> list[str]:
        """The durations that were built from gauges."""
        return [str(duration) for duration in self._stored.durations]

    @property
    def warnings(self) -> list[str]:
        return list(self._stored.manifest.warnings)

    def _layer(self, name: str) -> "gpd.GeoDataFrame":
        import geopandas as gpd

        table = self._stored.table(name)
        frame = gpd.GeoDataFrame(table.drop(columns=["fid", "geom"]), geometry=geometries(table), crs=4326)
        measures = {column: float for column in frame if column.endswith(("_mm", "_m", "_yr"))}
        return frame.astype(measures | {column: bool for column in frame if column == "in_region"})

    @property
    def stations(self) -> "gpd.GeoDataFrame":
        """A row for each gauge and duration."""
        return self._layer("stations")

    @property
    def districts(self) -> "gpd.GeoDataFrame":
        """A row for each district and duration."""
        return self._layer("districts")

    @property
    def boundary(self) -> "gpd.GeoDataFrame":
        return self._layer("boundary")

    @property
    def quality(self) -> pd.DataFrame:
        """Each value, year and gauge that was left out, repaired, capped or trusted, or is suspect."""
        return self._stored.quality()

    @public
    def query(
        self,
        *,
        lat: Numbers | None = None,
        lon: Numbers | None = None,
        sites: Table | None = None,
        return_period: Numbers | None = None,
        depth_mm: Numbers | None = None,
        duration: Texts | None = None,
        series: kinds.Series | None = None,
        ratio: kinds.Ratio | None = None,
        units: kinds.Units = "mm",
        day_factor: float | None = None,
        derive: bool | float = False,
        derive_exponent: float | None = None,
        warming: float | None = None,
        uplift: float | str | None = None,
        chart: Chart | None = None,
        **saved: Unpack[TableKeywords],
    ) -> pd.DataFrame:
        """Depths with 90% limits: a row for each point, then duration, then return period.

        Points are `lat` and `lon`, or a table of `sites`, whose other columns pass through. With `depth_mm`
        (one for all points, or one each), it finds the return period instead. `derive` allows durations
        shorter than those built, by the atlas's own rule or a power law with that exponent.
        One point outside the area raises OutsideAreaError; among several, its rows are empty, with a note.
        """
        stored = self._stored
        check_place(lat, lon, sites, chart)
        if return_period is not None and depth_mm is not None:
            raise InputError("Give return periods or a depth, not both.")
        view = view_of(
            stored,
            series,
            ratio,
            units,
            day_factor=day_factor,
            derive=derive,
            derive_exponent=derive_exponent,
            warming=warming,
            uplift=uplift,
        )
        durations = durations_of(duration, [*stored.derived, *stored.durations])
        if sites is not None:
            places = sites_of(sites, saved)
            lat, lon = places["lat"].to_numpy(), places["lon"].to_numpy()
        located = locate_sites(stored, lat=lat, lon=lon)
        if not located.inside[:1].all() and np.ndim(lat) == np.ndim(lon) == 0:  # type: ignore[arg-type]
            raise OutsideAreaError(located.why_outside(stored))
        if depth_mm is None:
            table = depths_at(stored, located, durations, periods_of(return_period, view.series), view)
        else:
            table = return_periods_at(
                stored, located, durations, depths_of(depth_mm, len(located.lat), units), view
            )
        self._warn_once()
        if chart is not None:
            from geoidf.publish.charts.curves import site_curves_figure

            listed = [] if duration is None else durations
            deliver(chart, lambda into: site_curves_figure(stored, located, listed, view, into))
        return table if sites is None else with_site_columns(table, places, units)

    def _warn_once(self) -> None:
        """So that a loop of queries does not repeat it."""
        for caveat in () if self._has_warned else self._stored.caveats():
            warn(caveat.warning)
        self._has_warned = True

    @public
    def catchment(
        self,
        area: Table,
        *,
        name: str | None = None,
        return_period: Numbers | None = None,
        duration: Texts | None = None,
        arf: float | Table | None = None,
        series: kinds.Series | None = None,
        ratio: kinds.Ratio | None = None,
        units: kinds.Units = "mm",
        day_factor: float | None = None,
        derive: bool | float = False,
        derive_exponent: float | None = None,
        warming: float | None = None,
        uplift: float | str | None = None,
        **saved: Unpack[TableKeywords],
    ) -> pd.DataFrame:
        """Areal depths with 90% limits: a row for each polygon of `area`, then duration, then return period.

        `name` is the column of names. `arf` is feh (the default), tp29, arr:REGION, none, a number or a
        table.
        """
        from geoidf.api.designs import catchments_in, reduction_of
        from geoidf.atlas.designs.catchments import catchment_table

        stored = self._stored
        view = view_of(
            stored,
            series,
            ratio,
            units,
            day_factor=day_factor,
            derive=derive,
            derive_exponent=derive_exponent,
            warming=warming,
            uplift=uplift,
        )
        durations = durations_of(duration, [*stored.derived, *stored.durations])
        reduction = reduction_of(stored, arf, saved)
        catchments = catchments_in(stored, area, name, saved)
        table = catchment_table(
            stored, catchments, durations, periods_of(return_period, view.series), view, reduction
        )
        self._warn_once()
        return table

    @public
    def storm(
        self,
        *,
        return_period: float | str,
        duration: str,
        step: str,
        lat: Angle | None = None,
        lon: Angle | None = None,
        area: Table | None = None,
        name: str | None = None,
        catchment: str | None = None,
        pattern: Table = "alternating",
        peak: float | None = None,
        arf: float | Table | None = None,
        series: kinds.Series | None = None,
        ratio: kinds.Ratio | None = None,
        units: kinds.Units = "mm",
        day_factor: float | None = None,
        derive: bool | float = False,
        derive_exponent: float | None = None,
        warming: float | None = None,
        uplift: float | str | None = None,
        chart: Chart | None = None,
        **saved: Unpack[TableKeywords],
    ) -> pd.DataFrame:
        """A hyetograph at a point, or over the one polygon of `area` (or the `catchment` named).

        Its `attrs` hold the design depth, its limits, and under "swmm" the text of a SWMM rain file.
        """
        from geoidf.api import designs
        from geoidf.atlas.designs.storms import Storm, storm_table

        stored = self._stored
        view = view_of(
            stored,
            series,
            ratio,
            units,
            day_factor=day_factor,
            derive=derive,
            derive_exponent=derive_exponent,
            warming=warming,
            uplift=uplift,
        )
        if len(periods := periods_of(return_period, view.series)) != 1:
            raise InputError("A storm has one return period. Give one.")
        storm = Storm(
            periods[0],
            parse_duration(duration),
            parse_duration(step),
            designs.pattern_of(pattern, peak, saved),
        )
        if (area is None) == (lat is None and lon is None) or (area is None and arf is not None):
            raise InputError("Give either --lat and --lon, or --area. --arf needs --area.")
        if area is None:
            place, reduction = designs.point_as_catchment(stored, lat, lon), None
        else:
            place = designs.one_catchment(stored, area, name, catchment, saved)
            reduction = designs.reduction_of(stored, arf, saved)
        table = storm_table(stored, place, storm, view, reduction)
        self._warn_once()
        if chart is not None:
            from geoidf.publish.charts.hyetograph import storm_figure

            deliver(chart, lambda into: storm_figure(table, units, into))
        return table

    @public
    def grid(
        self,
        *,
        return_period: float = 100,
        duration: str | None = None,
        series: kinds.Series | None = None,
        ratio: kinds.Ratio | None = None,
        units: kinds.Units = "mm",
        derive: bool | float = False,
        warming: float | None = None,
        uplift: float | str | None = None,
    ) -> "xarray.DataArray":
        """The depth in every cell, by `lat` and `lon`, with its 90% limits as two further coordinates."""
        from geoidf.atlas.depth_grid import depth_grid

        stored = self._stored
        view = view_of(stored, series, ratio, units, derive=derive, warming=warming, uplift=uplift)
        (period,) = periods_of(return_period, view.series)
        return depth_grid(stored, parse_duration(duration or stored.principal), float(period), view)

    @public
    def plot(
        self,
        kind: Literal["depth", "ratio", "nomogram", "curves"] | None = None,
        *,
        return_period: float = 100,
        duration: Texts | None = None,
        lat: Angle | None = None,
        lon: Angle | None = None,
        series: kinds.Series | None = None,
        ratio: kinds.Ratio | None = None,
        units: kinds.Units = "mm",
        derive: bool | float = False,
        warming: float | None = None,
        uplift: float | str | None = None,
    ) -> "Figure":
        """One of the published charts: by default the depth map, or a point's curves if a point is given."""
        from geoidf.publish.charts.atlas_charts import AtlasCharts
        from geoidf.publish.charts.curves import site_curves_figure

        stored = self._stored
        view = view_of(stored, series, ratio, units, derive=derive, warming=warming, uplift=uplift)
        site, charts, listed = point_in(stored, lat, lon), AtlasCharts(stored, view), durations_of(duration)
        kind = kind or ("curves" if site else "depth")
        if kind == "curves":
            if site is None:
                raise InputError("Curves are drawn for a point. Give lat and lon.")
            return site_curves_figure(stored, site, listed, view)
        if len(listed) > 1:
            raise InputError(f"A {kind} chart shows one duration. Give one.")
        (one,) = listed or [stored.principal]
        if kind == "depth":
            return charts.depth(one, float(periods_of(return_period, view.series)[0]))
        return charts.ratios(one) if kind == "ratio" else charts.nomogram(one, site)

    @public
    def explore(self, *, tiles: str | None = None, tiles_attribution: str | None = None) -> WebMap:
        """The web map, for a notebook. It writes nothing."""
        from geoidf.publish.web.page import web_map_page
        from geoidf.publish.web.tiles import tile_source

        return WebMap(web_map_page(self._stored, tile_source(self._stored.choices, tiles, tiles_attribution)))

    @public
    def publish(
        self,
        *,
        return_period: Numbers | None = None,
        duration: Texts | None = None,
        series: kinds.Series | None = None,
        ratio: kinds.Ratio | None = None,
        units: kinds.Units = "mm",
        geotiff: bool = False,
        isopleths: kinds.VectorFormat | None = None,
        lat: Angle | None = None,
        lon: Angle | None = None,
        tiles: str | None = None,
        tiles_attribution: str | None = None,
        warming: float | None = None,
        uplift: float | str | None = None,
    ) -> pd.DataFrame:
        """Write the charts, district table, web map and report into the atlas, and list the files."""
        from geoidf.publish.publisher import Request, publish
        from geoidf.workers import Workers

        stored = self._stored
        view = view_of(stored, series, ratio, units, warming=warming, uplift=uplift)
        periods = tuple(pd.unique(periods_of(return_period, view.series, Request.periods)))
        site = point_in(stored, lat, lon)
        request = Request(
            view, periods, tuple(durations_of(duration)), geotiff, isopleths, site, tiles, tiles_attribution
        )
        with adding(stored.path, stored.check_unchanged) as draft, Workers() as workers:
            workers.start("geoidf.publish.publisher")
            written = publish(stored, request, draft, workers)
        return pd.DataFrame({"written": [str(stored.path / path) for path in written]})

    @public
    def validate(
        self,
        *,
        folds: int = 5,
        blocks: bool = False,
        seed: int = 0,
        return_period: Numbers | None = None,
        duration: Texts | None = None,
        gauges: bool = False,
        save: bool = False,
    ) -> pd.DataFrame:
        """Refit without each fold of gauges, and score each method. With `gauges`, list the worst instead."""
        from geoidf.pipeline import revalidate
        from geoidf.pipeline.rain_data import with_season
        from geoidf.workers import Workers

        stored = self._stored
        durations = durations_of(duration, [stored.principal])
        if gauges:
            worst = [revalidate.disagreeing_gauges(stored, wanted) for wanted in durations]
            return with_season(pd.concat(worst, ignore_index=True), self.season)
        if seed < 0:
            raise InputError(f"seed is {seed}; give zero or more.")
        with Workers() as workers:
            table = revalidate.validate_atlas(
                stored, durations, list(periods_of(return_period, "annual")), folds, blocks, seed, workers
            )
        split = f"{folds} {'folds of spatial blocks' if blocks else 'random folds'}, seed {seed}"
        if save:
            from geoidf.publish.publisher import save_folds

            save_folds(stored, table, split)
        table = with_season(table, self.season)
        table.attrs["split"] = split
        return table
