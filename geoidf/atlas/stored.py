"""An atlas folder, opened: its manifest, its layers, and its curves at points or over tiles."""

import gzip
import hashlib
import io
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Unpack

import msgspec
import numpy as np
import pandas as pd
import shapely

from geoidf.atlas import folder, ownership
from geoidf.atlas.caveats import (
    ADJUSTED_IN_PLACES,
    BEYOND_100,
    RAINLESS_YEARS,
    bias_words,
    chosen_distribution,
    from_equations,
    of_few_gauges,
    of_the_records,
    short_records,
    support,
)
from geoidf.atlas.manifest import MANIFEST, Folds, GaugeNote, Manifest, parse_manifest
from geoidf.atlas.rasters import RESTORE, Sampler, check_raster, read_tile, read_whole
from geoidf.atlas.ratios import Ratios, ratios_of
from geoidf.atlas.view import View, view_of
from geoidf.caveat import Caveat
from geoidf.durations import Duration, parse_duration, window
from geoidf.errors import AtlasError, InputError, first_few
from geoidf.frequency.across_durations import (
    Recipe,
    concave_bounds,
    format_1_bounds,
    plan_concave_recipe,
    plan_recipe,
    window_factor,
)
from geoidf.frequency.derived import Derivation
from geoidf.frequency.idf import Curves, with_ratio
from geoidf.frequency.limits import Errors
from geoidf.frequency.nomogram import Curve
from geoidf.gis.cog import TILE
from geoidf.gis.geopackage import digest_of, geometries, read_table
from geoidf.home import with_home
from geoidf.kinds import Z_90, Array, Ratio, Series
from geoidf.options import Options
from geoidf.records.findings import COLUMNS, with_codes
from geoidf.records.gauge_values import with_reason
from geoidf.runtime.events import check_cancelled, warn
from geoidf.spatial.areas import lattice_in, locate
from geoidf.spatial.grid import Grid, Tile, burn
from geoidf.spelling import worded

FOLDS_FILE = "tables/folds.json"
ANSWERING_LAYERS = ("stations", "districts", "boundary")  # of atlas.gpkg: those on which answers rest
_SAMPLE_POINTS = 900  # ample for a median
_NEEDED_COLUMNS = {
    "quality.csv": COLUMNS[: COLUMNS.index("code")],
    "maxima.csv.gz": ["station", "year", "duration", "depth_mm"],
    "left_out.csv.gz": ["station", "year", "duration", "measured_mm"],
}


def raster_path(root: Path, duration: Duration, layer: str) -> Path:
    return root / "rasters" / f"{duration}_{layer}.tif"


def query_layers(series: Series, has_shape: bool, rainless: bool) -> list[str]:
    """The rasters of each duration that a query reads. The first two are a `Curve`'s x2 and x100."""
    x2 = "level" if rainless or series == "partial" else "2yr"
    x100 = "wet_100yr" if rainless else "100yr"
    shapes = ["shape", "shape_sd"] if has_shape else []
    dry_shares = ["dry", "dry_sd"] if rainless else []
    return [x2, x100, "level_sd", "spread_sd", *shapes, *dry_shares]


