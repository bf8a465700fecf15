"""The least, mean and greatest depths over each district's part of the mapped area."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from geoidf.atlas.rasters import Sampler
from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import Duration
from geoidf.frequency.across_durations import follow_recipe
from geoidf.frequency.idf import Curves
from geoidf.kinds import Array, Ratio, Series
from geoidf.spatial.grid import burn


def district_depths(
    stored: StoredAtlas, durations: Sequence[Duration], periods: Sequence[float], ratio: Ratio, series: Series
) -> pd.DataFrame:
    """A row for each district, duration and return period."""
    return _depths_over(stored.district_shapes, stored, durations, periods, ratio, series)


def area_depths(
    stored: StoredAtlas, durations: Sequence[Duration], periods: Sequence[float], ratio: Ratio, series: Series
) -> pd.DataFrame:
    """The same, with the whole area as one district."""
    return _depths_over(np.array([stored.area]), stored, durations, periods, ratio, series)


def _depths_over(
    shapes: Array,
    stored: StoredAtlas,
    durations: Sequence[Duration],
    periods: Sequence[float],
    ratio: Ratio,
    series: Series,
) -> pd.DataFrame:
    are_districts = shapes is stored.district_shapes
    recipes, shape = [stored.recipe(d) for d in durations], (len(durations), len(periods), len(shapes))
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
            real = district if are_districts else stored.districts_on(part, ratio)
            add(
                stored.curves(stored.tile_reader(tile, cells), real[cells], ratio, series),
                district[cells],
                share,
            )
    if len(small := np.flatnonzero(weight == 0)):  # these hold no cell's centre
        points = shapely.point_on_surface(shapely.intersection(shapes[small], stored.area))
        sampler = Sampler(stored.grid, lat=shapely.get_y(points), lon=shapely.get_x(points))
        add(
            stored.curves(sampler, small if are_districts else small - 1, ratio, series),
            small,
            np.ones(len(small)),
        )
    index = pd.MultiIndex.from_product(
        [range(len(shapes)), map(str, durations), periods], names=["district", "duration", "return_period_yr"]
    )
    columns = {"min_mm": least, "mean_mm": total / weight, "max_mm": greatest}
    return pd.DataFrame(
        {name: values.transpose(2, 0, 1).ravel() for name, values in columns.items()}, index
    ).reset_index()
