"""An atlas folder, opened: its manifest, its layers, and its curves at points or over tiles."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoidf.atlas import folder
from geoidf.atlas.rasters import Sampler, read_tile
from geoidf.durations import Duration, parse_duration, window
from geoidf.errors import AtlasError, InputError, first_few
from geoidf.frequency.across_durations import Recipe, consistency_bounds, plan_recipe
from geoidf.frequency.idf import Curves, with_ratio
from geoidf.frequency.limits import Errors
from geoidf.frequency.nomogram import Curve
from geoidf.gis.cog import TILE
from geoidf.gis.geopackage import geometries, read_table
from geoidf.kinds import Array, Ratio, Series
from geoidf.spatial.grid import Grid, Tile, burn

FOLDS_FILE = "tables/folds.json"


def as_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return list(json.loads(table.to_json(orient="records", double_precision=4)))


def write_json(path: Path, content: object) -> None:
    folder.write_whole(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False))


def raster_path(root: Path, duration: Duration, layer: str) -> Path:
    return root / "rasters" / f"{duration}_{layer}.tif"


def query_layers(series: Series, gev: bool) -> list[str]:
    """The rasters of each duration that a query reads; the first is the annual-series 2-year depth."""
    return [
        "2yr" if series == "annual" else "level",
        "100yr",
        "level_sd",
        "spread_sd",
        *(["shape", "shape_sd"] * gev),
    ]


class StoredAtlas:
    def __init__(self, path: Path, manifest: dict[str, Any]) -> None:
        self.path, self.manifest = path, manifest
        self.settings: dict[str, Any] = manifest["settings"]
        self.series: Series = manifest["series"]
        self.grid = Grid(**manifest["grid"])
        self.models: list[dict[str, Any]] = list(manifest["durations"].values())
        self.durations = [parse_duration(label) for label in manifest["durations"]]
        self.derived = [parse_duration(label) for label in manifest["derived_durations"]]
        self.principal = parse_duration(manifest["principal_duration"])
        self.bounds = consistency_bounds(self.durations, self.durations.index(self.principal))
        self.layers = query_layers(self.series, self.settings["distribution"] == "gev")
        self._tables: dict[tuple[str, str], pd.DataFrame] = {}

    @classmethod
    def open(cls, path: Path) -> "StoredAtlas":
        path = path.resolve()
        folder.recover(path)
        if not folder.is_atlas(path):
            raise AtlasError(
                f"{path} is not an atlas: it has no readable atlas.json. "
                "Make one with `geoidf build` or `geoidf demo`."
            )
        manifest = json.loads((path / folder.MANIFEST).read_text("utf-8"))
        if (version := manifest.get("format_version")) != folder.FORMAT_VERSION:
            raise AtlasError(
                f"{path} is an atlas of format {version}; "
                f"this geoidf reads format {folder.FORMAT_VERSION}. Upgrade geoidf."
            )
        try:
            return cls(path, manifest)
        except (KeyError, TypeError, ValueError) as error:
            raise AtlasError(
                f"{path / folder.MANIFEST} is damaged ({error}). Build the atlas again."
            ) from error

    def table(self, layer: str, columns: str = "*") -> pd.DataFrame:
        """A layer of atlas.gpkg."""
        if (layer, columns) not in self._tables:
            try:
                self._tables[layer, columns] = read_table(self.path / "atlas.gpkg", layer, columns)
            except sqlite3.Error as error:
                raise AtlasError(
                    f"{self.path / 'atlas.gpkg'} is missing or damaged. Build the atlas again."
                ) from error
        return self._tables[layer, columns]

    def rows_of(self, layer: str, duration: Duration, columns: str = "*") -> pd.DataFrame:
        if duration not in self.durations:
            raise InputError(
                f"{duration} was not built from gauges. Choose among {first_few(self.durations, 20)}."
            )
        table = self.table(layer, columns)
        return table[table["duration"] == str(duration)].reset_index(drop=True)

    def gauge_places(self, duration: Duration) -> pd.DataFrame:
        """The little of the stations layer that a query needs."""
        return self.rows_of("stations", duration, "station, name, lat, lon, duration")

    @cached_property
    def area(self) -> shapely.Geometry:
        return geometries(self.table("boundary"))[0]

    @cached_property
    def districts(self) -> pd.DataFrame:
        """A row a district, for the principal duration."""
        return self.rows_of("districts", self.principal)

    @cached_property
    def district_shapes(self) -> Array:
        return geometries(self.districts)

    def csv(self, name: str) -> pd.DataFrame | None:
        """One of the files in tables/, if the atlas has it."""
        if not (path := self.path / "tables" / name).exists():
            return None
        table = pd.read_csv(path, dtype={"station": str}, keep_default_na=False, encoding="utf-8-sig")
        return table.assign(station=table["station"].str.replace(r"^'(?=[-=+@])", "", regex=True))

    def ratios(self, method: Ratio) -> list[Array] | None:
        """For each duration, the annual-series ratio by district, with the regional one last."""
        if method == "kriged":
            return None
        if method == "district" and self.districts.empty:
            raise InputError(
                "This atlas has no districts. Use --ratio kriged or regional, or build it with --districts."
            )
        ratios = []
        for duration, model in zip(self.durations, self.models, strict=True):
            own = np.r_[
                self.rows_of("districts", duration)["annual_ratio"].to_numpy(float), model["regional_ratio"]
            ]
            ratios.append(own if method == "district" else np.full(len(own), own[-1]))
        return ratios

    def recipe(
        self, duration: Duration, day_factor: float | None = None, exponent: float | None = None
    ) -> Recipe:
        if exponent is None and self.settings["derive"]:
            exponent = self.manifest["derive_exponent"]
        return plan_recipe(duration, self.durations, day_factor or self.settings["day_factor"], exponent)

    def curve_durations(self) -> list[Duration]:
        """The durations along an intensity-duration curve, all of one kind."""
        every = [*self.derived, *self.durations]
        return sorted({window(d.minutes) for d in every}) if any(d.sliding for d in every) else every

    def curves(self, read: Callable[[Path], Array], district: Array, ratio: Ratio, series: Series) -> Curves:
        """`read` gives a raster's values at some points, and `district` numbers their districts (−1 for
        none).
        """
        curves, errors, ratios = [], [], self.ratios(ratio)
        factors = tuple(self.manifest["partial_factors"])
        for i, (duration, model) in enumerate(zip(self.durations, self.models, strict=True)):
            x2, x100, level_sd, spread_sd, *tail = (
                read(raster_path(self.path, duration, layer)) for layer in self.layers
            )
            shape, shape_sd = tail or (0.0, 0.0)
            curve, error = (
                Curve(x2, x100, shape, factors),
                Errors(level_sd, spread_sd, shape_sd, model["error_correlation"]),
            )
            if ratios:
                curve, error = with_ratio(curve, error, ratios[i][district])
            curves.append(curve)
            errors.append(error)
        return Curves(curves, errors, self.bounds, series)

    def tiles(self) -> Iterator[Tile]:
        return self.grid.tiles(2 * TILE)

    def tile_reader(self, tile: Tile, cells: Array | slice = slice(None)) -> Callable[[Path], Array]:
        return lambda path: read_tile(path, self.grid, tile)[cells]

    def districts_on(self, grid: Grid, ratio: Ratio) -> Array:
        """Each cell's district, where the ratio method cares."""
        return burn(self.district_shapes if ratio == "district" else np.array([], dtype=object), grid)

    def whole(self, path: Path, grid: Grid) -> Array:
        """A raster on the atlas's grid or on a coarser one, which is filled a little past the area's edge."""
        if grid == self.grid:
            return read_tile(path, grid, (slice(0, grid.height), slice(0, grid.width)))
        from scipy.ndimage import distance_transform_edt, maximum_filter

        values = np.empty((grid.height, grid.width))
        for tile in grid.tiles(2 * TILE):
            lon, lat = np.meshgrid(grid.lons[tile[1]], grid.lats[tile[0]])
            values[tile] = Sampler(self.grid, lat=lat.ravel(), lon=lon.ravel())(path).reshape(lat.shape)
        absent = np.isnan(values)
        rim = absent & maximum_filter(~absent, size=5)
        rows, columns = distance_transform_edt(absent, return_distances=False, return_indices=True)
        values[rim] = values[rows[rim], columns[rim]]
        return values

    def overview(self, ratio: Ratio, series: Series, most_cells: float) -> tuple[Grid, Curves]:
        """The curves over the whole area, coarsened if need be."""
        grid = self.grid.coarsened(most_cells)
        return grid, self.curves(
            lambda path: self.whole(path, grid), self.districts_on(grid, ratio), ratio, series
        )
