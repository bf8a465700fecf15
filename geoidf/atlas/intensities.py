"""An atlas's intensities at a place, to which an equation can be fitted."""

import numpy as np
import pandas as pd

from geoidf.atlas.answers import depths_at
from geoidf.atlas.district_depths import area_depths, district_depths
from geoidf.atlas.sites import Sites
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.durations import Duration
from geoidf.errors import InputError, suggest
from geoidf.frequency.equation_tables import (
    intensities_of,
)
from geoidf.kinds import Array
from geoidf.runtime.events import warn
from geoidf.spatial.districts import name_key


def atlas_intensities(
    stored: StoredAtlas,
    site: Sites | None,
    district: str | None,
    durations: list[Duration],
    periods: Array,
    view: View,
) -> tuple[str, pd.DataFrame]:
    """The place in words, and its intensities: at the site, or the mean over the district or the area."""
    if not durations:
        durations = stored.curve_durations()
        if len(within_a_day := [duration for duration in durations if duration.hours <= 24]) >= 3:
            durations = within_a_day
    if derived := [str(duration) for duration in durations if stored.recipe(duration).derived]:
        warn(
            "derived",
            f"The intensities for {', '.join(derived)} are derived from a longer duration, not measured.",
        )
    for caveat in stored.caveats():
        warn(caveat.code, caveat.warning)
    if site:
        table = depths_at(stored, site, durations, periods, view)
        return f"lat {site.lat[0]:g}, lon {site.lon[0]:g}", intensities_of(table)
    if district is None:
        return "the whole area", intensities_of(
            area_depths(stored, durations, list(periods), view), "mean_mm"
        )
    labels = list(stored.districts["label"])
    found = np.flatnonzero([name_key(label) == name_key(district) for label in labels])
    if len(found) != 1:
        raise InputError(f"The atlas has no single district named {district!r}.{suggest(district, labels)}")
    depths = district_depths(stored, durations, list(periods), view)
    return labels[found[0]], intensities_of(depths[depths["district"] == found[0]], "mean_mm")
