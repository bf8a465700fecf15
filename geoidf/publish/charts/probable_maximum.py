"""The generalized chart of the probable maximum."""

import numpy as np
from matplotlib.figure import Figure

from geoidf.atlas.caveats import note_of
from geoidf.atlas.designs.probable_maxima import ProbableMaxima
from geoidf.atlas.designs.probable_tables import at_points
from geoidf.atlas.sites import locate_sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.caveat import as_note
from geoidf.design.probable_maximum import FIRST_CHECK, NEARBY_KM, method_words
from geoidf.durations import Duration, window
from geoidf.kinds import MM_PER_UNIT
from geoidf.publish.charts.atlas_charts import cells_within
from geoidf.publish.charts.dot_maps import DotMaps
from geoidf.publish.charts.maps import Wording

_CELLS = 200_000
_ERROR = 0.15  # as a share; it keeps the bands as broad as so rough an estimate deserves


def probable_maximum_figure(
    stored: StoredAtlas, maxima: ProbableMaxima, duration: Duration, k: float | None
) -> Figure:
    view, sliding = maxima.view, window(duration.minutes)
    recipe = stored.recipe(sliding, view)
    gauges = stored.rows_of("stations", stored.durations[recipe.representative])
    note = as_note([*maxima.remarks(sliding), note_of(stored.caveats(recipe), 100)])
    wording = Wording(
        f"{sliding.in_words} probable maximum precipitation",
        " · ".join(filter(None, [stored.choices.title, "A statistical estimate for a first check"])),
        f"Depth at a point ({view.units})",
        f"{FIRST_CHECK.explanation} {method_words(k)}. It is never under the atlas's 10,000-year depth, nor "
        f"under a fall measured within {NEARBY_KM} km: a round patch is one such fall."
        + (f" Note: {note}." if note else ""),
    )
    sheet, unit = DotMaps(stored), MM_PER_UNIT[view.units]
    if stored.manifest.is_of_few_gauges:  # which show no pattern
        sites = locate_sites(stored, lat=gauges["lat"].to_numpy(), lon=gauges["lon"].to_numpy())
        depth = at_points(stored, maxima, sites, [sliding])["pmp_mm"].to_numpy() / unit
        return sheet.depths(gauges[sites.inside], depth[sites.inside], wording)
    grid, curves = stored.overview(view, cells_within(_CELLS, stored))
    lon, lat = (axis.ravel() for axis in np.meshgrid(grid.lons, grid.lats))
    (estimate,) = maxima.at(curves.flattened(), [sliding], lat=lat, lon=lon)
    is_mapped = ~np.isnan(curves.curves[0].x2)
    return sheet.bands(
        np.where(is_mapped, estimate.depth_mm.reshape(grid.shape) / unit, np.nan),
        grid,
        gauges,
        wording,
        _ERROR,
    )
