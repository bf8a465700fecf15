"""One kriging system: a Cholesky factor once, then any number of points in small blocks."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist

from geoidf.kinds import Array
from geoidf.spatial.covariance import Covariance
from geoidf.spatial.observations import Observations
from geoidf.spatial.reml import inverse_factor, trend_precision

_BLOCK_VALUES = 130_000  # gauges × points at a time: the work stays in cache
_PANEL = 96  # rows of the triangle multiplied at a time, which skips most of its zeros


@dataclass(frozen=True)
class HeldOut:
    """Predictions of the true field at gauges that took no part in them."""

    mean: Array
    variance: Array
    shared: Array  # the covariance of the prediction with the gauge's own sampling error


class Kriging:
    """Predicts the field itself: sampling errors, shared or not, are filtered out."""

    def __init__(self, observations: Observations, covariance: Covariance, covariate_sd: float = 1.0) -> None:
        self.observations, self.covariance = observations, covariance
        self._metric, self._origin = covariance.metric(), observations.xyz.mean(axis=0)
        self._points = self._scaled(observations.xyz)
        self._prior = trend_precision(observations.design().shape[1], covariate_sd)
        whiten, self._weighted, self._trend_variance, _ = self._solve()
        self.trend = self._trend_variance @ self._weighted.T @ observations.values
        self._pull = whiten.T @ (whiten @ (observations.values - observations.design() @ self.trend))
        self._whiten = (covariance.sill * whiten).astype(np.float32)

    def _scaled(self, xyz: Array) -> Array:
        return (xyz - self._origin) @ self._metric

    def _solve(self) -> tuple[Array, Array, Array, Array]:
        """L⁻¹, C⁻¹F, the trend's variance and the noise. They are large, so only prediction's needs are kept."""
        design, noise = self.observations.design(), self.observations.noise()
        matrix = self.covariance.at(cdist(self._points, self._points)) + noise
        matrix.flat[:: len(matrix) + 1] += self.covariance.nugget
        whiten = inverse_factor(matrix)
        weighted = whiten.T @ (whiten @ design)
        return whiten, weighted, np.linalg.inv(design.T @ weighted + self._prior), noise

    def predict(self, xyz: Array, design: Array) -> tuple[Array, Array]:
        """The mean and variance at each point. The bulk of the work is in single precision."""
        covariance, count = self.covariance, len(self._points)
        gauges = np.column_stack([-2 * self._points, np.ones(count), (self._points**2).sum(axis=1) + 1e-13])
        linear = (covariance.sill * np.column_stack([self._pull, self._weighted]).T).astype(np.float32)
        sums, explained = np.empty((len(linear), len(xyz))), np.zeros(len(xyz))
        size = max(_BLOCK_VALUES // count, 256)
        panels = list(pairwise(np.linspace(0, count, -(-count // _PANEL) + 1).astype(int)))
        scaled = self._scaled(xyz)
        points = np.vstack([scaled.T, (scaled**2).sum(axis=1), np.ones(len(xyz))])
        for start in range(0, len(xyz), size):
            part = slice(start, start + size)
            h = (gauges @ points[:, part]).astype(np.float32)  # squares cancel, so they need doubles
            np.sqrt(np.abs(h, out=h), out=h)
            correlation = np.exp(-h)
            if covariance.smoothness:
                h *= np.float32(covariance.smoothness)
                h += 1
                correlation *= h
            sums[:, part] = linear @ correlation
            for top, bottom in panels:
                np.matmul(self._whiten[top:bottom, :bottom], correlation[:bottom], out=h[top:bottom])
            explained[part] = np.einsum("ij,ij->j", h, h)
        gap = design - sums[1:].T
        variance = (
            covariance.sill + covariance.nugget - explained + ((gap @ self._trend_variance) * gap).sum(axis=1)
        )
        return design @ self.trend + sums[0], np.maximum(variance, 0)

    def _projector(self) -> tuple[Array, Array]:
        whiten, weighted, trend_variance, noise = self._solve()
        return whiten.T @ whiten - weighted @ trend_variance @ weighted.T, noise

    def leave_one_out(self) -> HeldOut:
        """Every gauge from all the others, in closed form."""
        projector, noise = self._projector()
        own, mixed = projector.diagonal(), noise @ projector
        crossed = mixed.diagonal() / own
        # The others predict the gauge's value, and also the part of its error that they share.
        error = noise @ self._pull - crossed * self._pull
        error_variance = (mixed * noise).sum(axis=1) - crossed**2 * own
        variance = noise.diagonal() - 2 * crossed - error_variance + 1 / own
        mean = self.observations.values - self._pull / own - error
        return HeldOut(mean, np.maximum(variance, 0), noise.diagonal() - crossed - error_variance)

    def shared_with(self, others: Observations) -> Array:
        """The covariance of the prediction at each other gauge with that gauge's own sampling error."""
        across = self.covariance.at(cdist(self._points, self._scaled(others.xyz)))
        weights = self._projector()[0] @ across + self._weighted @ self._trend_variance @ others.design().T
        return (weights * self.observations.shared_noise(others)).sum(axis=0)
