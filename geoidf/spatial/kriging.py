"""One kriging system: a Cholesky factor once, then any number of points in small blocks."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from geoidf.kinds import Array
from geoidf.spatial import farfield
from geoidf.spatial.covariance import Covariance
from geoidf.spatial.observations import Observations
from geoidf.spatial.patches import compact_groups
from geoidf.spatial.reml import inverse_factor, trend_precision
from geoidf.sphere import to_xyz

_BLOCK_VALUES = 500_000  # gauges × points at a time: the work stays in cache
_PANEL = 128
_GROUP_POINTS = 4096  # near neighbours that share one far field
_WIDEST_GROUP = 30  # degrees; a wider box is too curved to be measured by its corners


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
        design, matrix = (
            observations.design(),
            covariance.at(cdist(self._points, self._points)) + observations.noise(),
        )
        matrix.flat[:: len(matrix) + 1] += covariance.nugget
        whiten = inverse_factor(matrix)
        self._weighted = whiten.T @ (whiten @ design)
        self._trend_variance = np.linalg.inv(
            design.T @ self._weighted + trend_precision(design.shape[1], covariate_sd)
        )
        self.trend = self._trend_variance @ self._weighted.T @ observations.values
        self._pull = whiten.T @ (whiten @ (observations.values - design @ self.trend))
        self._whiten = (covariance.sill * whiten).astype(np.float32, order="C")
        self._linear = (covariance.sill * np.vstack([self._pull, self._weighted.T])).astype(np.float32)

    def _scaled(self, xyz: Array) -> Array:
        return (xyz - self._origin) @ self._metric

    def predict(self, *, lat: Array, lon: Array, design: Array) -> tuple[Array, Array]:
        """The mean and variance at each point. The bulk of the work is in single precision."""
        scaled = self._scaled(to_xyz(lat=lat, lon=lon))
        sums = np.empty((len(self._linear) + 1, len(lat)))
        for rows in compact_groups(scaled, _GROUP_POINTS):
            sums[:, rows] = self._sums(lat[rows], lon[rows], scaled[rows])
        gap = design - sums[1:-1].T
        unexplained = self.covariance.sill + self.covariance.nugget - sums[-1]
        return design @ self.trend + sums[0], np.maximum(
            unexplained + np.einsum("ij,ij->i", gap @ self._trend_variance, gap), 0
        )

    def _correlation(self, gauges: Array, points: Array) -> Array:
        left = np.column_stack([-2 * gauges, np.ones(len(gauges)), (gauges**2).sum(axis=1)])
        right = np.vstack([points.T, np.einsum("ij,ij->i", points, points), np.ones(len(points))])
        h = (left @ right).astype(np.float32)  # the squares cancel, so they need doubles
        np.sqrt(np.abs(h, out=h), out=h)
        correlation = np.exp(-h)
        if self.covariance.smoothness:
            h *= np.float32(self.covariance.smoothness)
            h += 1
            correlation *= h
        return correlation

    def _sums(self, lat: Array, lon: Array, points: Array) -> Array:
        """With k each point's covariances: rows of kᵀ·pull, kᵀC⁻¹F, and last kᵀC⁻¹k."""
        gauges, linear, whiten, far_weights = self._points, self._linear, self._whiten, None
        if len(points) > 6 * farfield.NODE_COUNT:
            corners = to_xyz(lat=np.repeat([lat.min(), lat.max()], 2), lon=np.tile([lon.min(), lon.max()], 2))
            corners = self._scaled(corners)
            centre = corners.mean(axis=0)
            radius = np.linalg.norm(corners - centre, axis=1).max()
            near = np.linalg.norm(gauges - centre, axis=1) < farfield.FAR_RADII * radius
            if near.sum() + farfield.NODE_COUNT < 0.7 * len(gauges) and np.ptp(lon) < _WIDEST_GROUP:
                node_lat, node_lon, far_weights = farfield.interpolation(lat=lat, lon=lon)
                far = (
                    self._correlation(gauges, self._scaled(to_xyz(lat=node_lat, lon=node_lon)))
                    * ~near[:, None]
                )
                linear = np.hstack([linear[:, near], linear @ far])
                whiten = _triangular_twin(np.hstack([whiten[:, near], _lower_product(whiten, far)]))
                gauges = gauges[near]
        sums, size = np.empty((len(linear) + 1, len(points))), max(_BLOCK_VALUES // len(whiten), 256)
        for start in range(0, len(points), size):
            part = slice(start, start + size)
            terms = self._correlation(gauges, points[part])
            terms = terms if far_weights is None else np.vstack([terms, far_weights[:, part]])
            whitened = _lower_product(whiten, terms)
            sums[:-1, part], sums[-1, part] = linear @ terms, np.einsum("ij,ij->j", whitened, whitened)
        return sums

    def _project(self, columns: Array) -> Array:
        """C⁻¹ times the columns, less what the trend takes."""
        whiten = self._whiten.astype(float) / self.covariance.sill
        return whiten.T @ (whiten @ columns) - self._weighted @ (
            self._trend_variance @ (self._weighted.T @ columns)
        )

    def leave_one_out(self, rows: Array) -> HeldOut:
        """Each of these gauges from all the others, in closed form."""
        chosen, places = self.observations.take(rows), (rows, np.arange(len(rows)))
        noise, units = self.observations.shared_noise(chosen), np.zeros((len(self._points), len(rows)))
        noise[places], units[places] = chosen.variance, 1
        own, mixed, pull = self._project(units)[places], self._project(noise), self._pull[rows]
        crossed = mixed[places] / own
        # The others predict the gauge's value, and also the part of its error that they share.
        error = self._pull @ noise - crossed * pull
        error_variance = (mixed * noise).sum(axis=0) - crossed**2 * own
        variance = chosen.variance - 2 * crossed - error_variance + 1 / own
        return HeldOut(
            chosen.values - pull / own - error,
            np.maximum(variance, 0),
            chosen.variance - crossed - error_variance,
        )

    def shared_with(self, others: Observations) -> Array:
        """The covariance of the prediction at each other gauge with that gauge's own sampling error."""
        across = self.covariance.at(cdist(self._points, self._scaled(others.xyz)))
        weights = self._project(across) + self._weighted @ self._trend_variance @ others.design().T
        return (weights * self.observations.shared_noise(others)).sum(axis=0)


def _lower_product(lower: Array, columns: Array) -> Array:
    """lower @ columns, in panels that skip most of the triangle's zeros."""
    product = np.empty_like(columns)
    for top in range(0, len(lower), _PANEL):
        bottom = top + _PANEL
        np.matmul(lower[top:bottom, :bottom], columns[:bottom], out=product[top:bottom])
    return product


def _triangular_twin(tall: Array) -> Array:
    """A square, lower triangular matrix that gives every vector the same length as `tall` does."""
    backward = tall[:, ::-1].astype(float)
    gram = backward.T @ backward
    gram.flat[:: len(gram) + 1] += 1e-13 * gram.trace() + 1e-30  # the nodes' columns are nearly dependent
    return np.linalg.cholesky(gram).T[::-1, ::-1].astype(np.float32, order="C")
