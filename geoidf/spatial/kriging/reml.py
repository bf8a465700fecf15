"""Fitting a covariance by restricted maximum likelihood, with mild penalties that steady a small network."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import pdist
from scipy.special import expit

from geoidf.kinds import Array
from geoidf.runtime.events import check_cancelled
from geoidf.spatial.kriging.cholesky import inverse_factor, lower_inverse
from geoidf.spatial.kriging.covariance import Covariance, stretch_matrix
from geoidf.spatial.kriging.observations import Observations
from geoidf.sphere import local_axes

# Parameters: ln sill, ln range, ln nugget, logit smoothness, and the two numbers of the stretch.
# These prior deviations, and the centres in `network_prior`, were set on networks of 24 to 400 gauges:
# `python -m benchmarks held-out synthetic`.
_NETWORK_SD = np.array([2.0, 1.5, 1.2, 1.2, 0.3, 0.3])


@dataclass(frozen=True)
class Prior:
    """A Gaussian penalty on the parameters."""

    mean: Array
    sd: Array


@dataclass(frozen=True)
class Fit:
    parameters: Array
    cost: float  # minus the log of the penalized likelihood


def covariance_of(parameters: Array, centre: tuple[float, float]) -> Covariance:
    sill, range_km, nugget = map(float, np.exp(parameters[:3]))
    stretch = (float(parameters[4]), float(parameters[5]))
    return Covariance(sill, range_km, nugget, float(expit(parameters[3])), stretch, *centre)


def network_prior(observations: Observations) -> Prior:
    """Centred on what the network's own size and variance suggest, so that no unit or region is favoured."""
    noise = np.mean(observations.sd**2)
    total = observations.values.var()
    signal = max(total - noise, 0.1 * total, 0.01 * noise, 1e-10)
    distances = pdist(observations.xyz[:: len(observations) // 400 + 1])
    extent = max(np.median(distances), 1.0) if len(distances) else 1.0
    return Prior(np.r_[np.log([signal, extent / 2, 0.025 * signal]), 0, 0, 0], _NETWORK_SD)


def trend_precision(columns: int, covariate_sd: float) -> Array:
    """The mean is free; each covariate's slope is drawn toward zero."""
    return np.diag([0.0] + [covariate_sd**-2] * (columns - 1))


class Likelihood:
    """The restricted likelihood of Patterson and Thompson.

    Its cost is ½ (ln|C| + ln|FᵀC⁻¹F + Q| + zᵀPz), in the notation of system.py, where Q is the slopes' prior
    precision and P = C⁻¹ − C⁻¹F V FᵀC⁻¹. Its slope in a parameter θ is ½ tr((P − PzzᵀP) ∂C/∂θ). Blocks of
    gauges are taken as independent, which makes the work linear in their number.
    """

    def __init__(self, blocks: list[Observations], centre: tuple[float, float], covariate_sd: float) -> None:
        self._covariate_sd = covariate_sd
        axes = local_axes(lat=centre[0], lon=centre[1])
        self._blocks = []
        for block in blocks:
            below = np.tri(len(block), k=-1, dtype=bool)  # each pair once
            east, north, up = ((axis[:, None] - axis)[below] for axis in (block.xyz @ axes).T)
            squares = np.stack([east * east, east * north, north * north, up * up])
            self._blocks.append((block, block.design(), below, block.shared_noise(block)[below], squares))

    def __call__(self, parameters: Array, columns: list[int]) -> tuple[float, Array]:
        """The cost and its gradient, with these columns of the design as the trend."""
        check_cancelled()
        sill, range_km, nugget = np.exp(parameters[:3])
        smoothness = expit(parameters[3])
        form = _quadratic_form(parameters[4:]) / range_km**2
        steps = 1e-6 * np.eye(2)
        turns = [(_quadratic_form(parameters[4:] + step) / range_km**2 - form) / 1e-6 for step in steps]
        prior = trend_precision(len(columns), self._covariate_sd)
        cost, gradient = 0.0, np.zeros(6)
        for block, design, below, noise, squares in self._blocks:
            design = design[:, columns]
            ranges = np.sqrt(np.abs(form @ squares) + 1e-24)
            decay = np.exp(parameters[0] - ranges)
            matrix = np.diag(sill + nugget + block.variance)
            matrix[below] = decay * (1 + smoothness * ranges) + noise
            whiten = inverse_factor(matrix)
            solved = whiten.T @ (whiten @ np.column_stack([design, block.values]))
            weighted = solved[:, :-1]
            normal = design.T @ weighted + prior
            trend = np.linalg.solve(normal, weighted.T)
            dual_weights = solved[:, -1] - weighted @ (trend @ block.values)
            cost += (
                0.5 * (np.linalg.slogdet(normal)[1] + block.values @ dual_weights)
                - np.log(whiten.diagonal()).sum()
            )
            cost += (len(columns) - 1) * np.log(self._covariate_sd)
            inverse = lower_inverse(whiten)
            inverse -= np.column_stack([weighted, dual_weights]) @ np.vstack([trend, dual_weights])
            # The cost's slope in each pair's covariance, times its decay; and in the variance.
            decayed, by_variance = inverse[below] * decay, inverse.trace() / 2
            by_ranges = decayed @ ranges
            by_form = squares @ (decayed * ((smoothness - 1) / ranges - smoothness)) / 2
            gradient += [
                decayed.sum() + smoothness * by_ranges + sill * by_variance,
                -2 * by_form @ form,
                nugget * by_variance,
                smoothness * (1 - smoothness) * by_ranges,
                *(by_form @ turn for turn in turns),
            ]
        return float(cost), gradient


def _quadratic_form(stretch: Array) -> Array:
    """Coefficients of east², east·north, north² and up² in the squared distance."""
    square = stretch_matrix(*(2 * stretch))
    return np.array([square[0, 0], 2 * square[0, 1], square[1, 1], 1.0])


def fit(
    likelihood: Likelihood, prior: Prior, columns: list[int], *, stretched: bool, start: Array | None = None
) -> Fit:
    """The parameters of least cost plus ½ Σ((θ − prior mean) / prior sd)². Unless `stretched`, it is
    isotropic.
    """
    free = 6 if stretched else 4
    mean, sd = prior.mean[:free], prior.sd[:free]

    def parameters(scores: Array) -> Array:
        return np.r_[mean + sd * scores, prior.mean[free:]]

    def penalized(scores: Array) -> tuple[float, Array]:
        cost, gradient = likelihood(parameters(scores), columns)
        return cost + 0.5 * float(scores @ scores), gradient[:free] * sd + scores

    first = np.zeros(free) if start is None else (start[:free] - mean) / sd
    options = {"ftol": 1e-6, "gtol": 0.05, "maxiter": 60}
    best = minimize(
        penalized, first, jac=True, method="L-BFGS-B", bounds=[(-4.5, 4.5)] * free, options=options
    )
    return Fit(parameters(best.x), float(best.fun))
