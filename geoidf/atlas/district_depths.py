"""The least, mean and greatest depths over each district's part of the mapped area."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from geoidf.atlas.caveats import ADJUSTED_IN_PLACES, note_of, of_an_area
from geoidf.atlas.gauge_notes import in_answers
from geoidf.atlas.manifest import GaugeNote
from geoidf.atlas.rasters import Sampler
from geoidf.atlas.sites import gauge_xyz
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.caveat import Caveat
from geoidf.durations import Duration
from geoidf.frequency.across_durations import Recipe, follow_recipe
from geoidf.frequency.idf import Curves
from geoidf.kinds import Array
from geoidf.spatial.areas import lattice_in
from geoidf.spatial.grid import burn
from geoidf.sphere import nearest, to_xyz

_POINTS_EACH = 100  # so that the share far from gauges is known to a percent or two


def district_depths(
    stored: StoredAtlas, durations: Sequence[Duration], periods: Sequence[float], view: View
) -> pd.DataFrame:
    """A row for each district, duration and return period, with its caveats as a note."""
    return _depths_over(stored.district_shapes, stored, durations, periods, view)


def area_depths(
    stored: StoredAtlas, durations: Sequence[Duration], periods: Sequence[float], view: View
) -> pd.DataFrame:
    """The same, with the whole area as one district."""
    return _depths_over(np.array([stored.area]), stored, durations, periods, view)


class _Statistics:
    """The least, mean and greatest depths so far, by shape, duration and return period."""

    def __init__(self, shape_count: int, recipes: list[Recipe], periods: Sequence[float]) -> None:
        self._recipes, self._periods = recipes, periods
        size = shape_count, len(recipes), len(periods)
        self._least = np.full(size, np.inf)
        self._greatest = np.zeros(size)
        self._total = np.zeros(size)
        self.weight = np.zeros(shape_count)

    def add(self, curves: Curves, shape: Array, weight: Array) -> None:
        """Some points, each with the number of its shape."""
        self.weight += np.bincount(shape, weight, len(self.weight))
        for column, period in enumerate(self._periods):
            built = curves.built(period)
            for row, recipe in enumerate(self._recipes):
                depth = follow_recipe(built, recipe)
                np.minimum.at(self._least[:, row, column], shape, depth)
                np.maximum.at(self._greatest[:, row, column], shape, depth)
                self._total[:, row, column] += np.bincount(shape, depth * weight, len(self.weight))

    def columns(self) -> dict[str, Array]:
        mean = self._total / self.weight[:, None, None]
        return {"min_mm": self._least.ravel(), "mean_mm": mean.ravel(), "max_mm": self._greatest.ravel()}


def _depths_over(
    shapes: Array, stored: StoredAtlas, durations: Sequence[Duration], periods: Sequence[float], view: View
) -> pd.DataFrame:
    are_districts = shapes is stored.district_shapes
    recipes = [stored.recipe(duration, view) for duration in durations]
    statistics = _Statistics(len(shapes), recipes, periods)
    for tile in stored.tiles():
        part = stored.grid.part(tile)
        shape_of_cell = burn(shapes, part)
        cells = (shape_of_cell >= 0) & (burn([stored.area], part) == 0)
        if cells.any():
            district = shape_of_cell if are_districts else stored.districts_on(part, view.ratio)
            curves = stored.curves(stored.tile_reader(tile, cells), district[cells], view)
            relative_area = np.cos(np.radians(part.lats))[np.nonzero(cells)[0]]
            statistics.add(curves, shape_of_cell[cells], relative_area)
    if len(small := np.flatnonzero(statistics.weight == 0)):  # these hold no cell's centre
        points = shapely.point_on_surface(shapely.intersection(shapes[small], stored.area))
        sampler = Sampler(stored.grid, lat=shapely.get_y(points), lon=shapely.get_x(points))
        district = small if are_districts else np.full(len(small), -1)
        statistics.add(stored.curves(sampler, district, view), small, np.ones(len(small)))
    index = pd.MultiIndex.from_product(
        [range(len(shapes)), map(str, durations), periods], names=["district", "duration", "return_period_yr"]
    )
    by_recipe = area_caveats(stored, recipes, view, districts=are_districts)
    notes = [
        note_of(by_shape[shape], period)
        for shape in range(len(shapes))
        for by_shape in by_recipe
        for period in periods
    ]
    return pd.DataFrame(statistics.columns(), index).assign(note=notes).reset_index()


def points_in_each(
    stored: StoredAtlas, shapes: Sequence[shapely.Geometry] | Array, count: int = _POINTS_EACH
) -> tuple[Array, Array, Array]:
    """About `count` points in each shape's part of the mapped area: their lat, lon and shape's number."""
    lattices = [lattice_in(shape, count) for shape in _mapped(stored, shapes)]
    lat, lon = np.concatenate(lattices, axis=1)
    return lat, lon, np.repeat(np.arange(len(shapes)), [len(lat) for lat, _ in lattices])


def area_caveats(
    stored: StoredAtlas, recipes: Sequence[Recipe], view: View, *, districts: bool = False
) -> list[list[list[Caveat]]]:
    """By recipe, and then by district; or with the whole area as the one district."""
    shapes = stored.district_shapes if districts else [stored.area]
    lat, lon, owner = points_in_each(stored, shapes, _POINTS_EACH if districts else 20 * _POINTS_EACH)
    points = to_xyz(lat=lat, lon=lon)
    found = []
    for recipe in recipes:
        duration = stored.durations[recipe.representative]
        model = stored.models[recipe.representative]
        far = nearest(gauge_xyz(stored, duration), points)[1] > model.far_km
        shares = np.bincount(owner, far) / np.bincount(owner)
        has_no_gauge = np.zeros(len(shapes), bool)
        if districts and view.ratio == "district":
            has_no_gauge = stored.ratios("district").source[recipe.representative, :-1] == "regional"
        adjusted = stored.mapped_alone and any(
            stored.models[number].adjustment.greatest_pct > 0.5 for number in recipe.used
        )
        everywhere = stored.caveats(recipe)
        if adjusted:
            everywhere.append(ADJUSTED_IN_PLACES)
        notes: list[list[GaugeNote]] = [[] for _ in shapes]
        for note, shape in in_answers.within_shapes(stored, recipe, view.units, np.asarray(shapes)):
            notes[shape].append(note)
        for note, rows in in_answers.near_points(stored, recipe, view.units, lat=lat, lon=lon):
            for shape in np.unique(owner[rows]):
                notes[shape].append(note)
        found.append(
            [
                everywhere + of_an_area(bool(regional), model.far_km, share) + in_answers.of_an_area(near)
                for regional, share, near in zip(has_no_gauge, shares, notes, strict=True)
            ]
        )
    return found


def map_caveats(stored: StoredAtlas, recipe: Recipe, view: View) -> list[Caveat]:
    return area_caveats(stored, [recipe], view)[0][0]


def _mapped(stored: StoredAtlas, shapes: Sequence[shapely.Geometry] | Array) -> list[shapely.Geometry]:
    """Each shape's part of the mapped area."""
    shapely.prepare(stored.area)
    return [shape if stored.area.covers(shape) else shape & stored.area for shape in shapes]


def facts_of(stored: StoredAtlas, duration: Duration, period: float, view: View) -> dict[str, object]:
    """What a map of depths must say of itself."""
    return {
        "duration": str(duration),
        "return_period_yr": period,
        "series": view.series,
        "ratio": view.ratio,
        "note": note_of(map_caveats(stored, stored.recipe(duration, view), view), period),
        **({"warming_c": view.warming.degrees} if view.warming.degrees else {}),
        **({"season": stored.manifest.season} if stored.manifest.season else {}),
    }
