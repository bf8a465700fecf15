"""A map of the share of years that are rainless."""

import numpy as np

from geoidf.frequency.limits import MOST_DRY
from geoidf.kinds import Array
from geoidf.spatial.kriging.observations import Observations, fit_storm_correlation, presence_of
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.kriging.selection import select_surface
from geoidf.spatial.lattice import Lattice
from geoidf.sphere import to_xyz


class DryShare:
    """Kriges each gauge's share p of rainless years, with the binomial variance p(1 − p)/N.

    `maxima` is gauge by year, with zero in a rainless one.
    """

    def __init__(self, *, lat: Array, lon: Array, maxima: Array, domain: Box) -> None:
        dry = np.where(np.isnan(maxima), np.nan, maxima == 0)
        years = (~np.isnan(dry)).sum(axis=1)
        share = np.nanmean(dry, axis=1)
        # One variance for all, by their years: a gauge with no dry year by chance must not earn weight.
        self._usual = max(float(np.mean(share * (1 - share))), 0.01)
        variance = self._usual / years
        storms = fit_storm_correlation(to_xyz(lat=lat, lon=lon), dry)
        observed = Observations(lat, lon, share, np.sqrt(variance), storms, presence_of(maxima))
        self._field = select_surface(observed, domain, plain=True)

    def predict(self, *, lat: Array, lon: Array, lattice: Lattice | None = None) -> tuple[Array, Array]:
        """The share, and its standard error, which shrinks where rainless years are rare."""
        mean, variance = self._field.predict(lat, lon, None, lattice)
        share = np.clip(mean, 0, MOST_DRY)
        return share, np.sqrt(variance * (share * (1 - share) + 0.01) / (self._usual + 0.01))
