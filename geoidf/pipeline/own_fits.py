"""Each gauge's own fit: that of its measured record, as `geoidf fit` gives it, whatever the map does."""

from dataclasses import replace

import numpy as np

from geoidf.frequency.nomogram import Curve
from geoidf.kinds import Array
from geoidf.pipeline.screening import Gauges
from geoidf.records.gauge_values import by_year
from geoidf.regional.dry_share import DryShare
from geoidf.regional.model import Model


def _fitted(maxima: Array, model: Model) -> Array:
    """Rows of x2, x100, the shape and the years with rain. Under GEV each gauge has a shape of its own."""
    wet = np.where(maxima > 0, maxima, np.nan)
    years = (~np.isnan(wet)).sum(axis=1)
    fit = model.method.mapping.fit(wet, model.method.estimator, None)
    return np.array(np.broadcast_arrays(fit.depth(2), fit.depth(100), fit.shape, years))


def own_fits(model: Model, gauges: Gauges, dry_share: DryShare | None) -> tuple[Curve, Array]:
    """The curves of one duration's gauges, and the years with rain behind them.

    A gauge that is on the 1d map for its 24h record, or the reverse, has the fit of that record, converted.
    """
    network = model.network
    if gauges.measured is None or network.maxima is None:
        return replace(model.at_site, factors=gauges.factors), network.years
    table = gauges.measured.table
    measured = by_year(table[table["duration"] == str(network.duration)]).reindex(network.ids).to_numpy()
    years = (~np.isnan(measured)).sum(axis=1)
    wet_years = (measured > 0).sum(axis=1)
    is_measured = (years >= gauges.least_years) & (wet_years >= np.minimum(network.years, gauges.least_years))
    at_site = model.at_site  # which stands for the gauges that have only estimates
    fits = np.array(np.broadcast_arrays(at_site.x2, at_site.x100, at_site.shape, network.years), float)
    is_measured &= network.has_maxima
    pooled = network.maxima if network.uncapped is None else network.uncapped
    for rows, maxima in ((is_measured, measured), (network.has_maxima & ~is_measured, pooled)):
        if rows.any():
            fits[:, rows] = _fitted(maxima[rows], model)
    x2, x100, shape, fitted_years = fits
    dry: Array | float = 0.0
    if dry_share:
        mapped_dry = dry_share.predict(lat=network.lat, lon=network.lon)[0]
        dry = np.where(is_measured, 1 - wet_years / np.maximum(years, 1), mapped_dry)
    return Curve(x2, x100, shape, gauges.factors, dry), fitted_years.astype(int)
