"""The fourth step: evaluating the models over the grid into the atlas's rasters."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geoidf.atlas.caveats import chosen_distribution, from_equations, note_of, of_few_gauges, of_the_records
from geoidf.atlas.manifest import Adjustment
from geoidf.atlas.rasters import LAYER_TAGS
from geoidf.atlas.stored import query_layers, raster_path
from geoidf.caveat import Caveat
from geoidf.durations import Duration
from geoidf.frequency.across_durations import NOTABLE_ADJUSTMENT, reconcile
from geoidf.frequency.limits import Errors, log_depth_sd
from geoidf.frequency.nomogram import Curve, Factors
from geoidf.gis.cog import TILE, write_drafts
from geoidf.kinds import Z_90, Array, Series
from geoidf.pipeline.fitting import Fit
from geoidf.pipeline.ground import Ground
from geoidf.pipeline.screening import Gauges
from geoidf.regional.joint import JointModel, Mapped
from geoidf.regional.network import Network
from geoidf.regional.summary import TailTest
from geoidf.runtime.workers import Workers
from geoidf.spatial.grid import Grid, Tile, cells_needed
from geoidf.spatial.lattice import Lattice
from geoidf.spatial.terrain import Terrain
from geoidf.sphere import nearest, to_xyz
from geoidf.study.rain.equation_sources import equation_durations


def _tags(
    name: str, duration: Duration, series: Series, season: str, caveats: list[Caveat]
) -> dict[str, object]:
    period = LAYER_TAGS[name]["return_period_yr"]
    note = note_of(caveats, period if isinstance(period, int) else 2)
    tags = {"duration": str(duration), "series": series, "season": season, "note": note, **LAYER_TAGS[name]}
    return {key: value for key, value in tags.items() if value != ""}


@dataclass(frozen=True)
class MappedDuration:
    adjustment: Adjustment
    at_gauges: Curve  # the map at its own gauges


@dataclass(frozen=True)
class _TileJob:
    tile: Tile
    needed: Array  # which of its cells
    gauges: Array  # the rows of those nearest to it, which are mapped while its kriging systems are at hand


@dataclass(frozen=True)
class _MappedTile:
    """Each array is by duration first."""

    rasters: Array  # by layer, row and column
    adjustment: Array  # by needed cell
    at_gauges: Array  # x2, x100, the shape and the rainless share, by gauge


@dataclass(frozen=True)
class _TileMapper:
    """All that is needed to map any tile of the grid."""

    joint: JointModel
    grid: Grid
    terrain: Terrain | None
    gauge_lat: Array
    gauge_lon: Array
    series: Series
    factors: Factors
    has_rainless_years: bool
    layer_names: list[str]

    def _cells_with_gauges(self, part: Grid) -> Array:
        """A gauge just beyond the tile marks the cell at its edge."""
        rows = np.floor((part.north - self.gauge_lat) / part.dlat).astype(int)
        columns = np.floor((self.gauge_lon - part.west) / part.dlon).astype(int)
        is_near = (rows >= -1) & (rows <= part.height) & (columns >= -1) & (columns <= part.width)
        has_gauge = np.zeros(part.shape, bool)
        has_gauge[rows[is_near].clip(0, part.height - 1), columns[is_near].clip(0, part.width - 1)] = True
        return has_gauge

    def _predict(self, part: Grid, needed: Array) -> tuple[Mapped, Array]:
        """At cells of a part of the grid, and which of them are the needed ones."""
        lattice = Lattice(needed, self._cells_with_gauges(part))
        lat, lon = part.centres(lattice.rows, lattice.columns)
        covariates = self.terrain.sample(lat=lat, lon=lon) if self.terrain else None
        return self.joint.predict(lat=lat, lon=lon, covariates=covariates, lattice=lattice), lattice.needed

    def _depths_2yr(self, curves: list[Curve]) -> list[Array]:
        """In the atlas's series."""
        if self.series == "partial":
            return reconcile([curve.depth(2, "partial") for curve in curves], self.joint.bounds)
        return [curve.depth(2) if self.has_rainless_years else curve.x2 for curve in curves]

    def _layers(self, curve: Curve, errors: Errors, depth_2yr: Array) -> dict[str, Array | float]:
        depth_100yr = curve.depth(100) if self.has_rainless_years else curve.x100
        return {
            "2yr": depth_2yr,
            "100yr": depth_100yr,
            "100yr_width": 2 * depth_100yr * np.sinh(Z_90 * log_depth_sd(curve, errors, 100, self.series)),
            "level": curve.x2,
            "wet_100yr": curve.x100,
            "shape": curve.shape,
            "dry": curve.dry,
            "level_sd": errors.level,
            "spread_sd": errors.spread,
            "shape_sd": errors.shape,
            "dry_sd": errors.dry,
        }

    def _at_gauges(self, rows: Array) -> Array:
        found = np.empty((len(self.joint.models), 4, len(rows)))
        if len(rows):
            lat, lon = self.gauge_lat[rows], self.gauge_lon[rows]
            covariates = self.terrain.sample(lat=lat, lon=lon) if self.terrain else None
            for number, curve in enumerate(
                self.joint.predict(lat=lat, lon=lon, covariates=covariates).curves
            ):
                found[number] = np.broadcast_arrays(curve.x2, curve.x100, curve.shape, curve.dry)
        return found

    def __call__(self, job: _TileJob) -> _MappedTile:
        needed = job.needed
        mapped, kept = self._predict(self.grid.part(job.tile), needed)
        curves = [replace(curve, factors=self.factors) for curve in mapped.curves]
        values = np.full((len(curves), len(self.layer_names), *needed.shape), np.nan, np.float32)
        for number, depth_2yr in enumerate(self._depths_2yr(curves)):
            layers = self._layers(curves[number], mapped.errors[number], depth_2yr)
            for raster, name in zip(values[number], self.layer_names, strict=True):
                raster[needed] = np.broadcast_to(layers[name], depth_2yr.shape)[kept]
        return _MappedTile(values, mapped.change[:, kept], self._at_gauges(job.gauges))


