"""The least, mean and greatest depths over each district's part of the mapped area."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from geoidf.atlas import gauge_notes
from geoidf.atlas.caveats import ADJUSTED_IN_PLACES, Caveat, note_of, of_an_area
from geoidf.atlas.manifest import GaugeNote
from geoidf.atlas.rasters import Sampler
from geoidf.atlas.sites import gauge_xyz
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.durations import Duration
from geoidf.frequency.across_durations import Recipe, follow_recipe
from geoidf.frequency.idf import Curves
from geoidf.kinds import Array
from geoidf.spatial.areas import lattice_in
from geoidf.spatial.grid import burn
from geoidf.sphere import nearest, to_xyz

_POINTS_EACH = 100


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


def _depths_over(
    shapes: Array, stored: StoredAtlas, durations: Sequence[Duration], periods: Sequence[float], view: View
) -> pd.DataFrame:
    are_districts = shapes is stored.district_shapes
    recipes, shape = [stored.recipe(d, view) for d in durations], (len(durations), len(periods), len(shapes))
    least, greatest, total, weight = (
        np.full(shape, np.inf),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(len(shapes)),
    )

    def add(curves: Curves, district: Array, share: Array) -> None:
        weight[:] += np.bincount(district, share, len(shapes))
        for j, period in enumerate(periods):
            built = curves.built(period)
            for i, recipe in enumerate(recipes):
                depth = follow_recipe(built, recipe)
                np.minimum.at(least[i, j], district, depth)
                np.maximum.at(greatest[i, j], district, depth)
                total[i, j] += np.bincount(district, depth * share, len(shapes))

    for tile in stored.tiles():
        part = stored.grid.part(tile)
        district = burn(shapes, part)
        if (cells := (district >= 0) & (burn([stored.area], part) == 0)).any():
            share = np.cos(np.radians(part.lats))[np.nonzero(cells)[0]]
            real = district if are_districts else stored.districts_on(part, view.ratio)
            add(
                stored.curves(stored.tile_reader(tile, cells), real[cells], view),
                district[cells],
                share,
            )
    if len(small := np.flatnonzero(weight == 0)):  # these hold no cell's centre
        points = shapely.point_on_surface(shapely.intersection(shapes[small], stored.area))
        sampler = Sampler(stored.grid, lat=shapely.get_y(points), lon=shapely.get_x(points))
        add(
            stored.curves(sampler, small if are_districts else small - 1, view),
            small,
            np.ones(len(small)),
        )
    index = pd.MultiIndex.from_product(
        [range(len(shapes)), map(str, durations), periods], names=["district", "duration", "return_period_yr"]
    )
    columns = {"min_mm": least, "mean_mm": total / weight, "max_mm": greatest}
    table = pd.DataFrame({name: values.transpose(2, 0, 1).ravel() for name, values in columns.items()}, index)
    by_recipe = area_caveats(stored, recipes, view, districts=are_districts)
    notes = [note_of(own[i], period) for i in range(len(shapes)) for own in by_recipe for period in periods]
    return table.assign(note=notes).reset_index()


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
    points, found = to_xyz(lat=lat, lon=lon), []
    for recipe in recipes:
        duration, model = stored.durations[recipe.speaker], stored.models[recipe.speaker]
        far = nearest(gauge_xyz(stored, duration), points)[1] > model.far_km
        shares = np.bincount(owner, far) / np.bincount(owner)
        borrowed = np.zeros(len(shapes), bool)
        if districts and view.ratio == "district":
            borrowed = stored.ratios("district").source[recipe.speaker, :-1] == "regional"
        adjusted = stored.mapped_alone and any(
            stored.models[i].adjustment.greatest_pct > 0.5 for i in recipe.used
        )
        everywhere = stored.caveats(recipe) + [ADJUSTED_IN_PLACES] * adjusted
        notes: list[list[GaugeNote]] = [[] for _ in shapes]
        for note, shape in gauge_notes.within_shapes(stored, recipe, np.asarray(shapes)):
            notes[shape].append(note)
        for note, rows in gauge_notes.near_points(stored, recipe, lat=lat, lon=lon):
            for shape in np.unique(owner[rows]):
                notes[shape].append(note)
        found.append(
            [
                everywhere + of_an_area(bool(regional), model.far_km, share) + gauge_notes.of_an_area(near)
                for regional, share, near in zip(borrowed, shares, notes, strict=True)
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
