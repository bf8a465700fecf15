"""A kriged surface: one system for a small network, or blended local ones for a large network."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np

from geoidf.kinds import Z_90, Array
from geoidf.runtime.events import check_cancelled
from geoidf.spatial.kriging.covariance import Covariance
from geoidf.spatial.kriging.observations import Observations
from geoidf.spatial.kriging.patches import Patch
from geoidf.spatial.kriging.system import HeldOut, Kriging
from geoidf.spatial.lattice import Lattice

_WORLD = (-1e9, -1e9, 1e9, 1e9)
_KEPT_SYSTEMS = 400  # in each process, among all surfaces; a patch's takes 0.7 MB
# A covariate counts up to this share of its range beyond the gauges' values, and no further. It is a
# judgement: a trend fitted in valleys must not be carried up to the summits.
_TREND_REACH = 0.1


@lru_cache(maxsize=_KEPT_SYSTEMS)
def _solved_patch(surface: "Surface", number: int) -> Kriging:
    members = surface.observations.take(surface.patches[number].members)
    return Kriging(members, surface.covariance, surface.covariate_sd)


def forget_systems() -> None:
    """Free the memory of the solved patches; they are solved again if needed."""
    _solved_patch.cache_clear()


def _not_followed(beyond: Array, system: Kriging) -> Array:
    """A trend that is not followed is as likely to go on, so it adds this variance."""
    return 0.5 * (beyond @ system.trend) ** 2


class Surface:
    """Without `patches`, all the gauges make one system. The first `drifts` covariates hold at any value."""

    def __init__(
        self,
        observations: Observations,
        covariance: Covariance,
        patches: Sequence[Patch] = (),
        covariate_sd: float = 1.0,
        drifts: int = 0,
    ) -> None:
        self.observations, self.covariance = observations, covariance
        self.patches = patches or [Patch(_WORLD, np.arange(len(observations)))]
        self._reaches = np.array([patch.reach for patch in self.patches]).T
        cores = np.array([patch.core for patch in self.patches])
        self._domain = (*cores.min(axis=0)[:2], *cores.max(axis=0)[2:])
        self.covariate_sd, self.drifts = covariate_sd, drifts
        self._left_out = np.full((3, len(observations)), np.nan)  # NaN until it is asked for

    @cached_property
    def _only_system(self) -> Kriging:
        return Kriging(self.observations, self.covariance, self.covariate_sd)

    def system(self, number: int) -> Kriging:
        """The solved equations of one patch."""
        return self._only_system if len(self.patches) == 1 else _solved_patch(self, number)

    def _covering(self, lat: Array, lon: Array) -> Iterator[tuple[int, Array]]:
        """Each patch that reaches any of the points, and which ones."""
        west, south, east, north = self._reaches
        order = np.argsort(lat, kind="stable") if len(west) > 1 else np.arange(len(lat))
        ordered = lat[order]
        for number in np.flatnonzero(
            (west < lon.max()) & (east > lon.min()) & (south < lat.max()) & (north > lat.min())
        ):
            band = (
                order
                if len(west) == 1
                else order[slice(*np.searchsorted(ordered, [south[number], north[number]]))]
            )
            rows = band[self.patches[int(number)].holds(lat[band], lon[band])]
            if len(rows):
                yield int(number), rows

    def _blend(
        self, lat: Array, lon: Array, work: Callable[[int, Array], Sequence[Array]], count: int
    ) -> Array:
        """The weighted mean over the patches of the `count` arrays that `work` gives for a patch and its
        points.
        """
        west, south, east, north = self._domain  # beyond it, the patches at its edge go on
        lat, lon = lat.clip(south, north), lon.clip(west, east)
        sums = np.zeros((count + 1, len(lat)))
        for number, rows in self._covering(lat, lon) if len(lat) else ():
            weight = self.patches[number].weight(lat[rows], lon[rows])
            sums[:, rows] += np.vstack([*work(number, rows), np.ones(len(rows))]) * weight
        return sums[:-1] / sums[-1]

    def _held_in_range(self, covariates: Array | None, count: int) -> tuple[Array, Array]:
        """The design with its covariates held near the gauges' range, and by how much each was held back."""
        known = self.observations.covariates
        ones = np.ones((count, 1))
        if known is None or covariates is None:
            return ones, np.zeros((count, 1))
        slack = _TREND_REACH * np.ptp(known, axis=0)
        slack[: self.drifts] = np.inf
        clipped = np.clip(covariates, known.min(axis=0) - slack, known.max(axis=0) + slack)
        return np.hstack([ones, clipped]), np.hstack([0 * ones, covariates - clipped])

    def predict(
        self, *, lat: Array, lon: Array, covariates: Array | None = None, lattice: Lattice | None = None
    ) -> tuple[Array, Array]:
        """The mean and variance. If the points are the cells of a `lattice`, most are interpolated."""
        check_cancelled()
        design, beyond = self._held_in_range(covariates, len(lat))
        if lattice is None:
            return self._at(lat, lon, design, beyond)
        if design.shape[1] > 1:
            return self._with_covariates(lat, lon, design, beyond, lattice)

        def field(rows: Array) -> Array:
            mean, variance = self._at(lat[rows], lon[rows], design[rows], beyond[rows])
            return np.array([mean, Z_90 * np.sqrt(variance)])

        mean, margin = lattice.evaluate(field).astype(float)
        return mean, (margin / Z_90) ** 2

    def _with_covariates(
        self, lat: Array, lon: Array, design: Array, beyond: Array, lattice: Lattice
    ) -> tuple[Array, Array]:
        """They may be rough at any scale, so the trend is had at every cell, and the rest on the lattice."""
        # The lattice judges errors in logarithms, so each term is scaled by what it does to the limits.
        scales = np.sqrt(self.system(0).trend_variance.diagonal()) / 2

        def smooth_part(cells: Array) -> Array:
            def work(number: int, rows: Array) -> list[Array]:
                system, at = self.system(number), cells[rows]
                residual, variance, kriged_design = system.without_trend(lat=lat[at], lon=lon[at])
                return [system.trend[0] + residual, variance, *(kriged_design * scales).T]

            layers = self._blend(lat[cells], lon[cells], work, 2 + len(scales))
            layers[1] = Z_90 * np.sqrt(np.maximum(layers[1], 0))
            return layers

        smooth = lattice.evaluate(smooth_part)
        kriged_design = smooth[2:].T / scales

        def trend_part(number: int, rows: Array | slice) -> tuple[Array, Array]:
            system = self.system(number)
            trend, variance = system.of_trend(design[rows], kriged_design[rows])
            return trend - system.trend[0], variance + _not_followed(beyond[rows], system)

        is_one_system = len(self.patches) == 1
        mean, variance = trend_part(0, slice(None)) if is_one_system else self._blend(lat, lon, trend_part, 2)
        return smooth[0] + mean, (smooth[1] / Z_90) ** 2 + variance

    def _at(self, lat: Array, lon: Array, design: Array, beyond: Array) -> tuple[Array, Array]:
        def work(number: int, rows: Array) -> tuple[Array, Array]:
            system = self.system(number)
            mean, variance = system.predict(lat=lat[rows], lon=lon[rows], design=design[rows])
            return mean, variance + _not_followed(beyond[rows], system)

        mean, variance = self._blend(lat, lon, work, 2)
        return mean, variance

    def weights(self, xyz: Array, covariates: Array | None) -> Array:
        """By point and gauge, for a surface of one system."""
        return self._only_system.weights(xyz, self._held_in_range(covariates, len(xyz))[0]).T

    @property
    def leave_one_out(self) -> HeldOut:
        return self.leave_out(np.arange(len(self.observations)))

    def leave_out(self, gauges: Array) -> HeldOut:
        """Each of these gauges in turn."""

        def work(number: int, rows: Array) -> list[Array]:
            result = self.system(number).leave_one_out(
                np.searchsorted(self.patches[number].members, new[rows])
            )
            return [result.mean, result.variance, result.shared]

        new = gauges[np.isnan(self._left_out[0, gauges])]
        self._left_out[:, new] = self._blend(self.observations.lat[new], self.observations.lon[new], work, 3)
        return HeldOut(*self._left_out[:, gauges])

    def held_out(self, others: Observations) -> HeldOut:
        def work(number: int, rows: Array) -> list[Array]:
            return [self.system(number).shared_with(others.take(rows))]

        mean, variance = self.predict(lat=others.lat, lon=others.lon, covariates=others.covariates)
        return HeldOut(mean, variance, self._blend(others.lat, others.lon, work, 1)[0])