def _tile_jobs(ground: Ground, gauge_lat: Array, gauge_lon: Array) -> list[_TileJob]:
    grid = ground.grid
    every_tile = ((tile, cells_needed(ground.area, grid, tile)) for tile in grid.tiles(TILE))
    tiles = [(tile, needed) for tile, needed in every_tile if needed.any()]
    lat, lon = grid.centres(
        *np.array([(rows.start, columns.start) for (rows, columns), _ in tiles]).T + TILE / 2
    )
    nearest_tile, _ = nearest(to_xyz(lat=lat, lon=lon), to_xyz(lat=gauge_lat, lon=gauge_lon))
    return [
        _TileJob(tile, needed, np.flatnonzero(nearest_tile == number))
        for number, (tile, needed) in enumerate(tiles)
    ]


def _caveats(duration: Duration, tail: TailTest | None, gauges: Gauges, anchor: Network) -> list[Caveat]:
    rain, distribution = gauges.used, gauges.method.distribution
    caveats = of_the_records(rain.season, rain.from_grid_cells, {"": tail}, distribution)
    if str(duration) in equation_durations(rain.estimates):
        caveats.append(from_equations(distribution))
    if not anchor.can_stand_alone:
        caveats.insert(0, of_few_gauges(len(anchor)))
    return caveats + chosen_distribution(distribution, gauges.distribution_why)


def write_rasters(
    root: Path, gauges: Gauges, ground: Ground, fit: Fit, series: Series, workers: Workers
) -> list[MappedDuration]:
    """They can be read at once, but are not yet compressed."""
    grid = ground.grid
    durations = [network.duration for network in gauges.networks]
    for_queries = query_layers(series, gauges.method.mapping.has_shape, bool(fit.dry))
    names = list(dict.fromkeys(["2yr", "100yr", *for_queries, "100yr_width"]))
    tags = {
        raster_path(root, duration, name): _tags(
            name,
            duration,
            series,
            gauges.used.season,
            _caveats(duration, tail, gauges, gauges.networks[fit.joint.anchor]),
        )
        for duration, tail in zip(durations, fit.tails, strict=True)
        for name in names
    }
    lat = gauges.stations["lat"].to_numpy()
    lon = gauges.stations["lon"].to_numpy()
    terrain = (
        ground.terrain if any(model.interpolator.uses_covariates for model in fit.joint.models) else None
    )
    mapper = _TileMapper(fit.joint, grid, terrain, lat, lon, series, gauges.factors, bool(fit.dry), names)
    jobs = _tile_jobs(ground, lat, lon)
    cells_moved = []
    greatest_changes = []
    at_gauges = np.empty((len(durations), 4, len(lat)))

    def tiles() -> Iterator[tuple[Tile, dict[Path, Array]]]:
        for job, mapped in zip(jobs, workers.map(mapper, jobs, "mapping"), strict=True):
            cells_moved.append((mapped.adjustment > NOTABLE_ADJUSTMENT).sum(axis=1))
            greatest_changes.append(mapped.adjustment.max(axis=1))
            at_gauges[:, :, job.gauges] = mapped.at_gauges
            yield job.tile, dict(zip(tags, mapped.rasters.reshape(-1, *job.needed.shape), strict=True))

    (root / "rasters").mkdir()
    write_drafts(grid.transform, grid.shape, tags, tiles())
    cells = sum(job.needed.sum() for job in jobs)
    adjustments = [
        Adjustment(float(100 * moved / cells), float(100 * greatest))
        for moved, greatest in zip(np.sum(cells_moved, axis=0), np.max(greatest_changes, axis=0), strict=True)
    ]
    curves = [
        Curve(x2, x100, shape, dry=dry).take(gauges.stations.index.get_indexer(network.ids))
        for (x2, x100, shape, dry), network in zip(at_gauges, gauges.networks, strict=True)
    ]
    return list(map(MappedDuration, adjustments, curves))
