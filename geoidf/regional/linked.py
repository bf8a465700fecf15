"""One duration's map as a well-gauged duration's map times a slope, plus a kriged remainder.

The gauges set the slope. Where they cannot, as when all stand in one climate, it follows from how closely the
two durations' maxima go together from year to year, and its error widens the limits.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoidf.kinds import Array
from geoidf.regional.interpolators import (
    Bends,
    Interpolated,
    Places,
    RemlKriging,
    combined,
    error_correlation_of,
    exempt_gauges,
    level_and_spread,
    standardized,
    summary_of,
    users_own,
)
from geoidf.regional.link_priors import LinkPrior, equivalent_normal_prior, link_priors
from geoidf.regional.local_effects import LocalEffect
from geoidf.regional.network import GaugeFits, Network, duration_gap, own_fit
from geoidf.regional.summary import Surfaces
from geoidf.spatial.kriging.observations import Observations, StormCorrelation
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.kriging.selection import FieldPrior, FittedField, select_surface
from geoidf.spatial.kriging.surface import Surface
from geoidf.spatial.kriging.system import HeldOut
from geoidf.spatial.lattice import Lattice

_LEAST_COMMON_YEARS = 5  # with fewer, a fit says next to nothing
_INSTRUMENT_PRIOR_GAUGES = 8  # the gauges' mean anomaly is drawn toward zero as if by so many more
# Before their maxima are seen, two durations correlate as e^(−0.2·gap): 0.53 between 1 h and 24 h. That guess
# counts for three gauge-years.
_CORRELATION_DECAY, _GUESS_YEARS, _MOST_CORRELATION = 0.2, 3, 0.98


@dataclass(frozen=True)
class Anchor:
    """A duration that is mapped from its own gauges alone."""

    fits: GaugeFits
    kriging: RemlKriging


def _logs(found: Interpolated) -> Array:
    """Level and spread, as two columns."""
    return np.column_stack([np.log(found.x2), np.log(found.x100 / found.x2 - 1)])


def _in_common_years(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """The gauges at which two durations can be compared, and both maxima in the years that they share."""
    is_common = ~np.isnan(first + second)
    first = np.where(is_common, first, np.nan)
    second = np.where(is_common, second, np.nan)
    is_usable = is_common.sum(axis=1) >= _LEAST_COMMON_YEARS
    for maxima in (first, second):
        is_usable &= np.fmax.reduce(maxima, axis=1) > np.fmin.reduce(maxima, axis=1)
    return np.flatnonzero(is_usable), first[is_usable], second[is_usable]


def _standardized_rows(maxima: Array) -> Array:
    return (maxima - np.nanmean(maxima, axis=1, keepdims=True)) / np.nanstd(maxima, axis=1, keepdims=True)


class _Link:
    """The level (`surface_number` = 0) or the spread (1), by kriging with external drift.

    It is slope × the anchor's same surface + a cross slope × its other one + a kriged remainder. `base` has
    the anchor's level and spread at the gauges. The kriging has one prior deviation for all covariates, so
    each drift is scaled to give its slope the right one.
    """

    def __init__(
        self,
        observed: Observations,
        base: Array,
        surface_number: int,
        prior: LinkPrior,
        domain: Box,
        exempt: Array | None,
    ) -> None:
        self._observed = observed
        self._prior = prior
        self._middle = base.mean(axis=0)
        self._order = [surface_number, 1 - surface_number]
        self._unit = prior.remainder_sd / 2
        _, self._slope, self._slope_sd = prior.slopes[-1]
        self.field = select_surface(
            self._remainder(observed, base),
            domain,
            exempt=exempt,
            plain=True,
            known=FieldPrior(prior.of_covariance, self._unit, drifts=2),
        )
        if len(prior.slopes) > 1 and len(self.field.surface.patches) == 1:
            self.field = self._with_settled_slope(base)
        own_slope, cross_slope = self.field.surface.system(0).trend[1:3] * self._scales
        self.slopes = np.array([self._slope + own_slope, cross_slope])[self._order]

    @property
    def _scales(self) -> Array:
        return np.array([self._slope_sd, self._prior.cross_sd]) / self._unit

    def _design(self, base: Array, terrain: Array | None) -> tuple[Array, Array]:
        """What the expected slope explains, and the covariates."""
        centred = (base - self._middle)[:, self._order]
        drifts = centred * self._scales
        return self._slope * centred[:, 0], drifts if terrain is None else np.hstack([drifts, terrain])

    def _remainder(self, observed: Observations, base: Array) -> Observations:
        explained, covariates = self._design(base, observed.covariates)
        return replace(observed, values=observed.values - explained, covariates=covariates)

    def _with_settled_slope(self, base: Array) -> FittedField:
        """Krige again, with the prior that stands for the whole mixture of slopes."""
        first = self.field.surface
        scale = self._scales[0]
        mean = first.system(0).trend[1] * scale
        variance = first.system(0).trend_variance[1, 1] * scale**2
        information = max(1 / variance - self._slope_sd**-2, 0)
        held_back = self._remainder(self._observed, base).values - first.observations.values  # of outliers
        self._slope, self._slope_sd = equivalent_normal_prior(
            self._prior, self._slope, information, mean / variance
        )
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
        """The variance adds the anchor's own, times the square of each slope."""
        explained, covariates = self._design(base, terrain)
        mean, variance = self.field.predict(lat, lon, covariates, lattice)
        return HeldOut(mean + explained, variance + base_variance @ self.slopes**2, np.zeros(()))

    def weights(self, xyz: Array, base: Array, terrain: Array | None) -> Array:
        return self.field.weights(xyz, self._design(base, terrain)[1])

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
    """An `Interpolator` for a duration that leans on an anchor."""

    def __init__(
        self, fits: GaugeFits, storms: tuple[StormCorrelation, StormCorrelation], domain: Box, anchor: Anchor
    ) -> None:
        network = self._network = fits.network
        self._anchor, self._storms = anchor, storms
        self._rows = pd.Index(anchor.fits.network.ids).get_indexer(network.ids)  # −1 if not in the anchor
        self._base = self._anchor_at(network)
        gap = duration_gap(network, anchor.fits.network)
        observed, self._correlations = self._with_control_variates(fits, gap)
        terrain = users_own(network.covariates, anchor.fits.network)
        is_longer = network.duration > anchor.fits.network.duration  # long rain has the pattern of a day's
        priors = link_priors(gap, 1.0 if is_longer else self._correlations[0])
        self._links = [
            _Link(replace(values, covariates=terrain), _logs(self._base), number, prior, domain, exempt)
            for number, (values, prior, exempt) in enumerate(
                zip(observed, priors, exempt_gauges(network), strict=True)
            )
        ]
        self.uses_covariates = terrain is not None
        kriged = self._kriged(network.lat, network.lon, network.covariates, self._base, None)
        self._bends = Bends(fits, level_and_spread(fits, storms), lambda number: kriged[number].mean)
        self.error_correlation = (
            error_correlation_of(*(link.field for link in self._links))
            if len(network) >= 10
            else anchor.kriging.error_correlation
        )

    @property
    def local_effects(self) -> list[LocalEffect]:
        return self._bends.of_level.effects

    def _kriged(
        self, lat: Array, lon: Array, covariates: Array | None, base: Interpolated, lattice: Lattice | None
    ) -> list[HeldOut]:
        """The level, without this duration's own local effects, and the spread."""
        logs = _logs(base)
        variance = np.column_stack([base.level_variance, base.spread_variance])
        terrain = users_own(covariates, self._anchor.fits.network)
        return [link.predict(lat, lon, logs, variance, terrain, lattice) for link in self._links]

    def _anchor_at(self, network: Network) -> Interpolated:
        return self._anchor.kriging.predict(lat=network.lat, lon=network.lon, covariates=network.covariates)

    def _partners(self, fits: GaugeFits, gap: float) -> tuple[Array, GaugeFits, Array, float]:
        """The gauges that the anchor also has, and its fits to their common years.

        Then the share of their years that are common, and the correlation of the two durations' maxima.
        """
        network, anchor = fits.network, self._anchor.fits
        paired = np.flatnonzero(self._rows >= 0)
        partners = anchor.network.take(self._rows[paired])
        common_years = np.minimum(network.years[paired], partners.years)
        correlation = float(np.exp(-_CORRELATION_DECAY * gap))
        if network.maxima is not None and partners.maxima is not None:
            usable, maxima, anchor_maxima = _in_common_years(network.maxima[paired], partners.maxima)
            paired = paired[usable]
            common_years = (~np.isnan(maxima)).sum(axis=1)
            partners = replace(partners.take(usable), maxima=anchor_maxima, years=common_years)
            products = np.nansum(_standardized_rows(maxima) * _standardized_rows(anchor_maxima))
            correlation = (products + _GUESS_YEARS * correlation) / (common_years.sum() + _GUESS_YEARS)
        rows = self._rows[paired]
        shape = np.broadcast_to(anchor.at_site.shape, len(anchor.network))[rows]
        sampling = anchor.sampling.of_shorter_records(rows, anchor.network.years[rows] / partners.years)
        partner_fits = GaugeFits(partners, fits.method, own_fit(partners, fits.method, shape), sampling)
        common_share = common_years / network.years[paired]
        return paired, partner_fits, common_share, float(np.clip(correlation, 0, _MOST_CORRELATION))

    def _with_control_variates(self, fits: GaugeFits, gap: float) -> tuple[list[Observations], list[float]]:
        """The gauges' levels and spreads, with less sampling error; and the correlation ρ of each.

        A wet run of years shows in the anchor's maxima too, whose true value the anchor's map knows better.
        So this is a control-variate correction: z′ = z − ρ √c (σ/σₐ)(zₐ − mₐ), which leaves the error σ √(1 −
        ρ²c). Here zₐ is the anchor's fit to the common years, σₐ its error, mₐ its map, and c the share of
        years that are common. The spread is a second moment, so its ρ is the square of the level's.
        """
        paired, partners, common, correlation = self._partners(fits, gap)
        correlations, corrected = [correlation, correlation**2], []
        with np.errstate(invalid="ignore"):
            pairs = zip(
                level_and_spread(fits, self._storms), level_and_spread(partners, self._storms), strict=True
            )
        for number, (observed, partner) in enumerate(pairs):
            anomaly = partner.values - _logs(self._base)[paired, number]
            overlap = np.where(np.isfinite(anomaly), common, 0)
            anomaly = np.nan_to_num(anomaly)
            # What many gauges have in common is rather a difference between instruments.
            anomaly -= anomaly.sum() / (len(anomaly) + _INSTRUMENT_PRIOR_GAUGES)
            values, sd = observed.values.copy(), observed.sd.copy()
            coefficients = correlations[number] * np.sqrt(overlap) * observed.sd[paired] / partner.sd
            values[paired] -= coefficients * anomaly
            if number == 0:
                self._paired, self._control_coefficients = paired, coefficients
            sd[paired] *= np.sqrt(1 - correlations[number] ** 2 * overlap)
            corrected.append(replace(observed, values=values, sd=sd))
        return corrected, correlations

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
        return self._bends.added_to(level, spread, lat=lat, lon=lon)

    def weights(self, places: Places) -> pd.DataFrame:
        """With A the anchor's weights, s the slope and λ the remainder's: s·A(x) + λ·(Z′ − s·A(gauges)).

        Z′ are the weights in each gauge's corrected level: its own, less the control variate's.
        """
        network, anchor, link = self._network, self._anchor.kriging, self._links[0]
        ids = pd.Index(network.ids).union(self._anchor.fits.network.ids)
        itself = np.eye(len(ids))[ids.get_indexer(network.ids)]

        def of_anchor(at: Places) -> Array:
            return anchor.weights(at).reindex(columns=ids, fill_value=0).to_numpy()

        at_gauges = of_anchor(Places.of(network))
        anomaly = (itself - at_gauges)[self._paired]
        anomaly -= anomaly.sum(axis=0) / (len(anomaly) + _INSTRUMENT_PRIOR_GAUGES)
        remainder = itself - link.slopes[0] * at_gauges
        remainder[self._paired] -= self._control_coefficients[:, None] * anomaly

        def kriged(at: Places) -> Array:
            base = _logs(anchor.predict(lat=at.lat, lon=at.lon, covariates=at.covariates))
            terrain = users_own(at.covariates, self._anchor.fits.network)
            return link.slopes[0] * of_anchor(at) + link.weights(at.xyz, base, terrain) @ remainder

        effects = self._bends.of_level.weights(
            places.xyz, lambda rows: itself[rows] - kriged(Places.of(network, rows))
        )
        return pd.DataFrame(kriged(places) + effects, columns=ids)

    def leave_one_out(self) -> Interpolated:
        found = self._anchor.kriging.leave_one_out()
        paired = self._rows >= 0
        without = Interpolated(
            **{
                name: np.where(paired, values[self._rows], getattr(self._base, name))
                for name, values in vars(found).items()
            }
        )
        variance = np.column_stack([without.level_variance, without.spread_variance])
        both = combined(
            *(link.leave_one_out(_logs(self._base), _logs(without), variance) for link in self._links)
        )
        level, spread = (
            link.slopes[number] * self._correlations[number] for number, link in enumerate(self._links)
        )
        return replace(
            both,
            shared_level=both.shared_level + level * without.shared_level,
            shared_spread=both.shared_spread + spread * without.shared_spread,
        )

    def held_out(self, others: GaugeFits) -> Interpolated:
        network = others.network
        base = self._anchor_at(others.network)
        shared = []
        terrain = users_own(network.covariates, self._anchor.fits.network)
        for number, (link, observed) in enumerate(
            zip(self._links, level_and_spread(others, self._storms), strict=True)
        ):
            field = self._anchor.kriging.fields[number]
            correlation = self._correlations[number]
            chosen = field.chosen(standardized(network.covariates, self._anchor.fits.network))
            common_error = replace(observed, sd=observed.sd * correlation, covariates=chosen)
            separate_error = replace(
                observed, sd=observed.sd * np.sqrt(1 - correlation**2), covariates=terrain
            )
            shared.append(
                link.slopes[number] * field.surface.held_out(common_error).shared
                + link.shared_with(separate_error, _logs(base))
            )
        found = self.predict(lat=network.lat, lon=network.lon, covariates=network.covariates, base=base)
        return replace(found, shared_level=shared[0], shared_spread=shared[1])

    def skills(self) -> dict[str, float]:
        return {}  # a remainder without structure is no fault

    def describe(self, covariate_names: list[str]) -> Surfaces:
        anchor = self._anchor.fits.network.duration
        names = [f"{anchor} level", f"{anchor} spread"]
        level, spread = (
            summary_of(link.field, self._network, [*drift_names, *covariate_names])
            for link, drift_names in zip(self._links, (names, names[::-1]), strict=True)
        )
        return Surfaces(level, spread, leans_on=str(anchor), slope=float(self._links[0].slopes[0]))
