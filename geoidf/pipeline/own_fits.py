"""Each gauge's own fit: that of its measured record, as `geoidf fit` gives it, whatever the map does."""

from dataclasses import replace

import numpy as np

from geoidf.frequency.distributions.gev import fit_gev
from geoidf.frequency.distributions.gumbel import fit_gumbel
from geoidf.frequency.nomogram import Curve
from geoidf.kinds import Array
from geoidf.pipeline.screening import Inputs
from geoidf.records.gauge_values import by_year
from geoidf.regional.model import Model


def _fitted(maxima: Array, model: Model) -> Array:
    """Rows of x2, x100, the shape and the years with rain. Under GEV each gauge has a shape of its own."""
    wet = np.where(maxima > 0, maxima, np.nan)
    years = (~np.isnan(wet)).sum(axis=1)
    if model.method.distribution == "gev":
        gev = fit_gev(wet)
        return np.array([gev.depth(2), gev.depth(100), gev.shape, years])
    gumbel = fit_gumbel(wet, model.method.estimator)
    return np.array([gumbel.depth(2), gumbel.depth(100), np.zeros(len(wet)), years])


def own_fits(model: Model, inputs: Inputs) -> tuple[Curve, Array]:
    """The curves of one duration's gauges, and the years with rain behind them.

    A gauge that is on the 1d map for its 24h record, or the reverse, has the fit of that record, converted.
    """
    network = model.network
    if inputs.measured is None or network.maxima is None:
        return replace(model.at_site, factors=inputs.factors), network.years
    measured = by_year(inputs.measured[inputs.measured["duration"] == str(network.duration)])
    measured = measured.reindex(network.ids).to_numpy()
    years = (~np.isnan(measured)).sum(axis=1)
    wet_years = (measured > 0).sum(axis=1)
    is_measured = (years >= inputs.least_years) & (wet_years >= np.minimum(network.years, inputs.least_years))
    at_site = model.at_site  # which stands for the gauges that have only estimates
    fits = np.array(np.broadcast_arrays(at_site.x2, at_site.x100, at_site.shape, network.years), float)
    is_measured &= network.has_maxima
    pooled = network.maxima if network.uncapped is None else network.uncapped
    for rows, maxima in ((is_measured, measured), (network.has_maxima & ~is_measured, pooled)):
        if rows.any():
            fits[:, rows] = _fitted(maxima[rows], model)
    x2, x100, shape, fitted_years = fits
    dry: Array | float = 0.0
    if inputs.dry:
        mapped_dry = inputs.dry.predict(lat=network.lat, lon=network.lon)[0]
        dry = np.where(is_measured, 1 - wet_years / np.maximum(years, 1), mapped_dry)
    return Curve(x2, x100, shape, inputs.factors, dry), fitted_years.astype(int)
