"""One duration's map as a well-gauged duration's map times a slope, plus a kriged remainder.

The gauges set the slope. Where they cannot, as when all stand in one climate, it follows from how closely the
two durations' maxima go together from year to year, and its error widens the limits.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoidf.frequency.sampling import Sampling
from geoidf.kinds import Array
from geoidf.regional.interpolators import (
    Interpolated,
    RemlKriging,
    combined,
    error_correlation_of,
    exempt_gauges,
    level_and_spread,
    standardized,
    summary_of,
    with_local_effects,
)
from geoidf.regional.local_effects import LocalEffect, LocalEffects
from geoidf.regional.network import GaugeFits, Network, duration_gap, own_fit
from geoidf.regional.summary import Surfaces
from geoidf.spatial.kriging.observations import Observations, StormCorrelation
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.kriging.reml import Prior
from geoidf.spatial.kriging.selection import Knowledge, Selected, select_surface
from geoidf.spatial.kriging.surface import Surface
from geoidf.spatial.kriging.system import HeldOut
from geoidf.spatial.lattice import Lattice

_LEAST_COMMON_YEARS, _COMMON_LUCK_GAUGES = 5, 8
_REMAINDER_RANGE_KM = 200
_PRIOR_SD = np.array([2.0, 1.2, 1.2, 1.2, 0.3, 0.3])  # of the covariance's parameters, as in reml.py
_ANY_SLOPE = 0.1  # the prior chance that a duration neither follows the anchor nor ignores it


@dataclass(frozen=True)
class Anchor:
    """A duration that is mapped from its own gauges alone."""

    fits: GaugeFits
    kriging: RemlKriging


@dataclass(frozen=True)
class _Belief:
    """About the level or the spread, before the gauges are seen. `gap` is |ln| of the ratio of durations."""

    slopes: list[tuple[float, float, float]]  # a mixture of chance, mean and deviation; the widest is last
    cross_sd: float  # of the slope on the anchor's other surface
    remainder_sd: float

    @staticmethod
    def pair(gap: float, likeness: float) -> tuple["_Belief", "_Belief"]:
        """The more two durations' maxima come from the same storms, the likelier they have one pattern."""
        same = likeness**2
        follows = ((1 - _ANY_SLOPE) * same + 1e-9, (1 + likeness) / 2, 0.05 + 0.06 * gap * (1.3 - likeness))
        ignores = ((1 - _ANY_SLOPE) * (1 - same) + 1e-9, 0, 0.1)
        return (
            _Belief([follows, ignores, (_ANY_SLOPE, likeness / 2, 0.45)], 0.03 * gap, 0.01 + 0.045 * gap),
            _Belief([(1, same, 0.1 + 0.08 * gap)], 0.03 * gap, 0.03 + 0.03 * gap),
        )


def _logs(found: Interpolated) -> Array:
    """Level and spread, as two columns."""
    return np.column_stack([np.log(found.x2), np.log(found.x100 / found.x2 - 1)])


def _settled_slope(belief: _Belief, centre: float, information: float, pull: float) -> tuple[float, float]:
    """The Gaussian prior that gives the mixture's posterior, for a likelihood e^(pull·b − information·b²/2).

    b is the slope less `centre`.
    """
    chance, mean, sd = np.array(belief.slopes).T
    mean, precision = mean - centre, information + sd**-2
    after = (pull + mean / sd**2) / precision
    evidence = np.log(chance) + (precision * after**2 - (mean / sd) ** 2 - np.log(precision * sd**2)) / 2
    weights = np.exp(evidence - evidence.max())
    best = np.average(after, weights=weights)
    variance = np.average(1 / precision + (after - best) ** 2, weights=weights)
    own = max(1 / variance - information, 1.0)
    return float(centre + (best * (information + own) - pull) / own), float(own**-0.5)


