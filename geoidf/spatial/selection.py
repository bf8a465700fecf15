"""Choosing a surface from the data: outliers, covariates, anisotropy, and whether regions differ."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from geoidf.kinds import Array
from geoidf.parallel import in_parallel, one_blas_thread
from geoidf.spatial import reml
from geoidf.spatial.covariance import Covariance
from geoidf.spatial.observations import Observations
from geoidf.spatial.patches import Box, Patch, compact_groups, lay_patches
from geoidf.spatial.surface import Surface
from geoidf.sphere import centre_of, to_xyz

LOCAL_FROM = 500  # gauges; about where local patches become the faster (docs/speed.md)
_REGIONAL_FROM = 250
_REGION_GAUGES, _REGION_SPACING = 128, 72  # each region is fitted to the first, and one is set per the second
_BLOCK_GAUGES, _MOST_BLOCKS = 160, 14
# Gains in log likelihood that an added term must bring; about the Bayesian criterion's charge.
_ANISOTROPY_GAIN, _COVARIATE_GAIN = 4.5, 2.0
_MOST_COVARIATES = 3
_OUTLIER_SDS = 5.0


@dataclass(frozen=True)
class Selected:
    surface: Surface
    covariance: Covariance  # of the network as a whole
    columns: list[int]  # the covariates in use
    outliers: Array  # gauges kept out of the covariance fit
    regional: bool

    def predict(self, lat: Array, lon: Array, covariates: Array | None) -> tuple[Array, Array]:
        return self.surface.predict(lat=lat, lon=lon, covariates=self.chosen(covariates))

    def chosen(self, covariates: Array | None) -> Array | None:
        return covariates[:, self.columns] if self.columns and covariates is not None else None

    @property
    def skill(self) -> float:
        """The share of the gauges' variance that their neighbours predict."""
        values = self.surface.observations.values[~self.outliers]
        missed = (self.surface.leave_one_out.mean[~self.outliers] - values) ** 2
        by_mean = ((values - values.mean()) * len(values) / (len(values) - 1)) ** 2
        kept = max(
            len(values) - 4 * self.outliers.sum(), len(values) * 3 // 4
        )  # an outlier misleads its neighbours
        return float(1 - np.sort(missed)[:kept].sum() / max(np.sort(by_mean)[:kept].sum(), 1e-12))

    def variogram(self) -> dict[str, list[float]]:
        """Half the mean squared difference by distance, less any trend: observed, and as the model
        expects.
        """
        clean = np.flatnonzero(~self.outliers)
        sample = self.surface.observations.take(clean[:: len(clean) // 1000 + 1])
        design, pairs = sample.design(), np.triu_indices(len(sample), 1)
        residual = sample.values - design @ np.linalg.lstsq(design, sample.values)[0]
        distance, covariance = pdist(sample.xyz), self.covariance
        field = covariance.sill + covariance.nugget - covariance.at(pdist(sample.xyz @ covariance.metric()))
        noise = np.add.outer(sample.variance, sample.variance)[pairs] / 2 - sample.shared_noise(sample)[pairs]
        bins = np.digitize(distance, np.linspace(0, 1, 15) ** 1.5 * np.quantile(distance, 0.7))
        counts = np.bincount(bins)
        shown = np.flatnonzero(counts[:15] >= 3)
        series = {
            "lag_km": distance,
            "observed": pdist(residual[:, None]) ** 2 / 2,
            "field": field,
            "expected": field + noise,
        }
        means = {
            name: (np.bincount(bins, values)[shown] / counts[shown]).tolist()
            for name, values in series.items()
        }
        return means | {"pairs": counts[shown].tolist()}


def _outlier_excess(observations: Observations) -> Array:
    """How far each gross outlier lies from its neighbours' median; zero for every other gauge."""
    values = observations.values
    near = KDTree(observations.xyz).query(observations.xyz, k=min(9, len(values)))[1]
    around = np.median(values[near], axis=1)
    excess = values - around
    network_sd = 1.4826 * np.median(np.abs(excess))
    local_sd = 1.4826 * np.median(np.abs(values[near] - around[:, None]), axis=1)
    scores = np.abs(excess) / np.maximum(np.hypot(network_sd, local_sd), np.maximum(observations.sd, 1e-9))
    worst = np.argsort(-scores)[: 1 + len(values) // 20]
    gross = np.zeros(len(values), bool)
    gross[worst] = scores[worst] > _OUTLIER_SDS
    return excess * gross


def _spread_blocks(observations: Observations) -> list[Array]:
    """Compact blocks of gauges from all over the network: every gauge, unless there are very many."""
    groups = compact_groups(observations.xyz, _BLOCK_GAUGES)
    return [groups[i] for i in np.unique(np.linspace(0, len(groups) - 1, _MOST_BLOCKS).round().astype(int))]


def _blocks(observations: Observations) -> list[Observations]:
    """The whole network; or for a large one, some compact blocks for short lags and a thin one for long."""
    if len(observations) <= LOCAL_FROM:
        return [observations]
    thin = np.random.default_rng(0).choice(len(observations), 2 * _BLOCK_GAUGES, replace=False)
    return [observations.take(rows) for rows in [*_spread_blocks(observations), thin]]


def _choose_terms(
    likelihood: reml.Likelihood, prior: reml.Prior, offered: int, plain: bool
) -> tuple[reml.Fit, list[int]]:
    columns = [0]
    best = reml.fit(likelihood, prior, columns, stretched=False)
    while len(columns) <= min(offered, _MOST_COVARIATES):
        unused = [column for column in range(1, offered + 1) if column not in columns]
        trials = sorted(unused, key=lambda column: likelihood(best.parameters, [*columns, column])[0])[:2]
        fits = {
            c: reml.fit(likelihood, prior, [*columns, c], stretched=False, start=best.parameters)
            for c in trials
        }
        column = min(fits, key=lambda column: fits[column].cost)
        if best.cost - fits[column].cost < _COVARIATE_GAIN:
            break
        best, columns = fits[column], [*columns, column]
    if not plain:
        stretched = reml.fit(likelihood, prior, columns, stretched=True, start=best.parameters)
        best = stretched if best.cost - stretched.cost > _ANISOTROPY_GAIN else best
    return best, [column - 1 for column in columns[1:]]


def _regional_covariances(
    clean: Observations, network: Array, patches: list[Patch], covariate_sd: float
) -> list[Covariance]:
    """Fit each region, drawn toward the network's parameters, and interpolate those to the patches."""
    centres = np.array([clean.xyz[rows].mean(axis=0) for rows in compact_groups(clean.xyz, _REGION_SPACING)])
    members = KDTree(clean.xyz).query(centres, k=_REGION_GAUGES)[1]
    prior, columns = reml.Prior(network, reml.REGION_SD), list(range(clean.design().shape[1]))

    def fit_region(rows: Array) -> Array:
        region = clean.take(rows)
        likelihood = reml.Likelihood([region], centre_of(region.xyz), covariate_sd)
        return reml.fit(likelihood, prior, columns, stretched=True).parameters

    fitted = np.array(list(in_parallel(fit_region, members)))
    lat, lon = np.array([patch.centre for patch in patches]).T
    distance, near = KDTree(centres).query(to_xyz(lat=lat, lon=lon), k=min(6, len(centres)))
    weights = (distance + 0.5 * distance[:, 1:2] + 1e-6) ** -4
    blended = (fitted[near] * weights[..., None]).sum(axis=1) / weights.sum(axis=1, keepdims=True)
    return [
        reml.covariance_of(parameters, patch.centre)
        for parameters, patch in zip(blended, patches, strict=True)
    ]


def select_surface(observations: Observations, domain: Box, *, doubt: float, plain: bool = False) -> Selected:
    """Covariates should be standardized. A gross outlier stays on the map, with `doubt` times its
    excess as added error. A `plain` surface is isotropic and has one covariance everywhere.
    """
    excess = _outlier_excess(observations)
    clean = observations.take(np.flatnonzero(excess == 0))
    centre, covariate_sd = centre_of(clean.xyz), max(0.5 * float(clean.values.std()), 1e-6)
    with one_blas_thread():
        likelihood = reml.Likelihood(_blocks(clean), centre, covariate_sd)
        offered = 0 if clean.covariates is None else clean.covariates.shape[1]
        best, columns = _choose_terms(likelihood, reml.network_prior(clean), offered, plain)
    covariance = reml.covariance_of(best.parameters, centre)
    covariates = (
        observations.covariates[:, columns] if columns and observations.covariates is not None else None
    )
    private_sd = np.sqrt(observations.variance - observations.sd**2 + (doubt * excess) ** 2)
    observations = replace(observations, private_sd=private_sd, covariates=covariates)
    count, kept = len(observations), np.flatnonzero(excess == 0)
    try_regions = count >= _REGIONAL_FROM and not plain
    patches = lay_patches(observations, domain) if try_regions or count > LOCAL_FROM else []
    local = patches if count > LOCAL_FROM else []
    uniform = Surface(observations, [covariance] * max(len(local), 1), local, covariate_sd)
    if try_regions:
        covariances = _regional_covariances(observations.take(kept), best.parameters, patches, covariate_sd)
        regional, judges = (
            Surface(observations, covariances, patches, covariate_sd),
            kept[np.concatenate(_spread_blocks(clean))],
        )
        errors = [
            np.mean((s.leave_out(judges).mean - observations.values[judges]) ** 2)
            for s in (regional, uniform)
        ]
        if errors[0] < errors[1]:
            return Selected(regional, covariance, columns, excess != 0, regional=True)
    return Selected(uniform, covariance, columns, excess != 0, regional=False)
