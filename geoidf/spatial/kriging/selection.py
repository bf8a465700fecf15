"""Choosing a surface from the data: outliers, covariates, anisotropy, and whether regions differ."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from geoidf.kinds import Array
from geoidf.runtime.blas import one_blas_thread
from geoidf.spatial.kriging import reml
from geoidf.spatial.kriging.covariance import Covariance
from geoidf.spatial.kriging.observations import Observations
from geoidf.spatial.kriging.patches import Box, compact_groups, lay_patches
from geoidf.spatial.kriging.roughness import fit_roughness
from geoidf.spatial.kriging.surface import Surface
from geoidf.spatial.kriging.system import Kriging
from geoidf.spatial.lattice import Lattice
from geoidf.sphere import centre_of

LOCAL_FROM = 1200  # gauges; above this, cross-validating one system costs too much (docs/speed.md)
_BLOCKS_FROM = 500  # gauges, from which the whole likelihood is too slow, since it costs their cube
_REGIONAL_FROM = 250  # gauges, which make some six regions
_BLOCK_GAUGES, _MOST_BLOCKS = 160, 14  # a judgement between speed and fit; some 2,000 gauges in all
# Gains in log likelihood that an added term must bring; about the Bayesian criterion's charge.
_ANISOTROPY_GAIN, _COVARIATE_GAIN = 4.5, 2.0
_MOST_COVARIATES = 3
_OUTLIER_SDS = 5.0  # set on the five real networks: `python -m benchmarks held-out extremes`
_OUTLIER_GROUP = 9  # a gauge and its nearest neighbours
_CLEAR_SDS = 2.0  # standard errors by which one surface plainly beats another
_MAD_TO_SD = 1.4826  # for a normal distribution


@dataclass(frozen=True)
class FieldPrior:
    """What is known of a field before its gauges are seen."""

    prior: reml.Prior
    covariate_sd: float  # of each covariate's slope
    drifts: int = 0  # the first covariates, which are always used


@dataclass(frozen=True)
class Borrowed:
    """A prior from other networks, which takes the place of this share of a network's own."""

    prior: reml.Prior
    share: float

    def blended_with(self, own: reml.Prior) -> reml.Prior:
        return reml.Prior(
            own.mean + self.share * (self.prior.mean - own.mean),
            own.sd + self.share * (self.prior.sd - own.sd),
        )


