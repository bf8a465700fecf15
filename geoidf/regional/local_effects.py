"""Peaks and hollows at single gauges, which a kriged field is too smooth to hold.

A gauge's level ln x2 is the kriged field, plus a local effect, plus sampling error. The local effects have a
heavy-tailed prior: most are nothing and a few are large, as on a lone hill. So a small residual is taken for
noise, and a large one for a real feature that fades with distance.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geoidf.kinds import Array
from geoidf.regional.network import Network
from geoidf.sphere import KM_PER_DEGREE, to_xyz

# The constants were chosen on the five real networks and the hard synthetic ones, to meet long records
# without raising held-out error. `python -m benchmarks held-out extremes hard` checks them.
_NEIGHBOURS = 8
_NOISE_ERRORS, _NOISE_ERRORS_ON_A_HILL = 2.5, 1.5  # a residual within so many standard errors is noise
_HILL_RISE_M = (50, 300)  # above its neighbours, a gauge counts as on a hill: not at all, and in full
# The length of record at which a residual is as likely real as the gauge's fault. A hollow needs more
# evidence than a peak, because a low depth is the dangerous error and most faults of a gauge lose rain.
_EVEN_ODDS_YEARS_WET, _EVEN_ODDS_YEARS_HILL, _EVEN_ODDS_YEARS_DRY = 8, 4, 16
_DEEPEST_HOLLOW = np.log(0.5)
# A large effect, of this much in ln x2, reaches the third nearest gauge; a smaller one in proportion, since
# small residuals seldom carry to the next gauge.
_WIDE_EFFECT, _REACH_NEIGHBOUR = 0.8, 3
_OWN_FIT_WIDTH = 0.5  # of that, where a few gauges' long records are met
_LEAST_REACH_KM, _MOST_REACH_KM = 4, 35
_SAME_PLACE_KM = 0.5  # closer than most lists of stations can tell apart


def _fade(distance: Array, reach: Array | float) -> Array:
    """The biweight (1 − u²)², with u the distance over the reach; zero beyond it."""
    return np.maximum(1 - (distance / reach) ** 2, 0) ** 2


@dataclass(frozen=True)
class LocalEffect:
    row: int  # of its gauge, in the network
    size: float  # in ln x2, if it is real
    credence: float  # the chance that it is real
    sampling_variance: float  # that it adds at the gauge
    reach_km: float
    xyz: Array
    gain: float  # the change in `size` for a small one in the gauge's residual
    neighbours: Array  # the positions of the other gauges within reach

    def share_at(self, xyz: Array) -> Array:
        """The chance that the effect holds at each point: its credence at the gauge, none at any other."""
        share = self.credence * _fade(np.linalg.norm(xyz - self.xyz, axis=1), self.reach_km)
        for other in self.neighbours:
            share *= 1 - _fade(np.linalg.norm(xyz - other, axis=1), float(np.linalg.norm(self.xyz - other)))
        return share


class LocalEffects:
    def __init__(
        self,
        network: Network,
        residual: Array,
        standard_error: Array,
        own_shares: Array | float = 0.0,
        *,
        only_required: bool = False,
    ) -> None:
        """`residual` is each gauge's own value less the kriged field there.

        At least `own_shares` of it are met. With `only_required`, only that is, and the trusted gauges.
        """
        distances, nearest = _nearest_others(network.xyz)
        # Gauges at one place speak for it together, each by its share of their years.
        is_twin = distances < _SAME_PLACE_KM
        twin_years = network.years[nearest] * is_twin
        years = network.years + twin_years.sum(axis=1)
        residual = (network.years * residual + (twin_years * residual[nearest]).sum(axis=1)) / years
        on_a_hill = _on_a_hill(network, nearest) * (residual > 0)
        is_trusted = network.vouched_for("gauge")
        noise = np.interp(np.maximum(on_a_hill, is_trusted), (0, 1), (_NOISE_ERRORS, _NOISE_ERRORS_ON_A_HILL))
        # The empirical Bayes estimate when each effect has its own variance, which is the non-negative
        # garrote: a = r (1 − (c σ / r)²), or zero if |r| < c σ.
        real_share = np.maximum(1 - (noise * standard_error) ** 2 / np.maximum(residual**2, 1e-12), 0)
        if network.is_faulty is not None:  # its level is its fault's
            real_share[network.is_faulty] = 0
        if only_required:
            real_share[~is_trusted] = 0
        real_share[is_trusted & (residual > 0)] = 1  # the map never stays under a gauge that is vouched for
        met_share = real_share + own_shares * (1 - real_share)
        size = np.maximum(residual * met_share, np.where(is_trusted, -np.inf, _DEEPEST_HOLLOW))
        gain = np.where(real_share > 0, 2 - real_share, 0)  # da/dr = 1 + (c σ / r)²
        gain = np.where(size == residual * met_share, gain + own_shares * (1 - gain), 0)
        credence = np.where(is_trusted, 1, _credence(years, residual > 0, on_a_hill))
        credence = (credence + own_shares * (1 - credence)) * network.years / years
        widest = np.minimum(distances[:, :_REACH_NEIGHBOUR].max(axis=1, initial=0), _MOST_REACH_KM)
        width = np.where(is_trusted, 1, np.minimum(np.abs(size) / _WIDE_EFFECT, 1))
        width = np.maximum(width, own_shares * _OWN_FIT_WIDTH)
        reach = np.maximum(widest * width, _LEAST_REACH_KM)
        xyz, self._lat = network.xyz, network.lat
        self._group = np.column_stack([np.arange(len(years)), nearest])
        self._group_shares = np.column_stack([network.years, twin_years]) / years[:, None]
        self.effects = [
            LocalEffect(
                int(row),
                size[row],
                credence[row],
                (real_share[row] * standard_error[row]) ** 2,
                reach[row],
                xyz[row],
                gain[row],
                xyz[nearest[row, ~is_twin[row] & (distances[row] < reach[row])]],
            )
            for row in np.flatnonzero(met_share)
        ]

    def weights(self, xyz: Array, residual_weights: Callable[[Array], Array]) -> Array | float:
        """What the effects add to the gauges' weights at these points.

        `residual_weights` takes some gauges' rows, and gives the weights of all gauges in their residuals.
        """
        shares = [(effect, effect.share_at(xyz)) for effect in self.effects]
        return sum(
            np.outer(
                share * effect.gain,
                self._group_shares[effect.row] @ residual_weights(self._group[effect.row]),
            )
            for effect, share in shares
            if share.any()
        )

    def at(self, *, lat: Array, lon: Array) -> tuple[Array, Array]:
        """What the effects add to the level at each point, and to its variance.

        An effect a that holds with chance p adds p·a, with the variance a²·p(1 − p) of that yes or no. So the
        limits are widest on the flanks, where they span both the gauge's level and its neighbours'.
        """
        mean, variance = np.zeros((2, len(lat)))
        if not self.effects or not len(lat):
            return mean, variance
        by_latitude = np.argsort(lat, kind="stable")
        ordered = lat[by_latitude]
        xyz = to_xyz(lat=lat, lon=lon)
        least = xyz.min(axis=0)
        greatest = xyz.max(axis=0)
        for effect in self.effects:
            if np.linalg.norm(effect.xyz - effect.xyz.clip(least, greatest)) > effect.reach_km:
                continue
            band = self._lat[effect.row] + np.array([-1, 1]) * effect.reach_km / KM_PER_DEGREE
            rows = by_latitude[slice(*np.searchsorted(ordered, band))]
            share = effect.share_at(xyz[rows])
            mean[rows] += share * effect.size
            variance[rows] += effect.size**2 * share * (1 - share) + share**2 * effect.sampling_variance
        return mean, variance


def _nearest_others(xyz: Array) -> tuple[Array, Array]:
    """The distances to each gauge's nearest others, and their rows."""
    distances, rows = KDTree(xyz).query(xyz, k=np.arange(min(_NEIGHBOURS + 1, len(xyz))) + 1)
    itself_last = np.argsort(rows == np.arange(len(xyz))[:, None], axis=1, kind="stable")[:, :-1]
    return np.take_along_axis(distances, itself_last, axis=1), np.take_along_axis(rows, itself_last, axis=1)


def _on_a_hill(network: Network, nearest: Array) -> Array:
    """From 0 to 1, by how far each gauge stands above its neighbours' median; 0 if that is unknown."""
    if network.elevation_m is None or not nearest.size:
        return np.zeros(len(network))
    around = np.ma.median(np.ma.masked_invalid(network.elevation_m[nearest]), axis=1).filled(np.nan)
    return np.interp(np.nan_to_num(network.elevation_m - around), _HILL_RISE_M, (0, 1))


def _credence(years: Array, is_wet: Array, on_a_hill: Array) -> Array:
    """N² / (N² + N₀²), for a record of N years: a short one yields to its neighbours."""
    if_wet = np.interp(on_a_hill, (0, 1), (_EVEN_ODDS_YEARS_WET, _EVEN_ODDS_YEARS_HILL))
    return years**2 / (years**2 + np.where(is_wet, if_wet, _EVEN_ODDS_YEARS_DRY) ** 2)
