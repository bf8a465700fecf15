"""One kriging system: a Cholesky factor once, then any number of points in small blocks.

This is universal kriging with measurement error, as in Cressie, "Statistics for Spatial Data", chapter 3.
With z the gauges' values, C their covariance with sampling errors, F their covariates, and for a point k its
covariance with the gauges and f its covariates:

    trend      β = V Fᵀ C⁻¹ z,  where V = (Fᵀ C⁻¹ F + the slopes' prior precision)⁻¹
    mean       fᵀβ + kᵀ C⁻¹ (z − Fβ)
    variance   σ² − kᵀ C⁻¹ k + gᵀ V g,  where g = f − Fᵀ C⁻¹ k

`whiten` is L⁻¹, where L·Lᵀ = C, and the dual weights are C⁻¹ (z − Fβ).
"""

from dataclasses import dataclass

import numpy as np

from geoidf.kinds import Array
from geoidf.runtime.events import check_cancelled
from geoidf.spatial.kriging import farfield
from geoidf.spatial.kriging.cholesky import inverse_factor
from geoidf.spatial.kriging.covariance import BLOCK_VALUES, Covariance, as_columns, as_rows
from geoidf.spatial.kriging.observations import Observations
from geoidf.spatial.kriging.patches import compact_groups
from geoidf.spatial.kriging.reml import trend_precision
from geoidf.sphere import to_xyz

# These set only the speed, and were timed with `python -m benchmarks speed`.
_PRODUCT_VALUES = 500_000  # gauges × points at a time
_PANEL = 64
_GROUP_POINTS = 4096  # near neighbours that share one far field
_WIDEST_GROUP = 30  # degrees; a wider box is too curved to be measured by its corners
_FACTOR_TOLERANCE = 0.002  # the far field may miss a roughness factor by this share


@dataclass(frozen=True)
class HeldOut:
    """Predictions of the true field at gauges that took no part in them."""

    mean: Array
    variance: Array
    shared: Array  # the covariance of the prediction with the gauge's own sampling error