class StoredAtlas:
    def __init__(self, path: Path, manifest: Manifest, text: bytes | None = None) -> None:
        """`text` is atlas.json as it was read; a build in progress has none."""
        self.path = path
        self.manifest = manifest
        self.manifest_text = text
        self.choices = manifest.choices
        self.series = manifest.series
        self.grid = manifest.grid
        self.models = list(manifest.durations.values())
        self.durations = [parse_duration(label) for label in manifest.durations]
        self.derived = [parse_duration(label) for label in manifest.derived_durations]
        self.principal = parse_duration(manifest.principal_duration)
        self.mapped_alone = manifest.format_version == 1  # each duration, and then clipped
        self.bounds = (
            format_1_bounds(self.durations, self.durations.index(self.principal))
            if self.mapped_alone
            else concave_bounds(
                self.durations, [model.gauge_years for model in self.models], self.choices.day_factor
            )
        )
        self.layers = query_layers(self.series, self.choices.has_shape, manifest.rainless_years)
        self._paths = [
            [raster_path(path, duration, layer) for layer in self.layers] for duration in self.durations
        ]
        # Kept from one query for the next.
        self.kept_tiles: dict[object, Array] = {}
        self.gauge_positions: dict[Duration, Array] = {}
        self.gauge_notes: dict[int, list[GaugeNote]] = {}
        self.great_falls: dict[int, list[Any]] = {}
        self.placed_notes: dict[tuple[int, ...], tuple[list[GaugeNote], Array, Array]] = {}
        self._checked_layers: set[str] = set()
        self._checked_rasters: set[Path] = set()
        self._ratios: dict[Ratio, Ratios] = {}
        self._caveats: dict[Recipe | None, list[Caveat]] = {}
        self._tables: dict[tuple[str, str], pd.DataFrame] = {}
        self._samples: dict[tuple[Ratio, Series], Curves] = {}

    @classmethod
    def open(cls, path: Path) -> "StoredAtlas":
        path = with_home(path).resolve()
        folder.recover(path)
        if folder.is_damaged_atlas(path):
            raise AtlasError(f"{path / MANIFEST} is missing or damaged. {RESTORE}")
        if not folder.is_atlas(path):
            raise AtlasError(
                f"{path} is not an atlas: it has no readable atlas.json. "
                "Make one with `geoidf build` or `geoidf demo`."
            )
        text = (path / MANIFEST).read_bytes()
        try:
            return cls(path, parse_manifest(text, path / MANIFEST), text)
        except ValueError as error:
            raise AtlasError(f"{path / MANIFEST} is damaged ({error}). Build the atlas again.") from error

    def check_unchanged(self) -> None:
        """A rebuild takes atlas.json out first, so whatever was read before this check is of our build."""
        with suppress(OSError):
            if self.manifest_text is None or (self.path / MANIFEST).read_bytes() == self.manifest_text:
                return
        raise AtlasError(
            f"{self.path} has been rebuilt, moved or deleted since it was opened. "
            "Open it again, or use the Atlas that the new build returned."
        )

    @contextmanager
    def _one_build(self) -> Iterator[None]:
        try:
            yield
        finally:
            self.check_unchanged()

    def view(self, **options: Unpack[Options]) -> View:
        """Anything left out follows the atlas's own settings."""
        return view_of(self.manifest, options)

    @cached_property
    def _is_package_as_built(self) -> bool:
        package = self.path / "atlas.gpkg"
        return not package.is_file() or self._ledger.get("atlas.gpkg") in (None, ownership.checksum(package))

    def _check_layer(self, layer: str) -> None:
        """A GIS may save a style in the package, or add a column. It must not change what geoidf wrote."""
        package = self.path / "atlas.gpkg"
        if layer in self._checked_layers or layer not in ANSWERING_LAYERS:
            return
        if built := self.manifest.layer_digests.get(layer):
            if digest_of(package, layer, built[0])[1] != built[1]:
                raise AtlasError(
                    f"The layer {layer} in {package} has been edited since it was built, and answers rest "
                    "on it. Keep a copy of your edits, and build the atlas again."
                )
        elif not self._is_package_as_built:
            warn(
                "package-changed",
                "atlas.gpkg has changed since an earlier geoidf built it. A saved style does no harm, but "
                "an edit to its layers may change depths. Build the atlas again to be sure.",
            )
        self._checked_layers.add(layer)

    def table(self, layer: str, columns: str = "*") -> pd.DataFrame:
        """A layer of atlas.gpkg."""
        if (layer, columns) not in self._tables:
            try:
                with self._one_build():
                    self._check_layer(layer)
                    table = read_table(self.path / "atlas.gpkg", layer, columns)
            except sqlite3.Error as error:
                raise AtlasError(f"{self.path / 'atlas.gpkg'} is missing or damaged. {RESTORE}") from error
            self._tables[layer, columns] = table
        return self._tables[layer, columns]

    def check_built(self, duration: Duration) -> None:
        if duration not in self.durations:
            raise InputError(
                f"{duration} was not built from gauges. Choose among {first_few(self.durations, 20)}."
            )

    def rows_of(self, layer: str, duration: Duration, columns: str = "*") -> pd.DataFrame:
        self.check_built(duration)
        table = self.table(layer, columns)
        return table[table["duration"] == str(duration)].reset_index(drop=True)

    def gauge_places(self, duration: Duration) -> pd.DataFrame:
        """The little of the stations layer that a query needs."""
        return self.rows_of("stations", duration, "station, name, lat, lon, duration")

    @cached_property
    def gauges(self) -> pd.DataFrame:
        """Each once, by its id, with its name and position."""
        gauges = self.table("stations", "station, name, lat, lon").drop_duplicates("station")
        return gauges.set_index(gauges["station"].to_numpy())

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

    @cached_property
    def district_labels(self) -> Array:
        """With a blank last, for no district."""
        return np.array([*self.districts["label"], ""], dtype=object)

    def _side_file(self, name: str) -> bytes | None:
        with self._one_build():
            return path.read_bytes() if (path := self.path / name).exists() else None

    def csv(self, name: str) -> pd.DataFrame | None:
        """One of the files in tables/, if the atlas has it."""
        if (content := self._side_file(f"tables/{name}")) is None:
            if name == "maxima.csv.gz" and not self.choices.estimates:
                raise AtlasError(f"{self.path / 'tables' / name} is missing. {RESTORE}")
            return None
        try:
            file = io.BytesIO(gzip.decompress(content) if name.endswith(".gz") else content)
            table = pd.read_csv(
                file, dtype={"station": str}, keep_default_na=False, encoding="utf-8-sig", low_memory=False
            )
        except (OSError, EOFError, zlib.error, ValueError) as error:
            raise AtlasError(f"{self.path / 'tables' / name} is damaged. {RESTORE}") from error
        built = self._ledger.get(f"tables/{name}") if name.endswith(".gz") else None  # answers rest on these
        if built and built != hashlib.sha256(content).hexdigest():
            raise AtlasError(
                f"{self.path / 'tables' / name} has been changed or replaced since it was built. {RESTORE}"
            )
        if not set(_NEEDED_COLUMNS[name]) <= set(table):
            raise AtlasError(f"{self.path / 'tables' / name} has lost some of its columns. {RESTORE}")
        return table.assign(station=table["station"].str.replace(r"^'(?=[-=+@])", "", regex=True))

    @cached_property
    def maxima(self) -> pd.DataFrame | None:
        """As the map uses them. `fall_mm` is each before any cap. A twin, as 24h of 1d, has no rows."""
        if (maxima := self.csv("maxima.csv.gz")) is None:
            return None
        if (
            not self._ledger
            and not self.gauge_places(self.principal)["station"].isin(maxima["station"]).any()
        ):
            raise AtlasError(f"{self.path / 'tables' / 'maxima.csv.gz'} is of another atlas. {RESTORE}")
        # In format 2, only a value that had lost weight had its measured one beside it.
        column = "uncapped_mm" if self.manifest.format_version > 2 else "measured_mm"
        uncapped = pd.to_numeric(maxima[column]) if column in maxima else np.nan
        fall_mm = np.fmax(maxima["depth_mm"], uncapped)
        told = maxima.reindex(columns=["measured_mm", "measured_duration", "reason"]).astype(object)
        return maxima.assign(
            uncapped_mm=uncapped,
            fall_mm=fall_mm,
            measured_mm=pd.to_numeric(told["measured_mm"]).fillna(fall_mm),
            measured_duration=told["measured_duration"].fillna("").astype(str),
            reason=told["reason"].fillna("").astype(str),
        )

    def maxima_of(self, duration: Duration) -> pd.DataFrame:
        """Those that the map of one built duration uses. `reason` says why one is not as it was measured."""
        columns = ["station", "year", "depth_mm", "fall_mm", "measured_mm", "measured_duration", "reason"]
        if self.maxima is None:
            return pd.DataFrame(columns=columns)
        whole_days = replace(duration, sliding=False)
        is_twin = duration.sliding and whole_days in self.durations and not self.mapped_alone
        label = str(whole_days if is_twin else duration)
        rows = self.maxima[self.maxima["duration"] == label]
        rows = rows.loc[rows["station"].isin(self.gauge_places(duration)["station"]), columns]
        rows = rows.assign(measured_duration=rows["measured_duration"].replace("", label))
        if not is_twin:
            return rows
        factor = window_factor(duration.hours / 24, self.choices.day_factor)
        rows = with_reason(rows, rows["year"].notna(), f"× {factor:.5g} from whole days to {duration}")
        return rows.assign(depth_mm=rows["depth_mm"] * factor, fall_mm=rows["fall_mm"] * factor)

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """The maxima of the atlas's gauges that are not used. Earlier releases kept none."""
        table = self.csv("left_out.csv.gz")
        return pd.DataFrame(columns=_NEEDED_COLUMNS["left_out.csv.gz"]) if table is None else table

    def quality(self) -> pd.DataFrame:
        table = self.csv("quality.csv")
        table = pd.DataFrame(columns=COLUMNS) if table is None else with_codes(table)
        numbers = {name: pd.to_numeric(table[name], errors="coerce") for name in ("year", "value_mm")}
        return table.assign(**numbers).astype({"year": "Int64", "value_mm": float})

    def folds(self) -> Folds | None:
        text = self._side_file(FOLDS_FILE)
        try:
            return None if text is None else msgspec.json.decode(text, type=Folds)
        except (msgspec.MsgspecError, UnicodeError) as error:
            raise AtlasError(
                f"{self.path / FOLDS_FILE} is damaged. Delete it, or run `geoidf validate --save` again."
            ) from error

    def caveats(self, recipe: Recipe | None = None) -> list[Caveat]:
        """Those that hold at every point: for one duration, or else for the atlas as a whole."""
        if recipe not in self._caveats:
            self._caveats[recipe] = self._caveats_of(recipe)
        return list(self._caveats[recipe])

    def _caveats_of(self, recipe: Recipe | None) -> list[Caveat]:
        used = range(len(self.models)) if recipe is None else recipe.used
        tails = {str(self.durations[number]): self.models[number].tail for number in used}
        found = of_the_records(
            self.manifest.season,
            self.manifest.from_grid_cells,
            tails,
            self.choices.distribution,
            str(self.principal),
        )
        if any(str(self.durations[number]) in self.manifest.equation_durations for number in used):
            found.append(from_equations(self.choices.distribution))
        if self.manifest.is_of_few_gauges:
            found.insert(0, of_few_gauges(self.manifest.durations[str(self.principal)].gauges))
        if self.manifest.rainless_years:
            found.append(RAINLESS_YEARS)
        is_chow = self.choices.estimator == "chow" and not self.choices.estimates
        found += filter(None, [short_records(self.manifest.durations[str(self.principal)], is_chow)])
        if recipe is None:
            return found
        found += chosen_distribution(self.choices.distribution, self.manifest.distribution_why)
        found.append(BEYOND_100)
        if recipe.note:
            found.append(Caveat("derived" if recipe.derived else "converted", recipe.note))
        if recipe.climate_note:
            found.append(Caveat("warming", recipe.climate_note))
        if recipe.limits_note:
            found.append(Caveat("confidence", recipe.limits_note, is_routine=True))
        return found + self._of_the_duration(recipe)

    def _of_the_duration(self, recipe: Recipe) -> list[Caveat]:
        """Its gauges and its error, where these differ between durations or it is biased."""
        weakest = min(recipe.used, key=lambda number: self.models[number].gauges)
        gauge_counts = [model.gauges for model in self.models]
        caveats = []
        if min(gauge_counts) < 0.8 * max(gauge_counts) or bias_words(self.models[weakest]):
            caveats.append(support(str(self.durations[weakest]), self.models[weakest]))
        greatest_adjustment_pct = max(self.models[number].adjustment.greatest_pct for number in recipe.used)
        if greatest_adjustment_pct > 5 and not self.mapped_alone:
            caveats.append(ADJUSTED_IN_PLACES)
        return caveats

    def ratios(self, method: Ratio) -> Ratios:
        """For the district or the regional method."""
        if method == "district" and self.districts.empty:
            raise InputError(
                worded(
                    "This atlas has no districts. Use {ratio:kriged} or regional, or build it with "
                    "{districts}."
                )
            )
        if method not in self._ratios:
            layers = [self.rows_of("districts", duration) for duration in self.durations]
            self._ratios[method] = ratios_of(self.manifest, layers, method)
        return self._ratios[method]

    def derivation(self, view: View | None = None) -> Derivation:
        """How shorter durations would be derived. The curve for minutes needs a recorder to start from."""
        if view and view.exponent is not None:
            return Derivation(view.exponent)
        by_curve = self.durations[0].is_sub_daily and not self.manifest.derive_exponent_given
        return Derivation(self.manifest.derive_exponent, by_curve, self.manifest.derive_ratios)

    def derives(self, view: View | None) -> bool:
        return self.choices.derive or bool(view and (view.derive or view.exponent is not None))

    def recipe(self, duration: Duration, view: View | None = None) -> Recipe:
        day_factor = (view and view.day_factor) or self.choices.day_factor
        plan = plan_recipe if self.mapped_alone else plan_concave_recipe
        recipe = plan(
            duration, self.durations, day_factor, self.derivation(view) if self.derives(view) else None
        )
        if view and view.confidence.note:
            recipe = replace(recipe, limits_note=view.confidence.note)
        if view and view.warming.degrees:
            return replace(
                recipe, climate=view.warming.factor(duration.hours), climate_note=view.warming.words
            )
        return recipe

    def can_answer(self, duration: Duration, view: View | None = None) -> bool:
        with suppress(InputError):
            return bool(self.recipe(duration, view))
        return False

    def curve_durations(self) -> list[Duration]:
        """The durations along an intensity-duration curve, all of one kind."""
        every = [*self.derived, *self.durations]
        return (
            sorted({window(duration.minutes) for duration in every})
            if any(duration.sliding for duration in every)
            else every
        )

    @cached_property
    def _ledger(self) -> dict[str, str]:
        """Empty in format 1, and while a build is in progress."""
        return ownership.read_ledger(self.path) if (self.path / ownership.LEDGER).exists() else {}

    def _checked(self, raster: Path) -> Path:
        """The first time that a raster is read, make sure that it is the one which this build wrote."""
        if raster not in self._checked_rasters:
            check_raster(raster, self.grid)
            name = raster.relative_to(self.path).as_posix()
            if name in self._ledger and ownership.checksum(raster) != self._ledger[name]:
                raise AtlasError(f"{raster} has been changed or replaced since it was built. {RESTORE}")
            self._checked_rasters.add(raster)
        return raster

    def _kriged(self, number: int, read: Callable[[Path], Array]) -> tuple[Curve, Errors]:
        x2, x100, level_sd, spread_sd, *others = map(read, map(self._checked, self._paths[number]))
        more = dict(zip(self.layers[4:], others, strict=True))
        shape, shape_sd, dry, dry_sd = (
            more.get(name, 0.0) for name in ("shape", "shape_sd", "dry", "dry_sd")
        )
        return (
            Curve(x2, x100, shape, self.manifest.partial_factors, dry),
            Errors(level_sd, spread_sd, shape_sd, self.models[number].error_correlation, dry_sd),
        )

    def among_wet_years(self, number: int, read: Callable[[Path], Array]) -> tuple[Curve, Errors]:
        """One built duration as it was kriged, without its rainless years."""
        with self._one_build():
            curve, errors = self._kriged(number, read)
        return replace(curve, dry=0.0), replace(errors, dry=0.0)

    def curves(self, read: Callable[[Path], Array], district: Array, view: View) -> Curves:
        """`read` gives a raster's values at some points; `district` numbers their districts, −1 for none."""
        check_cancelled()
        with self._one_build():
            mapped = [self._kriged(number, read) for number in range(len(self.models))]
        if view.ratio != "kriged":
            ratios = self.ratios(view.ratio).at(district, [curve for curve, _ in mapped])
            mapped = [with_ratio(*kriged, ratio) for kriged, ratio in zip(mapped, ratios, strict=True)]
        return Curves(
            [curve for curve, _ in mapped], [errors for _, errors in mapped], self.bounds, view.series
        )

    def tiles(self) -> Iterator[Tile]:
        return self.grid.tiles(2 * TILE)

    def tile_reader(self, tile: Tile, cells: Array | slice = slice(None)) -> Callable[[Path], Array]:
        return lambda path: read_tile(path, tile)[cells]

    def districts_on(self, grid: Grid, ratio: Ratio) -> Array:
        """Each cell's district, where the ratio method cares."""
        return burn(self.district_shapes if ratio == "district" else np.array([], dtype=object), grid)

    def whole(self, path: Path, grid: Grid) -> Array:
        """A raster on the atlas's grid or on a coarser one, which is filled a little past the area's edge."""
        with self._one_build():
            return read_whole(self._checked(path), self.grid, grid)

    def overview(self, view: View, most_cells: float) -> tuple[Grid, Curves]:
        """The curves over the whole area, coarsened if need be."""
        grid = self.grid.coarsened(most_cells)
        read = partial(read_whole, stored_grid=self.grid, grid=grid)
        return grid, self.curves(read, self.districts_on(grid, view.ratio), view)

    def by_tile(self, view: View) -> Iterator[tuple[Tile, Curves]]:
        for tile in self.tiles():
            yield (
                tile,
                self.curves(
                    self.tile_reader(tile), self.districts_on(self.grid.part(tile), view.ratio), view
                ),
            )

    def sample(self, view: View) -> Curves:
        """The curves at a lattice of points over the area, for what is typical of it."""
        if (key := (view.ratio, view.series)) not in self._samples:
            lat, lon = lattice_in(self.area, _SAMPLE_POINTS)
            district = locate(self.district_shapes, lat=lat, lon=lon)
            self._samples[key] = self.curves(Sampler(self.grid, lat=lat, lon=lon), district, view)
        return self._samples[key]

    def typical_error(self, recipe: Recipe, return_period: float, view: View) -> float:
        """The median share by which the upper 90% limit lies above the depth."""
        return float(np.median(np.expm1(Z_90 * self.sample(view).log_sd(recipe, return_period))))

    def typical_ratio_error(self, recipe: Recipe) -> float:
        """The same for the kriged ratio of the 100- to the 2-year depth."""
        sample = self.sample(self.view(ratio="kriged"))
        curve = sample.curves[recipe.representative]
        errors = sample.errors[recipe.representative]
        return float(np.median(np.expm1(Z_90 * (1 - curve.x2 / curve.x100) * errors.spread)))