class _Link:
    """The level (`own` = 0) or the spread (1). `base` has the anchor's two at the gauges."""

    def __init__(
        self,
        observed: Observations,
        base: Array,
        own: int,
        belief: _Belief,
        domain: Box,
        exempt: Array | None,
    ) -> None:
        self._observed, self._belief, self._middle = observed, belief, base.mean(axis=0)
        self._order, self._unit = [own, 1 - own], belief.remainder_sd / 2
        _, self._slope, self._slope_sd = belief.slopes[-1]
        sill = belief.remainder_sd**2
        prior = Prior(np.r_[np.log([sill, _REMAINDER_RANGE_KM, 0.05 * sill]), 0, 0, 0], _PRIOR_SD)
        self.field = select_surface(
            self._remainder(observed, base),
            domain,
            exempt=exempt,
            plain=True,
            known=Knowledge(prior, self._unit, drifts=2),
        )
        if len(belief.slopes) > 1 and len(self.field.surface.patches) == 1:
            self.field = self._with_settled_slope(base)
        own_slope, cross_slope = self.field.surface.system(0).trend[1:3] * self._scales
        self.slopes = np.array([self._slope + own_slope, cross_slope])[self._order]

    @property
    def _scales(self) -> Array:
        return np.array([self._slope_sd, self._belief.cross_sd]) / self._unit

    def _design(self, base: Array, terrain: Array | None) -> tuple[Array, Array]:
        """What the expected slope explains, and the covariates."""
        centred = (base - self._middle)[:, self._order]
        drifts = centred * self._scales
        return self._slope * centred[:, 0], drifts if terrain is None else np.hstack([drifts, terrain])

    def _remainder(self, observed: Observations, base: Array) -> Observations:
        explained, covariates = self._design(base, observed.covariates)
        return replace(observed, values=observed.values - explained, covariates=covariates)

    def _with_settled_slope(self, base: Array) -> Selected:
        first, scale = self.field.surface, self._scales[0]
        mean, variance = first.system(0).trend[1] * scale, first.system(0).trend_variance[1, 1] * scale**2
        information = max(1 / variance - self._slope_sd**-2, 0)
        held_back = self._remainder(self._observed, base).values - first.observations.values  # of outliers
        self._slope, self._slope_sd = _settled_slope(self._belief, self._slope, information, mean / variance)
        again = self._remainder(self._observed, base)
        again = replace(
            again, values=again.values - held_back, covariates=self.field.chosen(again.covariates)
        )
        return replace(self.field, surface=Surface(again, first.covariance, (), self._unit, drifts=2))

    def predict(
        self,
        lat: Array,
        lon: Array,
        base: Array,
        base_variance: Array,
        terrain: Array | None,
        lattice: Lattice | None,
    ) -> HeldOut:
        explained, covariates = self._design(base, terrain)
        mean, variance = self.field.predict(lat, lon, covariates, lattice)
        return HeldOut(mean + explained, variance + base_variance @ self.slopes**2, np.zeros(()))

    def shared_with(self, others: Observations, base: Array) -> Array:
        remainder = self._remainder(others, base)
        return self.field.surface.held_out(
            replace(remainder, covariates=self.field.chosen(remainder.covariates))
        ).shared

    def leave_one_out(self, base: Array, without: Array, base_variance: Array) -> HeldOut:
        """`without` is the anchor at each gauge, had that gauge been absent from it too."""
        left_out = self.field.surface.leave_one_out
        mean = left_out.mean + self._design(base, None)[0] + (without - base) @ self.slopes
        return HeldOut(mean, left_out.variance + base_variance @ self.slopes**2, left_out.shared)


