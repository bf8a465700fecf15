"""`geoidf.Atlas`. Each method imports its machinery when it runs, which keeps a query quick."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Protocol, Unpack, runtime_checkable

import numpy as np
import pandas as pd

from geoidf import kinds
from geoidf.api import layouts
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
)
from geoidf.api.checking import public
from geoidf.api.keywords import EventKeywords, QuestionKeywords, TableKeywords
from geoidf.api.questions import (
    check_place,
    depths_of,
    places_of,
    point_in,
    sites_of,
    split,
    with_site_columns,
)
from geoidf.api.web_map import WebMap
from geoidf.atlas.answers import depths_at, return_periods_at
from geoidf.atlas.folder import adding
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.durations import Duration, parse_duration
from geoidf.errors import InputError, OutsideAreaError
from geoidf.gis.geopackage import geometries
from geoidf.home import with_home
from geoidf.options import Options
from geoidf.runtime.events import warn
from geoidf.spelling import worded

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray
    from matplotlib.figure import Figure

_MOST_PUBLISHED_PERIODS = 50


@runtime_checkable
class AtlasLike(Protocol):
    """An `Atlas`, named before its class is."""

    _stored: StoredAtlas


class Atlas:
    """A design-rainfall atlas on disk. Get one from `Atlas.open`, `geoidf.build` or `geoidf.demo`.

    It answers from one build. If its folder is rebuilt, it raises AtlasError.
    """

    def __init__(self, stored: StoredAtlas) -> None:
        self._stored = stored
        self._has_warned = False
        self._about_by_view: dict[View, dict[str, str]] = {}

    @classmethod
    @public
    def open(cls, path: PathLike) -> "Atlas":
        """Open an atlas that this or any earlier geoidf built.

        Args:
            path: Its folder.

        Returns:
            The atlas. Its rasters are read only as questions need them.

        Example:
            >>> folder = geoidf.demo(out="demo", publish=False).path
            >>> geoidf.Atlas.open(folder).durations
            ['1d']
        """
        return cls(StoredAtlas.open(Path(path)))

    def __repr__(self) -> str:
        from geoidf.publish.wording import series_words

        series = series_words(self.series, self.season)
        return f"Atlas({str(self.path)!r}, {series}, {', '.join(self.durations)})"

    @property
    def path(self) -> Path:
        """The folder."""
        return self._stored.path

    @property
    def series(self) -> kinds.Series:
        """'annual' or 'partial': the series in which it answers unless asked otherwise."""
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
        """What the build warned of."""
        return list(self._stored.manifest.warnings)

    @property
    def description(self) -> str:
        """The paragraph that it was built with, if any."""
        return self._stored.choices.description

    @property
    def summary(self) -> str:
        """Two lines for people: what it rests on, and how well it predicts."""
        from geoidf.publish.verdict import accuracy_sentence, contents_sentence

        return f"{contents_sentence(self._stored)}\n{accuracy_sentence(self._stored)}"

    @property
    def verdict(self) -> list[str]:
        """How far to trust it, in the sentences with which its report opens."""
        from geoidf.publish.verdict import verdict

        return [str(sentence) for sentence in verdict(self._stored, self._stored.quality())]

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
        """The mapped area."""
        return self._layer("boundary")

    @property
    def quality(self) -> pd.DataFrame:
        """Each value, year and gauge that was left out, repaired, capped or trusted, or is suspect."""
        return self._stored.quality()

    def _about(self, view: View) -> dict[str, str]:
        if view not in self._about_by_view:
            from geoidf.publish.wording import about

            self._about_by_view[view] = about(self._stored, view)
        return self._about_by_view[view]

    def _answered(self, table: pd.DataFrame, view: View) -> pd.DataFrame:
        """With what it rests on. The atlas's warnings come once, so that a loop does not repeat them."""
        if not self._has_warned:
            for caveat in self._stored.caveats():
                warn(caveat.code, caveat.warning)
        self._has_warned = True
        table.attrs["about"] = self._about(view) | table.attrs.get("about", {})
        return table

    def _durations(self, given: Texts | None) -> list[Duration]:
        return durations_of(given, [*self._stored.derived, *self._stored.durations])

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
        chart: Chart | None = None,
        describe: bool = False,
        as_listed: bool = False,
        arf: float | Table | None = None,
        wide: bool = False,
        intensity: bool = False,
        **options: Unpack[QuestionKeywords],
    ) -> pd.DataFrame:
        """Design depths at points, with 90% limits.

        Args:
            lat, lon: One point or many, in degrees. One point outside the area raises OutsideAreaError;
                among several, its rows are empty, with a note.
            sites: Instead, a table with lat and lon. Its other columns pass through.
            return_period: Years; by default 2, 5, 10, 25, 50 and 100.
            depth_mm: Instead, a fall whose return period is wanted: one for all points, or one for each.
            duration: Such as '1d' or '15min,3h'; by default, all that the atlas has.
            chart: A file or figure for one point's curves.
            describe: Put lines on the method and the site in `attrs["description"]`. With `sites`, add the
                columns nearest_gauge and gauge_km.
            as_listed: Give one row for each of `sites`, at its own duration and return period, and reduced
                for its area if it has one. One `duration` or `return_period` serves the rows that have none.
            arf: With `as_listed`, the areal reduction factor, as for `catchment`.
            wide: Give a column for each return period, without limits.
            intensity: As `wide`, but of intensities.
            **options
            columns, crs, encoding, decimal, sheet, header_row: How a table or layer was saved, if that is
                not read rightly unaided.

        Returns:
            A row for each point, then duration, then return period. `attrs["caveats"]` has the notes as data.

        Example:
            >>> atlas = geoidf.demo(out="demo", publish=False)
            >>> atlas.query(lat=29.7, lon=79.3, return_period=100)[["depth_mm", "upper_mm"]].round(-1)
               depth_mm  upper_mm
            0     250.0     350.0
        """
        stored = self._stored
        check_place(lat, lon, sites, chart)
        if return_period is not None and depth_mm is not None:
            raise InputError("Give return periods or a depth, not both.")
        asked, saved = split(options)
        view = stored.view(**asked)
        wide = wide or intensity
        layouts.check_choice(sites, depth_mm, arf, as_listed=as_listed, wide=wide)
        if as_listed and sites is not None:
            table = layouts.as_listed(stored, sites, return_period, duration, arf, view, saved)
            if describe:
                table.attrs["description"] = [f"Method: {self._about(view)['Method']}"]
            return self._answered(table, view)
        durations = self._durations(duration)
        if sites is not None:
            places = sites_of(sites, saved)
            layouts.offer_as_listed(places)
            lat, lon = places["lat"].to_numpy(), places["lon"].to_numpy()
        located = locate_sites(stored, lat=lat, lon=lon)
        is_one_point = np.ndim(lat) == np.ndim(lon) == 0  # type: ignore[arg-type]
        if is_one_point and not located.inside[0]:
            raise OutsideAreaError(located.why_outside(stored))
        if depth_mm is None:
            periods = periods_of(return_period, view.series)
            table = depths_at(stored, located, durations, periods, view)
        else:
            depths = depths_of(depth_mm, len(located.lat), view.units)
            table = return_periods_at(stored, located, durations, depths, view)
        if chart is not None:
            from geoidf.publish.charts.curves import site_curves_figure

            listed = [] if duration is None else durations
            deliver(chart, lambda into: site_curves_figure(stored, located, listed, view, into))
        if sites is not None:
            table = with_site_columns(table, places, f"depth_{view.units}")
        if describe:
            from geoidf.publish.wording import with_description

            table = with_description(stored, table, view, is_one_point=is_one_point)
        if wide:
            table = layouts.as_wide(table, periods, view.units, intensity=intensity)
        return self._answered(table, view)

    @public
    def catchment(
        self,
        area: Table,
        *,
        name: str | None = None,
        return_period: Numbers | None = None,
        duration: Texts | None = None,
        arf: float | Table | None = None,
        **options: Unpack[QuestionKeywords],
    ) -> pd.DataFrame:
        """Design depths over catchments, reduced for area, with 90% limits.

        Args:
            area: A layer of polygons, as a file or a GeoDataFrame.
            name: Its column of names.
            return_period: Years; by default 2, 5, 10, 25, 50 and 100.
            duration: Such as '1d' or '15min,3h'; by default, all that the atlas has.
            arf: The areal reduction factor: 'feh', 'tp29', 'arr:REGION', 'none', a number or a table. By
                default the atlas's own, or else 'feh'.
            **options
            columns, crs, encoding, decimal, sheet, header_row: How a table or layer was saved, if that is
                not read rightly unaided.

        Returns:
            A row for each catchment, then duration, then return period.

        Example:
            >>> import geopandas, shapely
            >>> basin = geopandas.GeoDataFrame(geometry=[shapely.box(79.3, 29.7, 79.4, 29.8)], crs=4326)
            >>> atlas = geoidf.demo(out="demo", publish=False)
            >>> atlas.catchment(basin, return_period=25)[["area_km2", "arf"]].round(2)
               area_km2   arf
            0    107.22  0.94
        """
        from geoidf.api.designs import catchments_in, reduction_of
        from geoidf.atlas.designs.catchments import catchment_table

        stored = self._stored
        asked, saved = split(options)
        view = stored.view(**asked)
        durations = self._durations(duration)
        reduction = reduction_of(stored, arf, saved)
        catchments = catchments_in(stored, area, name, saved)
        periods = periods_of(return_period, view.series)
        table = catchment_table(stored, catchments, durations, periods, view, reduction)
        return self._answered(table, view)

    @public
    def storm(
        self,
        *,
        duration: Texts,
        step: str,
        return_period: Numbers | None = None,
        depth_mm: float | str | None = None,
        lat: Angle | None = None,
        lon: Angle | None = None,
        area: Table | None = None,
        name: str | None = None,
        catchment: str | None = None,
        pattern: Table | None = None,
        peak: float | None = None,
        arf: float | Table | None = None,
        chart: Chart | None = None,
        out: PathLike | None = None,
        **options: Unpack[QuestionKeywords],
    ) -> pd.DataFrame:
        """A design hyetograph, at a point or over a catchment.

        Args:
            duration: The storm's length, such as '6h'; with `out`, a list.
            step: The length of each block, such as '15min'.
            return_period: Years; with `out`, a list.
            depth_mm: Instead, the storm's total. With a mass curve, it needs no place.
            lat, lon: The point.
            area: Instead, a layer of polygons.
            name: Its column of names.
            catchment: Which polygon, if there are several.
            pattern: 'alternating', 'chicago', 'euler2', 'nrcs-i', 'nrcs-ia', 'nrcs-ii', 'nrcs-iii'; a table
                of mass curves, as in 'patterns.csv' or 'patterns.csv:q2'; or the name of one that the atlas
                keeps. By default the atlas's own, or else 'alternating'.
            peak: Where the peak stands, from 0 to 1.
            arf: As for `catchment`.
            chart: A file or figure for the hyetograph.
            out: A folder for a storm of every duration and return period, as CSV and for SWMM.
            **options
            columns, crs, encoding, decimal, sheet, header_row: How a table or layer was saved, if that is
                not read rightly unaided.

        Returns:
            A row for each block. `attrs` hold the design depth, its limits, and under "swmm" the text of a
            SWMM rain file. With `out`, a row for each storm.

        Example:
            >>> atlas = geoidf.demo(out="demo", publish=False)
            >>> shape = {"duration": "3h", "step": "1h", "derive": True}
            >>> atlas.storm(lat=29.7, lon=79.3, return_period=25, **shape)["depth_mm"].round(-1).tolist()
            [10.0, 80.0, 20.0]
        """
        from geoidf.api import designs
        from geoidf.atlas.designs.storm_set import write_storms
        from geoidf.atlas.designs.storms import storm_table

        stored = self._stored
        asked, saved = split(options)
        view = stored.view(**asked)
        storms = designs.storms_of(
            stored, return_period, depth_mm, duration, step, pattern, peak, view, saved
        )
        if len(storms) > 1 and (out is None or chart is not None):
            raise InputError(
                worded(
                    "A storm has one return period and one duration. Give one of each; or, for the whole "
                    "set, {out:FOLDER} and no {chart}."
                )
            )
        place, reduction = None, None
        if depth_mm is None or any(given is not None for given in (lat, lon, area, arf)):
            place, reduction = designs.place_of(stored, lat, lon, area, name, catchment, arf, saved)
        made = [(storm, storm_table(stored, place, storm, view, reduction)) for storm in storms]
        table = made[0][1]
        if depth_mm is None:
            self._answered(table, view)
        if chart is not None:
            from geoidf.publish.charts.hyetograph import storm_figure

            deliver(chart, lambda into: storm_figure(table, view.units, into))
        return table if out is None else write_storms(made, with_home(out), view.units)

    @public
    def explain(
        self,
        *,
        lat: Angle | None = None,
        lon: Angle | None = None,
        area: Table | None = None,
        name: str | None = None,
        catchment: str | None = None,
        return_period: Numbers | None = None,
        duration: Texts | None = None,
        arf: float | Table | None = None,
        sheet: PathLike | None = None,
        crs: str | None = None,
        encoding: str | None = None,
        project: str | None = None,
        client: str | None = None,
        revision: str | None = None,
        author: str | None = None,
        checker: str | None = None,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """Why this number? The gauges behind the depth at a point or over a catchment.

        Args:
            lat, lon: The point.
            area, name, catchment, arf: Instead, a catchment, as for `storm`.
            return_period: Years, of the depths that are explained; by default 2, 5, 10, 25, 50 and 100.
            duration: By default, the best gauged. A sheet works through the first.
            sheet: A .pdf or .html file for the calculation sheet.
            project, client, revision, author, checker: For the block at the head of the sheet. What is not
                given is left blank, to be filled in by hand.
            crs, encoding: How the layer was saved, if that is not read rightly unaided.
            **options

        Returns:
            A row for each duration and gauge, the weightiest first. `weight` is the share of a small change
            in the gauge's record that reaches the 2-year depth. `attrs["depths"]` has the answer's rows.

        Example:
            >>> gauges = geoidf.demo(out="demo", publish=False).explain(lat=29.7, lon=79.3)
            >>> gauges["station"][0], round(float(gauges["weight"].sum()), 6)
            ('Ranikhet', 1.0)
        """
        from geoidf.api import designs, explaining

        stored = self._stored
        view = stored.view(**options)
        job = {
            "project": project,
            "client": client,
            "revision": revision,
            "author": author,
            "checker": checker,
        }
        if sheet is None and any(job.values()):
            raise InputError(worded("The project and the names go on a sheet. Name its file with {sheet}."))
        saved: TableKeywords = {"crs": crs, "encoding": encoding}
        place, reduction = designs.place_of(stored, lat, lon, area, name, catchment, arf, saved)
        where = {"lat": lat, "lon": lon, "area": area, "name": name, "catchment": catchment, "arf": arf}
        asked = {"return_period": return_period, "duration": duration, **options, **saved, "sheet": sheet}
        periods = periods_of(return_period, view.series)
        command = explaining.command_for(stored, where | asked)
        table = explaining.explain(
            stored,
            place,
            durations_of(duration),
            periods,
            view,
            reduction,
            sheet,
            command,
            explaining.inputs_of(area, arf),
            job,
        )
        return self._answered(table, view)

    @public
    def compare(
        self,
        other: AtlasLike | Table,
        *,
        lat: Numbers | None = None,
        lon: Numbers | None = None,
        sites: Table | None = None,
        return_period: Numbers | None = None,
        duration: Texts | None = None,
        report: PathLike | None = None,
        input_units: kinds.InputUnits | None = None,
        **options: Unpack[QuestionKeywords],
    ) -> pd.DataFrame:
        """Set this atlas's depths beside others, in the same series and kind of duration.

        Args:
            other: Another atlas or its folder, a table of depths or intensities, a raster of one depth, or
                the name of a published equation.
            lat, lon, sites: Where to compare; by default at a table's own places, or else at the gauges.
            return_period, duration: By default, all that both have. They also say what a raster holds.
            report: A .pdf or .html file, with maps of the change and what differs between two builds.
            input_units: The other's unit, if it does not state it.
            **options
            columns, crs, encoding, decimal, sheet, header_row: How the other's table or raster was saved, if
                that is not read rightly unaided.

        Returns:
            A row for each site, duration and return period. `change_pct` is of this atlas over the other.
            `attrs["summary"]` sums it up, and `attrs["differences"]` lists what differs between two builds.

        Example:
            >>> atlas = geoidf.demo(out="demo", publish=False)
            >>> warmer = atlas.compare(atlas, lat=29.7, lon=79.3, return_period=100, warming=1)
            >>> warmer["change_pct"].round().item()
            7.0
        """
        from geoidf.api import comparing

        asked, saved = split(options)
        view = self._stored.view(**asked)
        request = comparing.Request(
            places_of(self._stored, lat, lon, sites, {"crs": saved.get("crs")}),
            durations_of(duration),
            None if return_period is None else periods_of(return_period, view.series),
            view,
            asked.get("series") is not None,
            input_units,
            saved,
        )
        table, view = comparing.compare(
            self._stored, other._stored if isinstance(other, AtlasLike) else other, request, report
        )
        return self._answered(table, view)

    @public
    def event(
        self,
        *,
        start: str | date,
        end: str | date,
        study: PathLike | None = None,
        report: PathLike | None = None,
        **options: Unpack[EventKeywords],
    ) -> pd.DataFrame:
        """How rare was this storm? Each gauge's greatest fall, with its return period and limits.

        Args:
            start, end: The storm's first and last day, as in '2004-01-24'.
            records: Files, folders or frames of readings. A few days are enough. A gauge needs a position:
                from its file, from `stations`, or by having the id of one of the atlas's gauges.
            study: Instead, a study's TOML file, whose readings and settings are used.
            duration: By default, those of the atlas that fit within the storm's days.
            report: A .pdf or .html file, with maps and the storm over the design curves.
            **options
            **reading: How the files are read: the flags under "Reading data" in docs/commands.md.

        Returns:
            A row for each gauge and duration. A return period beyond the atlas's range is empty, with a note.
            `attrs["rarest_first"]` has the rows' numbers in order of rarity.

        Example:
            >>> import pandas as pd
            >>> days = ["2021-10-17", "2021-10-18", "2021-10-19"]
            >>> synthetic = pd.DataFrame({"date": days, "rain_mm": [12, 250, 80], "lat": 29.7, "lon": 79.3})
            >>> atlas = geoidf.demo(out="demo", publish=False)
            >>> storm = atlas.event(records=synthetic, start=days[0], end=days[-1])
            >>> storm["return_period_yr"].round(-2).item()
            100.0
        """
        from geoidf.api import storm_rarity

        asked, reading = split(options)
        view = self._stored.view(**asked)
        days = storm_rarity.days_of(start, end)
        return self._answered(storm_rarity.event(self._stored, study, reading, days, view, report), view)

    @public
    def pmp(
        self,
        *,
        lat: Numbers | None = None,
        lon: Numbers | None = None,
        sites: Table | None = None,
        area: Table | None = None,
        name: str | None = None,
        arf: float | Table | None = None,
        duration: Texts | None = None,
        k: float | None = None,
        chart: PathLike | None = None,
        **options: Unpack[QuestionKeywords],
    ) -> pd.DataFrame:
        """Hershfield's probable maximum precipitation, at points or over catchments.

        It is a statistical estimate for a first check, and no substitute for a study of storms.

        Args:
            lat, lon, sites: As for `query`; by default, the atlas's gauges.
            area, name, arf: Instead, catchments, as for `catchment`.
            duration: By default, all that the atlas has.
            k: A national figure for the frequency factor; by default, WMO's envelope.
            chart: A file for the generalized chart, of the best-gauged duration or else the first.
            **options
            columns, crs, encoding, decimal, sheet, header_row: How a table or layer was saved, if that is
                not read rightly unaided.

        Returns:
            A row for each site and duration. `highest_mm` is the greatest fall measured within 50 km.

        Example:
            >>> geoidf.demo(out="demo", publish=False).pmp(lat=29.7, lon=79.3)["pmp_mm"].round(-2).item()
            900.0
        """
        from geoidf.api.probable_maxima import from_atlas

        stored = self._stored
        asked, saved = split(options)
        view = stored.view(**asked)
        places = places_of(stored, lat, lon, sites, saved)
        table = from_atlas(stored, places, area, name, arf, self._durations(duration), k, chart, view, saved)
        return self._answered(table, view)

    @public
    def grid(
        self, *, return_period: float = 100, duration: str | None = None, **options: Unpack[Options]
    ) -> "xarray.DataArray":
        """The design depth in every cell.

        Args:
            return_period: Years.
            duration: One; by default, the best gauged.
            **options

        Returns:
            An array by `lat` and `lon`, with the 90% limits as two further coordinates.

        Example:
            >>> depth = geoidf.demo(out="demo", publish=False).grid(return_period=25)
            >>> depth.dims, depth.attrs["units"]
            (('lat', 'lon'), 'mm')
        """
        from geoidf.atlas.depth_grid import depth_grid

        stored = self._stored
        view = stored.view(**options)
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
        **options: Unpack[Options],
    ) -> "Figure":
        """One of the published charts.

        Args:
            kind: By default 'depth', or 'curves' if a point is given.
            return_period: Years, for the depth map.
            duration: One, or several for the curves; by default, the best gauged.
            lat, lon: The point of the curves, or of a line on the nomogram.
            **options

        Returns:
            A matplotlib figure, which a notebook shows.

        Example:
            >>> geoidf.demo(out="demo", publish=False).plot(return_period=25).savefig("map.png")
        """
        from geoidf.publish.charts.atlas_charts import AtlasCharts
        from geoidf.publish.charts.curves import site_curves_figure

        stored = self._stored
        view = stored.view(**options)
        site = point_in(stored, lat, lon)
        listed = durations_of(duration)
        kind = kind or ("curves" if site else "depth")
        if kind == "curves":
            if site is None:
                raise InputError("Curves are drawn for a point. Give lat and lon.")
            return site_curves_figure(stored, site, listed, view)
        if len(listed) > 1:
            raise InputError(f"A {kind} chart shows one duration. Give one.")
        (shown,) = listed or [stored.principal]
        charts = AtlasCharts(stored, view)
        if kind == "depth":
            return charts.depth(shown, float(periods_of(return_period, view.series)[0]))
        return charts.ratios(shown) if kind == "ratio" else charts.nomogram(shown, site)

    @public
    def explore(self, *, tiles: str | None = None, tiles_attribution: str | None = None) -> WebMap:
        """The web map, for a notebook. It writes nothing.

        Args:
            tiles: The optional background: an xyzservices name, or a URL with {z}, {x} and {y}.
            tiles_attribution: The credit for such a URL.

        Returns:
            An object that a notebook shows, and whose `html` is the page.

        Example:
            >>> geoidf.demo(out="demo", publish=False).explore().html[:15]
            '<!doctype html>'
        """
        from geoidf.publish.web.page import web_map_page
        from geoidf.publish.web.tiles import tile_source

        return WebMap(web_map_page(self._stored, tile_source(self._stored.choices, tiles, tiles_attribution)))

    @public
    def publish(
        self,
        *,
        return_period: Numbers | None = None,
        duration: Texts | None = None,
        geotiff: bool = False,
        isopleths: kinds.VectorFormat | None = None,
        lat: Angle | None = None,
        lon: Angle | None = None,
        tiles: str | None = None,
        tiles_attribution: str | None = None,
        kmz: bool = False,
        netcdf: bool = False,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """Write the charts, the district table, the web map and the report into the atlas's folder.

        Args:
            return_period: Years, at most 50 of them; by default 2 and 100.
            duration: By default, all that were built.
            geotiff: Export each depth and its limits as rasters too.
            isopleths: Export isopleths in this format too.
            lat, lon: A point that gets a nomogram and curves of its own.
            tiles, tiles_attribution: As for `explore`.
            kmz: Export the maps, gauges and districts for Google Earth too.
            netcdf: Export every duration, return period and limit in one CF file too.
            **options

        Returns:
            The paths of the files, in the column `written`.

        Example:
            >>> atlas = geoidf.demo(out="demo", publish=False)
            >>> atlas.publish(return_period=25)["written"].str.endswith("1d_25yr.pdf").any().item()
            True
        """
        from geoidf.runtime.workers import Workers

        stored = self._stored
        view = stored.view(**options)
        periods = pd.unique(periods_of(return_period, view.series, (2, 100)))
        if len(periods) > _MOST_PUBLISHED_PERIODS:
            raise InputError(
                f"That is {len(periods):,} return periods, and each gets its own charts. Give at most "
                f"{_MOST_PUBLISHED_PERIODS}; `geoidf query` takes any number."
            )
        durations = durations_of(duration)
        site = point_in(stored, lat, lon)
        with adding(stored.path, stored.check_unchanged) as draft, Workers() as workers:
            workers.start("geoidf.publish.publisher", "geoidf.publish.report")
            from geoidf.publish.publisher import Request, publish

            request = Request(
                view,
                tuple(periods),
                tuple(durations),
                geotiff,
                isopleths,
                site,
                tiles,
                tiles_attribution,
                kmz,
                netcdf,
            )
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
        """Refit without each fold of gauges, and score geoidf's method beside the classical ones.

        Args:
            folds: How many parts the gauges are split into.
            blocks: Hold out spatial blocks, not random gauges.
            seed: Of the split.
            return_period: Years; by default 2, 5, 10, 25, 50 and 100.
            duration: By default, the best gauged.
            gauges: Only list the gauges that disagree most with their neighbours.
            save: Keep the result in the atlas, and add it to the report.

        Returns:
            A row for each duration, method and return period. `attrs["title"]` says what was compared.

        Example:
            >>> scores = geoidf.demo(out="demo", publish=False).validate(folds=3, return_period=100)
            >>> scores["method"].tolist()[:2]
            ['kriged', 'district']
        """
        from geoidf.atlas import revalidation
        from geoidf.publish.wording import series_words
        from geoidf.runtime.workers import Workers
        from geoidf.seasons import with_season

        stored = self._stored
        durations = durations_of(duration, [stored.principal])
        if gauges:
            worst = [revalidation.disagreeing_gauges(stored, wanted) for wanted in durations]
            return with_season(pd.concat(worst, ignore_index=True), self.season)
        if seed < 0:
            raise InputError(f"seed is {seed}; give zero or more.")
        periods = list(periods_of(return_period, "annual"))
        with Workers() as workers:
            table = revalidation.validate_atlas(stored, durations, periods, folds, blocks, seed, workers)
        how_split = f"{folds} {'folds of spatial blocks' if blocks else 'random folds'}, seed {seed}"
        if save:
            from geoidf.publish.publisher import save_folds

            save_folds(stored, table, how_split)
        table = with_season(table, self.season)
        title = f"Held-out gauges against their own fits, {series_words('annual', self.season)}; {how_split}."
        if stored.manifest.is_of_few_gauges:
            title = "The atlas against its own gauges' fits. None is held out, so this is no test of the map."
        table.attrs |= {"split": how_split, "title": title}
        return table