class Kriging:
    """Predicts the field itself: sampling errors, shared or not, are filtered out."""

    def __init__(self, observations: Observations, covariance: Covariance, covariate_sd: float = 1.0) -> None:
        check_cancelled()
        self.observations, self.covariance = observations, covariance
        self._metric = covariance.metric()
        self._origin = observations.xyz.mean(axis=0)
        self._points = self._scaled(observations.xyz)
        self._gauges = as_rows(self._points)
        self._factors = covariance.factor(observations.xyz)
        design = observations.design()
        matrix = covariance.sill * self._correlation(slice(None), observations.xyz, self._factors).astype(
            float
        )
        matrix += observations.noise()
        matrix.flat[:: len(matrix) + 1] += covariance.nugget * self._factors**2
        whiten = inverse_factor(matrix)
        self._weighted = whiten.T @ (whiten @ design)
        self.trend_variance = np.linalg.inv(
            design.T @ self._weighted + trend_precision(design.shape[1], covariate_sd)
        )
        self.trend = self.trend_variance @ self._weighted.T @ observations.values
        self._dual_weights = whiten.T @ (whiten @ (observations.values - design @ self.trend))
        self._whiten = _single(covariance.sill * whiten)
        self._linear = (covariance.sill * np.vstack([self._dual_weights, self._weighted.T])).astype(
            np.float32
        )

    def _scaled(self, xyz: Array) -> Array:
        return (xyz - self._origin) @ self._metric

    def without_trend(self, *, lat: Array, lon: Array) -> tuple[Array, Array, Array]:
        """What is smooth even where the covariates are not: kᵀC⁻¹(z − Fβ), σ² − kᵀC⁻¹k, and FᵀC⁻¹k.

        The last has a row for each point. The bulk of the work is in single precision.
        """
        check_cancelled()
        xyz = to_xyz(lat=lat, lon=lon)
        sums = np.empty((len(self._linear) + 1, len(lat)))
        for rows in compact_groups(xyz, _GROUP_POINTS):
            sums[:, rows] = self._sums(lat[rows], lon[rows], xyz[rows])
        return sums[0], sums[-1], sums[1:-1].T

    def of_trend(self, design: Array, kriged_design: Array) -> tuple[Array, Array]:
        """The rest of the mean and the variance: fᵀβ and gᵀVg."""
        gap = design - kriged_design
        return design @ self.trend, np.einsum("ij,ij->i", gap @ self.trend_variance, gap)

    def predict(self, *, lat: Array, lon: Array, design: Array) -> tuple[Array, Array]:
        """The mean and variance at each point."""
        residual, variance, kriged_design = self.without_trend(lat=lat, lon=lon)
        trend, trend_variance = self.of_trend(design, kriged_design)
        return trend + residual, np.maximum(variance + trend_variance, 0)

    def _correlation(self, rows: Array | slice, xyz: Array, factors: Array) -> Array:
        """Of some gauges with these points."""
        gauges = self._gauges[rows]
        gauge_factors = self._factors[rows, None].astype(np.float32)
        points = as_columns(self._scaled(xyz))
        found = np.empty((len(gauges), len(xyz)), np.float32)
        size = BLOCK_VALUES // len(xyz) + 1
        for start in range(0, len(gauges), size):
            part = slice(start, start + size)
            ranges = (gauges[part] @ points).astype(np.float32)
            np.sqrt(np.abs(ranges, out=ranges), out=ranges)
            both = gauge_factors[part] * np.float32(factors) if self.covariance.roughness else 1.0
            found[part] = self.covariance.correlation(ranges, both)
        return found

    def _near(self, lat: Array, lon: Array) -> Array | None:
        """The gauges near the points' box, if it pays to take the others as a far field."""
        if len(lat) <= 16 * farfield.NODE_COUNT or np.ptp(lon) > _WIDEST_GROUP:
            return None
        corners = self._scaled(
            to_xyz(lat=np.repeat([lat.min(), lat.max()], 2), lon=np.tile([lon.min(), lon.max()], 2))
        )
        centre = corners.mean(axis=0)
        radius = np.linalg.norm(corners - centre, axis=1).max()
        near = np.linalg.norm(self._points - centre, axis=1) < farfield.FAR_RADII * radius
        return near if near.sum() + farfield.NODE_COUNT < 0.7 * len(near) else None

    def _far_field(self, lat: Array, lon: Array, factors: Array) -> tuple[Array, Array, Array] | None:
        """Where it pays: the near gauges, the others' correlation with the nodes, and the nodes' weights."""
        near = self._near(lat, lon)
        if near is None:
            return None
        node_lat, node_lon, node_weights = farfield.interpolation(lat=lat, lon=lon)
        nodes = to_xyz(lat=node_lat, lon=node_lon)
        node_factors = self.covariance.factor(nodes)
        # Scattered points can span a box across which the roughness is not smooth.
        if np.abs(np.float32(node_factors) @ node_weights / factors - 1).max() > _FACTOR_TOLERANCE:
            return None
        return near, self._correlation(slice(None), nodes, node_factors) * ~near[:, None], node_weights

    def _sums(self, lat: Array, lon: Array, xyz: Array) -> Array:
        """For each point, rows of kᵀC⁻¹(z − Fβ), then kᵀC⁻¹F, and last σ² − kᵀC⁻¹k."""
        linear = self._linear
        whiten = self._whiten
        factors = self.covariance.factor(xyz)
        gauges: Array | slice = slice(None)
        if far_field := self._far_field(lat, lon, factors):  # the nodes then stand in for the distant gauges
            gauges, far, node_weights = far_field
            linear = np.hstack([linear[:, gauges], linear @ far])
            whiten = _triangular_twin(np.hstack([whiten[:, gauges], _lower_product(whiten, far)]))
        sums = np.empty((len(linear) + 1, len(xyz)))
        points_at_once = max(_PRODUCT_VALUES // len(whiten), 256)
        for start in range(0, len(xyz), points_at_once):
            part = slice(start, start + points_at_once)
            terms = self._correlation(gauges, xyz[part], factors[part])
            if far_field:
                terms = np.vstack([terms, node_weights[:, part]])
            whitened = _lower_product(whiten, terms)
            sums[:-1, part] = linear @ terms
            sums[-1, part] = np.einsum("ij,ij->j", whitened, whitened)
        sums[-1] = self.covariance.variance(factors) - sums[-1]
        return sums

    def _project(self, columns: Array) -> Array:
        """C⁻¹ times the columns, less what the trend takes."""
        whiten = self._whiten.astype(float) / self.covariance.sill
        return whiten.T @ (whiten @ columns) - self._weighted @ (
            self.trend_variance @ (self._weighted.T @ columns)
        )

    def leave_one_out(self, rows: Array) -> HeldOut:
        """Each of these gauges from all the others, in closed form.

        With P the matrix of `_project`, the others predict a gauge's value as z − (Pz)ᵢ/Pᵢᵢ with variance
        1/Pᵢᵢ (Dubrule, "Cross validation of kriging in a unique neighborhood"). The part of its sampling
        error that they share is then taken out, which leaves the field.
        """
        chosen = self.observations.take(rows)
        places = (rows, np.arange(len(rows)))
        noise = self.observations.shared_noise(chosen)
        noise[places] = chosen.variance
        # With P for `_project` and e for a gauge's unit vector: eᵀPe, eᵀP·noise and noiseᵀP·noise.
        whiten = np.divide(self._whiten, self.covariance.sill, dtype=float)
        unit = whiten[:, rows], self._weighted[rows].T
        noisy = _lower_product(whiten, noise), self._weighted.T @ noise
        diagonal, mixed, squared = (
            np.einsum("ij,ij->j", left[0], right[0])
            - np.einsum("ij,ij->j", left[1], self.trend_variance @ right[1])
            for left, right in ((unit, unit), (unit, noisy), (noisy, noisy))
        )
        crossed = mixed / diagonal
        dual_weights = self._dual_weights[rows]
        # The others predict the gauge's value, and also the part of its error that they share.
        error = self._dual_weights @ noise - crossed * dual_weights
        error_variance = squared - crossed**2 * diagonal
        variance = chosen.variance - 2 * crossed - error_variance + 1 / diagonal
        return HeldOut(
            chosen.values - dual_weights / diagonal - error,
            np.maximum(variance, 0),
            chosen.variance - crossed - error_variance,
        )

    def weights(self, xyz: Array, design: Array) -> Array:
        """The kriging weights, by gauge and point: the mean at a point is their sum with the values."""
        across = self.covariance.between(self.observations.xyz, xyz)
        return self._project(across) + self._weighted @ self.trend_variance @ design.T

    def shared_with(self, others: Observations) -> Array:
        """The covariance of the prediction at each other gauge with that gauge's own sampling error."""
        weights = self.weights(others.xyz, others.design())
        return (weights * self.observations.shared_noise(others)).sum(axis=0)


def _single(matrix: Array) -> Array:
    """In single precision, without the negligible terms, whose products would be slow to underflow."""
    single = matrix.astype(np.float32, order="C")
    single *= np.abs(single) > 1e-12 * single.diagonal().max()
    return single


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
    return _single(np.linalg.cholesky(gram).T[::-1, ::-1])
