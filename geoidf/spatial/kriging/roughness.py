"""Letting a covariance vary by region: one model does not suit both desert and wet mountains."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geoidf.kinds import Array
from geoidf.spatial.kriging.cholesky import inverse_factor
from geoidf.spatial.kriging.covariance import Covariance, Roughness
from geoidf.spatial.kriging.observations import Observations
from geoidf.spatial.kriging.patches import compact_groups
from geoidf.spatial.kriging.reml import trend_precision

# Set for the least held-out error in Canada, India and Tasmania: `python -m benchmarks held-out`.
_REGION_GAUGES = 64
_GAUGES_BETWEEN_CENTRES = 40
_LOG_FACTOR_SD = 0.5  # how far a region is expected to stray from its network


def fit_roughness(observations: Observations, covariance: Covariance, covariate_sd: float) -> Roughness:
    """Each region's factor by restricted maximum likelihood, drawn toward 1.

    Within a region the covariance is smooth + factor² × fine + sampling error. The cost is that of reml.py,
    plus ½ (ln factor / 0.5)².
    """
    xyz = observations.xyz
    metric = covariance.metric()
    centres = np.array([xyz[rows].mean(axis=0) for rows in compact_groups(xyz, _GAUGES_BETWEEN_CENTRES)])
    distances, members = KDTree(xyz).query(centres, k=_REGION_GAUGES)
    radii = np.maximum(distances[:, -1], 1.0)
    roughness = Roughness(
        min(float(np.median(radii)) / covariance.range_km, 1), centres, radii, np.zeros(len(radii))
    )
    split = replace(covariance, roughness=roughness)

    def fit_region(rows: Array) -> float:
        region = observations.take(rows)
        design = region.design()
        ranges = cdist(region.xyz @ metric, region.xyz @ metric)
        smooth = covariance.sill * split.correlation(ranges, 0.0)
        fine = covariance.sill * split.correlation(ranges) - smooth + covariance.nugget * np.eye(len(rows))
        fixed = smooth + region.noise()
        prior = trend_precision(design.shape[1], covariate_sd)

        def cost(log_factor: float) -> float:
            whiten = inverse_factor(fixed + np.exp(2 * log_factor) * fine)
            values, terms = whiten @ region.values, whiten @ design
            normal, moments = terms.T @ terms + prior, terms.T @ values
            misfit = values @ values - moments @ np.linalg.solve(normal, moments)
            penalty = (log_factor / _LOG_FACTOR_SD) ** 2
            return float(
                (misfit + np.linalg.slogdet(normal)[1] + penalty) / 2 - np.log(whiten.diagonal()).sum()
            )

        return float(minimize_scalar(cost, bounds=(-2, 2), method="bounded", options={"xatol": 0.01}).x)

    return replace(roughness, log_factors=np.array([fit_region(rows) for rows in members]))
