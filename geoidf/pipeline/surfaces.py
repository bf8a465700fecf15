"""Evaluating the models over the grid into the atlas's rasters."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidf.atlas.caveats import Caveat, note_of
from geoidf.atlas.manifest import Adjustment
from geoidf.atlas.stored import query_layers, raster_path
from geoidf.durations import Duration
from geoidf.frequency.across_durations import reconcile
from geoidf.frequency.limits import log_depth_sd
from geoidf.gis.cog import TILE, write_cogs
from geoidf.kinds import Z_90, Array, Series
from geoidf.pipeline.inputs import Inputs
from geoidf.regional.joint import JointModel, Mapped
from geoidf.spatial.grid import Grid, Tile, cells_needed
from geoidf.spatial.lattice import Lattice
from geoidf.workers import in_processes

_TAGS: dict[str, dict[str, object]] = {
    "2yr": {"quantity": "depth", "return_period_yr": 2, "units": "mm"},
    "100yr": {"quantity": "depth", "return_period_yr": 100, "units": "mm"},
    "100yr_width": {"quantity": "upper minus lower 90% limit", "return_period_yr": 100, "units": "mm"},
    "level": {"quantity": "depth", "return_period_yr": 2, "units": "mm", "series": "annual"},
    "wet_100yr": {"quantity": "depth among years with rain", "return_period_yr": 100, "units": "mm"},
    "dry": {"quantity": "share of years without rain", "return_period_yr": "all", "units": "1"},
    "dry_sd": {"quantity": "standard error of the rainless share", "return_period_yr": "all", "units": "1"},
    "level_sd": {"quantity": "standard error of ln x2", "return_period_yr": 2, "units": "1"},
    "spread_sd": {"quantity": "standard error of ln(x100/x2 - 1)", "return_period_yr": 100, "units": "1"},
    "shape": {"quantity": "GEV shape", "return_period_yr": "all", "units": "1"},
    "shape_sd": {"quantity": "standard error of the GEV shape", "return_period_yr": "all", "units": "1"},
}


def _tags(
    name: str, duration: Duration, series: Series, season: str, caveats: list[Caveat]
) -> dict[str, object]:
    period = _TAGS[name]["return_period_yr"]
    note = note_of(caveats, period if isinstance(period, int) else 2)
    tags = {"duration": str(duration), "series": series, "season": season, "note": note, **_TAGS[name]}
    return {key: value for key, value in tags.items() if value != ""}


def _mapped(joint: JointModel, inputs: Inputs, part: Grid, needed: Array) -> tuple[Mapped, Array | slice]:
    """At cells of a part of the grid, and which of them are the needed ones."""
    if inputs.terrain:  # it may be rough at any scale
        lat, lon = part.centres(*np.nonzero(needed))
        return joint.predict(lat=lat, lon=lon, covariates=inputs.terrain.sample(lat=lat, lon=lon)), slice(
            None
        )
    down, across = (
        (part.north - inputs.stations["lat"]) / part.dlat,
        (inputs.stations["lon"] - part.west) / part.dlon,
    )
    rows, columns, gauged = *np.floor([down, across]).astype(int), np.zeros(needed.shape, bool)
    near = (rows >= -1) & (rows <= part.height) & (columns >= -1) & (columns <= part.width)
    gauged[rows[near].clip(0, part.height - 1), columns[near].clip(0, part.width - 1)] = True
    lattice = Lattice(needed, gauged)
    lat, lon = part.centres(lattice.rows, lattice.columns)
    return joint.predict(lat=lat, lon=lon, covariates=None, lattice=lattice), lattice.needed


def write_surfaces(
    root: Path, inputs: Inputs, joint: JointModel, caveats: list[list[Caveat]], series: Series
) -> list[Adjustment]:
    """`caveats` and the result are by duration."""
    grid, durations = inputs.grid, [network.duration for network in inputs.networks]
    names = dict.fromkeys(
        [
            "2yr",
            "100yr",
            *query_layers(series, inputs.method.distribution == "gev", bool(inputs.dry)),
            "100yr_width",
        ]
    )
    moved, greatest, cells = np.zeros(len(durations)), np.zeros(len(durations)), 0

    def evaluate(job: tuple[Tile, Array]) -> tuple[Tile, dict[Path, Array], Array]:
        tile, needed = job
        (mapped, kept), layers = _mapped(joint, inputs, grid.part(tile), needed), {}
        curves = [replace(curve, factors=inputs.factors) for curve in mapped.curves]
        shown_x2 = [c.depth(2, series) if inputs.dry or series == "partial" else c.x2 for c in curves]
        shown_x2 = reconcile(shown_x2, joint.bounds) if series == "partial" else shown_x2
        for duration, curve, error, shown in zip(durations, curves, mapped.errors, shown_x2, strict=True):
            hundred = curve.depth(100) if inputs.dry else curve.x100
            width = 2 * hundred * np.sinh(Z_90 * log_depth_sd(curve, error, 100, series))
            values: dict[str, Array | float] = {
                "2yr": shown,
                "100yr": hundred,
                "100yr_width": width,
                "level": curve.x2,
            }
            values |= {"wet_100yr": curve.x100, "shape": curve.shape, "dry": curve.dry, "dry_sd": error.dry}
            values |= {"level_sd": error.level, "spread_sd": error.spread, "shape_sd": error.shape}
            for name in names:
                layers[raster_path(root, duration, name)] = layer = np.full(needed.shape, np.nan, np.float32)
                layer[needed] = np.broadcast_to(values[name], curve.x2.shape)[kept]
        return tile, layers, mapped.change[:, kept]

    def tiles() -> Iterator[tuple[Tile, dict[Path, Array]]]:
        nonlocal moved, greatest, cells
        every = ((tile, cells_needed(inputs.area, grid, tile)) for tile in grid.tiles(TILE))
        jobs = [job for job in every if job[1].any()]
        for tile, layers, change in in_processes(evaluate, jobs, "Kriging"):
            moved, greatest, cells = (
                moved + (change > 0.005).sum(axis=1),
                np.maximum(greatest, change.max(axis=1)),
                cells + change.shape[1],
            )
            yield tile, layers

    (root / "rasters").mkdir()
    tags = {
        raster_path(root, d, name): _tags(name, d, series, inputs.season, own)
        for d, own in zip(durations, caveats, strict=True)
        for name in names
    }
    write_cogs(grid.transform, grid.shape, tags, tiles())
    return [
        Adjustment(float(100 * n / cells), float(100 * most)) for n, most in zip(moved, greatest, strict=True)
    ]