class LinkedKriging:
    def __init__(
        self, fits: GaugeFits, storms: tuple[StormCorrelation, StormCorrelation], domain: Box, anchor: Anchor
    ) -> None:
        network = self._network = fits.network
        self._anchor, self._storms = anchor, storms
        self._rows = pd.Index(anchor.fits.network.ids).get_indexer(network.ids)  # −1 if not in the anchor
        self._base = self._anchor_at(network)
        gap = duration_gap(network, anchor.fits.network)
        observed, self._likeness = self._steadied(fits, gap)
        terrain = standardized(network.covariates, anchor.fits.network)
        is_longer = network.duration > anchor.fits.network.duration  # long rain has the pattern of a day's
        beliefs = _Belief.pair(gap, 1.0 if is_longer else self._likeness[0])
        self._links = [
            _Link(replace(own, covariates=terrain), _logs(self._base), number, belief, domain, exempt)
            for number, (own, belief, exempt) in enumerate(
                zip(observed, beliefs, exempt_gauges(network), strict=True)
            )
        ]
        level = level_and_spread(fits, storms)[0]
        kriged = self._kriged(network.lat, network.lon, network.covariates, self._base, None)[0].mean
        self._effects = LocalEffects(network, level.values - kriged, level.sd)
        self.error_correlation = (
            error_correlation_of(*(link.field for link in self._links))
            if len(network) >= 10
            else anchor.kriging.error_correlation
        )

    @property
    def local_effects(self) -> list[LocalEffect]:
        return self._effects.effects

    def _kriged(
        self, lat: Array, lon: Array, covariates: Array | None, base: Interpolated, lattice: Lattice | None
    ) -> list[HeldOut]:
        """The level, without this duration's own local effects, and the spread."""
        logs, variance = _logs(base), np.column_stack([base.level_variance, base.spread_variance])
        terrain = standardized(covariates, self._anchor.fits.network)
        return [link.predict(lat, lon, logs, variance, terrain, lattice) for link in self._links]

    def _anchor_at(self, network: Network) -> Interpolated:
        return self._anchor.kriging.predict(lat=network.lat, lon=network.lon, covariates=network.covariates)

    def _partners(self, fits: GaugeFits, gap: float) -> tuple[Array, GaugeFits, Array, float]:
        """The gauges that the anchor also has, and its fits to their common years.

        Then the share of their years that are common, and the correlation of the two durations' maxima.
        """
        network, usual = fits.network, float(np.exp(-0.2 * gap))
        paired = np.flatnonzero(self._rows >= 0)
        partner = self._anchor.fits.network.take(self._rows[paired])
        common = np.minimum(network.years[paired], partner.years)
        if network.maxima is not None and partner.maxima is not None:
            both = ~np.isnan(network.maxima[paired] + partner.maxima)
            pair = [np.where(both, maxima, np.nan) for maxima in (network.maxima[paired], partner.maxima)]
            differ = [np.fmax.reduce(own, axis=1) > np.fmin.reduce(own, axis=1) for own in pair]
            usable = np.flatnonzero((both.sum(axis=1) >= _LEAST_COMMON_YEARS) & differ[0] & differ[1])
            paired, common, pair = paired[usable], both.sum(axis=1)[usable], [own[usable] for own in pair]
            partner = replace(partner.take(usable), maxima=pair[1], years=common)
            scores = [(own.T - np.nanmean(own, axis=1)) / np.nanstd(own, axis=1) for own in pair]
            usual = float((np.nansum(scores[0] * scores[1]) + 3 * usual) / (common.sum() + 3))
        whole, rows = self._anchor.fits, self._rows[paired]
        shape = np.broadcast_to(whole.own.shape, len(whole.network))[rows]
        shorter = whole.network.years[rows] / partner.years  # errors and biases fall as 1/N
        sampling = Sampling(
            **{
                name: own[rows] * (1 if name == "span" else shorter)
                for name, own in vars(whole.sampling).items()
            }
        )
        partner_fits = GaugeFits(partner, fits.method, own_fit(partner, fits.method, shape), sampling)
        return paired, partner_fits, common / network.years[paired], float(np.clip(usual, 0, 0.98))

    def _steadied(self, fits: GaugeFits, gap: float) -> tuple[list[Observations], list[float]]:
        """Each gauge's values, less the luck that its anchor maxima show in the same years."""
        paired, partners, common, correlation = self._partners(fits, gap)
        likeness, steadied = [correlation, correlation**2], []
        with np.errstate(invalid="ignore"):
            pairs = zip(
                level_and_spread(fits, self._storms), level_and_spread(partners, self._storms), strict=True
            )
        for number, (own, partner) in enumerate(pairs):
            luck = partner.values - _logs(self._base)[paired, number]
            overlap, luck = np.where(np.isfinite(luck), common, 0), np.nan_to_num(luck)
            # What many gauges have in common is rather a difference between instruments.
            luck -= luck.sum() / (len(luck) + _COMMON_LUCK_GAUGES)
            values, sd = own.values.copy(), own.sd.copy()
            values[paired] -= likeness[number] * np.sqrt(overlap) * own.sd[paired] / partner.sd * luck
            sd[paired] *= np.sqrt(1 - likeness[number] ** 2 * overlap)
            steadied.append(replace(own, values=values, sd=sd))
        return steadied, likeness

    def predict(
        self,
        *,
        lat: Array,
        lon: Array,
        covariates: Array | None,
        base: Interpolated | None = None,
        lattice: Lattice | None = None,
    ) -> Interpolated:
        base = base or self._anchor.kriging.predict(lat=lat, lon=lon, covariates=covariates, lattice=lattice)
        level, spread = self._kriged(lat, lon, covariates, base, lattice)
        return combined(with_local_effects(level, self._effects, lat=lat, lon=lon), spread)

    def leave_one_out(self) -> Interpolated:
        found, paired = self._anchor.kriging.leave_one_out(), self._rows >= 0
        without = Interpolated(
            **{
                name: np.where(paired, own[self._rows], getattr(self._base, name))
                for name, own in vars(found).items()
            }
        )
        variance = np.column_stack([without.level_variance, without.spread_variance])
        both = combined(
            *(link.leave_one_out(_logs(self._base), _logs(without), variance) for link in self._links)
        )
        level, spread = (link.slopes[i] * self._likeness[i] for i, link in enumerate(self._links))
        return replace(
            both,
            shared_level=both.shared_level + level * without.shared_level,
            shared_spread=both.shared_spread + spread * without.shared_spread,
        )

    def held_out(self, others: GaugeFits) -> Interpolated:
        network, base, shared = others.network, self._anchor_at(others.network), []
        terrain = standardized(network.covariates, self._anchor.fits.network)
        for i, (link, own) in enumerate(
            zip(self._links, level_and_spread(others, self._storms), strict=True)
        ):
            field, likeness = self._anchor.kriging.fields[i], self._likeness[i]
            alike = replace(own, sd=own.sd * likeness, covariates=field.chosen(terrain))
            unlike = replace(own, sd=own.sd * np.sqrt(1 - likeness**2), covariates=terrain)
            shared.append(
                link.slopes[i] * field.surface.held_out(alike).shared + link.shared_with(unlike, _logs(base))
            )
        found = self.predict(lat=network.lat, lon=network.lon, covariates=network.covariates, base=base)
        return replace(found, shared_level=shared[0], shared_spread=shared[1])

    def skills(self) -> dict[str, float]:
        return {}  # a remainder without structure is no fault

    def describe(self, covariate_names: list[str]) -> Surfaces:
        anchor = self._anchor.fits.network.duration
        names = [f"{anchor} level", f"{anchor} spread"]
        level, spread = (
            summary_of(link.field, self._network, [*own, *covariate_names])
            for link, own in zip(self._links, (names, names[::-1]), strict=True)
        )
        return Surfaces(level, spread, leans_on=str(anchor), slope=float(self._links[0].slopes[0]))