@dataclass(frozen=True)
class FittedField:
    surface: Surface
    covariance: Covariance  # of the network as a whole
    columns: list[int]  # the covariates in use
    outliers: Array  # gauges whose values were held to a bound; see `winsorized_by_neighbours`

    @property
    def regional(self) -> bool:
        return self.surface.covariance.roughness is not None

    def predict(
        self, lat: Array, lon: Array, covariates: Array | None, lattice: Lattice | None = None
    ) -> tuple[Array, Array]:
        return self.surface.predict(lat=lat, lon=lon, covariates=self.chosen(covariates), lattice=lattice)

    def chosen(self, covariates: Array | None) -> Array | None:
        return covariates[:, self.columns] if self.columns and covariates is not None else None

    def weights(self, xyz: Array, covariates: Array | None) -> Array:
        """By point and gauge. An outlier is held to its neighbours' median, so its weight goes to them."""
        weights = self.surface.weights(xyz, self.chosen(covariates))
        observed = self.surface.observations
        for row in np.flatnonzero(self.outliers):
            near = np.argsort(np.linalg.norm(observed.xyz - observed.xyz[row], axis=1))[:_OUTLIER_GROUP]
            median_gauge = near[np.argsort(observed.values[near])[len(near) // 2]]
            if median_gauge != row:
                weights[:, median_gauge] += weights[:, row]
                weights[:, row] = 0
        return weights

    @property
    def skill(self) -> float:
        """The share of the gauges' variance that their neighbours predict: 1 − Σ miss² / Σ (miss by the
        mean)².
        """
        values = self.surface.observations.values[~self.outliers]
        missed = (self.surface.leave_one_out.mean[~self.outliers] - values) ** 2
        by_mean = ((values - values.mean()) * len(values) / (len(values) - 1)) ** 2
        # An outlier misleads about four neighbours, so as many of the worst misses are left out.
        kept = max(len(values) - 4 * self.outliers.sum(), len(values) * 3 // 4)
        return float(1 - np.sort(missed)[:kept].sum() / max(np.sort(by_mean)[:kept].sum(), 1e-12))

    def variogram(self) -> dict[str, list[float]]:
        """Half the mean squared difference by distance, less any trend: as observed, and by the model."""
        clean = np.flatnonzero(~self.outliers)
        if len(clean) < 3:
            return {}
        sample = self.surface.observations.take(clean[:: len(clean) // 1000 + 1])
        design = sample.design()
        pairs = ~np.tri(len(sample), dtype=bool)
        # Plain least squares would take some of the field for trend, but patches have no one trend.
        is_one_system = len(self.surface.patches) == 1
        trend = self.surface.system(0).trend if is_one_system else np.linalg.lstsq(design, sample.values)[0]
        residual = sample.values - design @ trend
        distance = pdist(sample.xyz)
        covariance = self.covariance
        ranges = pdist(sample.xyz @ covariance.metric())
        field = covariance.sill * (1 - covariance.correlation(ranges)) + covariance.nugget
        noise = (np.add.outer(sample.variance, sample.variance) / 2 - sample.shared_noise(sample))[pairs]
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


def winsorized_by_neighbours(observations: Observations, values: Array, exempt: Array | None) -> Array:
    """The values, winsorized at five robust deviations from their neighbours' median.

    One gross outlier would otherwise set the whole network's covariance. Unlike leaving it out, this never
    lets a higher value give a lower field. At most a twentieth of the gauges are held.
    """
    if len(values) < 4:
        return values
    near = KDTree(observations.xyz).query(observations.xyz, k=min(_OUTLIER_GROUP, len(values)))[1]
    around = np.median(values[near], axis=1)
    network_sd = _MAD_TO_SD * np.median(np.abs(values - around))
    local_sd = _MAD_TO_SD * np.median(np.abs(values[near] - around[:, None]), axis=1)
    deviation = np.maximum(np.hypot(network_sd, local_sd), np.maximum(observations.sd, 1e-9))
    scores = np.abs(values - around) / deviation
    bound = max(_OUTLIER_SDS, np.sort(scores)[-2 - len(values) // 20])
    is_held = (scores > bound) & (True if exempt is None else ~exempt)
    return np.where(is_held, around + np.sign(values - around) * bound * deviation, values)


def _spread_blocks(observations: Observations) -> list[Array]:
    """Compact blocks of gauges from all over the network: every gauge, unless there are very many."""
    groups = compact_groups(observations.xyz, _BLOCK_GAUGES)
    return [
        groups[number]
        for number in np.unique(np.linspace(0, len(groups) - 1, _MOST_BLOCKS).round().astype(int))
    ]


def _blocks(observations: Observations) -> list[Observations]:
    """The whole network; or for a large one, some compact blocks for short lags and a thin one for long."""
    if len(observations) <= _BLOCKS_FROM:
        return [observations]
    thin = np.random.default_rng(0).choice(len(observations), 2 * _BLOCK_GAUGES, replace=False)
    return [observations.take(rows) for rows in [*_spread_blocks(observations), thin]]


def _choose_terms(
    likelihood: reml.Likelihood, known: FieldPrior, offered: int, as_a_set: int, plain: bool
) -> tuple[reml.Fit, list[int]]:
    """Forward selection: add the best covariate for as long as it gains enough, the set, and anisotropy.

    The set follows the `offered` covariates, which are tried one by one.
    """
    prior, drifts = known.prior, known.drifts
    columns = list(range(drifts + 1))
    best = reml.fit(likelihood, prior, columns, stretched=False)
    while len(columns) <= min(offered, drifts + _MOST_COVARIATES):
        unused = [column for column in range(1, offered + 1) if column not in columns]
        trials = sorted(unused, key=lambda column: likelihood(best.parameters, [*columns, column])[0])[:2]
        fits = {
            trial: reml.fit(likelihood, prior, [*columns, trial], stretched=False, start=best.parameters)
            for trial in trials
        }
        column = min(fits, key=lambda column: fits[column].cost)
        if best.cost - fits[column].cost < _COVARIATE_GAIN:
            break
        best = fits[column]
        columns = [*columns, column]
    if as_a_set:
        with_set = [*columns, *range(offered + 1, offered + 1 + as_a_set)]
        trial = reml.fit(likelihood, prior, with_set, stretched=False, start=best.parameters)
        if best.cost - trial.cost > _COVARIATE_GAIN:
            best, columns = trial, with_set
    if not plain:
        stretched = reml.fit(likelihood, prior, columns, stretched=True, start=best.parameters)
        best = stretched if best.cost - stretched.cost > _ANISOTROPY_GAIN else best
    return best, [column - 1 for column in columns[1:]]


def _better(first: Surface, second: Surface, judges: list[Array]) -> Surface:
    """Whichever predicts these blocks of gauges better, each left out in turn."""

    def by_own_block(surface: Surface, rows: Array) -> Array:
        block = surface.observations.take(rows)
        system = Kriging(block, surface.covariance, surface.covariate_sd)
        return (system.leave_one_out(np.arange(len(rows))).mean - block.values) ** 2

    if len(first.observations) > _BLOCKS_FROM:  # the blocks alone are far cheaper, and settle a clear case
        gain = np.concatenate([by_own_block(first, rows) - by_own_block(second, rows) for rows in judges])
        if abs(gain.mean()) > _CLEAR_SDS * gain.std() / np.sqrt(len(gain)):
            return second if gain.mean() > 0 else first
    every = np.concatenate(judges)

    def mean_squared_error(surface: Surface) -> float:
        return float(np.mean((surface.leave_out(every).mean - surface.observations.values[every]) ** 2))

    return min((first, second), key=mean_squared_error)


def _own_prior(observations: Observations, borrowed: Borrowed | None) -> FieldPrior:
    prior = reml.network_prior(observations)
    covariate_sd = max(0.5 * float(observations.values.std()), 1e-6)
    return FieldPrior(borrowed.blended_with(prior) if borrowed else prior, covariate_sd)


def _fit_surface(
    observations: Observations, domain: Box, plain: bool, known: FieldPrior, as_a_set: int
) -> FittedField:
    centre = centre_of(observations.xyz)
    covariate_sd = known.covariate_sd
    with one_blas_thread():
        likelihood = reml.Likelihood(_blocks(observations), centre, covariate_sd)
        offered = 0 if observations.covariates is None else observations.covariates.shape[1]
        best, columns = _choose_terms(likelihood, known, offered - as_a_set, as_a_set, plain)
    covariance = reml.covariance_of(best.parameters, centre)
    covariates = (
        observations.covariates[:, columns] if columns and observations.covariates is not None else None
    )
    observations = replace(observations, covariates=covariates)
    patches = lay_patches(observations, domain) if len(observations) > LOCAL_FROM else []
    surface = Surface(observations, covariance, patches, covariate_sd, known.drifts)
    if len(observations) >= _REGIONAL_FROM and not plain:
        varying = replace(covariance, roughness=fit_roughness(observations, covariance, covariate_sd))
        regional = Surface(observations, varying, patches, covariate_sd, known.drifts)
        surface = _better(surface, regional, _spread_blocks(observations))
    return FittedField(surface, covariance, columns, np.zeros(len(observations), bool))


@dataclass(frozen=True)
class Selected:
    """What an earlier `select_surface` chose."""

    covariance: Covariance
    columns: list[int]
    regional: bool
    outliers: Array


def surface_as_selected(observations: Observations, selected: Selected) -> FittedField:
    """The same surface again, as one system, without the search."""
    covariate_sd = max(0.5 * float(observations.values.std()), 1e-6)
    held = winsorized_by_neighbours(observations, observations.values, ~selected.outliers)
    covariates = observations.covariates
    covariates = covariates[:, selected.columns] if selected.columns and covariates is not None else None
    observations = replace(observations, values=held, covariates=covariates)
    covariance = selected.covariance
    if selected.regional and len(observations) >= _REGIONAL_FROM:
        covariance = replace(covariance, roughness=fit_roughness(observations, covariance, covariate_sd))
    surface = Surface(observations, covariance, (), covariate_sd)
    return FittedField(surface, selected.covariance, selected.columns, selected.outliers)


def select_surface(
    observations: Observations,
    domain: Box,
    *,
    plain: bool = False,
    known: FieldPrior | None = None,
    exempt: Array | None = None,
    borrowed: Borrowed | None = None,
    as_a_set: int = 0,
) -> FittedField:
    """Covariates should be standardized. A `plain` surface is isotropic and has one covariance everywhere.

    A gross outlier is held to a bound, unless it is `exempt` or the covariates explain it. The last
    `as_a_set` covariates are used all or none.
    """

    def fitted_to(observed: Observations, plain: bool) -> FittedField:
        return _fit_surface(observed, domain, plain, known or _own_prior(observed, borrowed), as_a_set)

    values = observations.values
    if borrowed and borrowed.share > 0.4:  # so few gauges cannot outvote one
        exempt = np.ones(len(values), bool)
    winsorized = winsorized_by_neighbours(observations, values, exempt)
    drifts = known.drifts if known else 0
    untried = drifts + (as_a_set if len(values) > _BLOCKS_FROM else 0)  # there a trial costs too much
    has_terrain = observations.covariates is not None and observations.covariates.shape[1] > untried
    if has_terrain and np.any(winsorized != values):  # a wet gauge on a hill is evidence for the terrain
        trial = fitted_to(observations, True).surface
        trend = trial.observations.design() @ trial.system(0).trend
        winsorized = (
            values + winsorized_by_neighbours(observations, values - trend, exempt) - (values - trend)
        )
    selected = fitted_to(replace(observations, values=winsorized), plain)
    return replace(selected, outliers=~np.isclose(winsorized, values, rtol=0, atol=1e-9))
