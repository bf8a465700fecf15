"""All the durations of a network as one model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoidf.durations import Duration
from geoidf.frequency.across_durations import (
    best_gauged_index,
    concave_bounds,
    elasticities,
    reconcile,
    window_factor,
)
from geoidf.frequency.idf import LEAST_RATIO
from geoidf.frequency.limits import Errors
from geoidf.frequency.nomogram import Curve
from geoidf.kinds import Array
from geoidf.regional.dry_share import DryShare
from geoidf.regional.interpolators import Interpolated, Places
from geoidf.regional.model import EarlierFit, Model, Prediction
from geoidf.regional.network import Method, Network, duration_gap, far_km, spacing_km
from geoidf.runtime.workers import Workers
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.lattice import Lattice
from geoidf.sphere import to_xyz

# A network cannot show how unlike it distant places are. Between the gauges of Canada, of Australia and of
# India, the variance of a difference in level is at least this for each km, up to 1,000. Spread is given a
# third.
_VARIANCE_PER_KM = 1.5e-4
# A linked duration's share of its anchor changes with the climate, which its recorders cannot show beyond
# their own reach. Far from them, the log of that share has this deviation for each unit of `duration_gap`:
# 0.48 between 1 h and 24 h. From Canada's Pacific coast it doubles over about this distance inland.
# Durations longer than the anchor differ less. `python -m benchmarks extremes` checks them.
_OTHER_CLIMATE_SD_SHORTER, _OTHER_CLIMATE_SD_LONGER, _OTHER_CLIMATE_KM = 0.15, 0.07, 250
_USUAL_ERROR = 0.1  # a variance over this moves about as much as the error itself
# A duration with nearly as many gauges as the best, and much shorter than any anchor, gains nothing from a
# link. These were set on Canada: `python -m benchmarks canada`.
_AS_DENSE, _LEAST_ALONE, _UNLIKE_GAP = 0.8, 30, np.log(3.5)


@dataclass(frozen=True)
class Mapped:
    """By duration. `change` is the share by which the common curve moved a duration's own map."""

    curves: list[Curve]
    errors: list[Errors]
    change: Array


def _anchors(networks: list[Network], among: list[int], best: int) -> dict[int, int]:
    """For each duration, the one that it leans on: the nearest that is mapped from its own gauges alone."""

    def gap(number: int, other: int) -> float:
        return duration_gap(networks[number], networks[other])

    anchors = [best]
    for number in sorted(among, key=lambda number: gap(number, best)):
        as_dense = len(networks[number]) >= max(_AS_DENSE * len(networks[best]), _LEAST_ALONE)
        as_long = networks[number].years.sum() >= _AS_DENSE * networks[best].years.sum()
        if (
            as_dense
            and as_long
            and number < best
            and min(gap(number, anchor) for anchor in anchors) > _UNLIKE_GAP
        ):
            anchors.append(number)
    return {number: min(anchors, key=lambda anchor: gap(number, anchor)) for number in among}


@dataclass(frozen=True)
class _Recorders:
    """The gauges of a duration that has far fewer than the anchor."""

    places: KDTree
    spacing_km: float
    other_climate_sd: float

    @staticmethod
    def of(network: Network, anchor: Network) -> "_Recorders":
        per_gap = (
            _OTHER_CLIMATE_SD_SHORTER if network.duration < anchor.duration else _OTHER_CLIMATE_SD_LONGER
        )
        spacing = spacing_km(network.lat, network.lon)
        return _Recorders(KDTree(network.xyz), spacing, per_gap * duration_gap(network, anchor))

    def error_at(self, xyz: Array) -> Array:
        """s·√(1 − e^(−(d/L)²)), at d km beyond two spacings from the nearest recorder."""
        beyond_km = np.maximum(self.places.query(xyz)[0] - 2 * self.spacing_km, 0)
        return self.other_climate_sd * np.sqrt(-np.expm1(-((beyond_km / _OTHER_CLIMATE_KM) ** 2)))


def _at_least(standard_error: Array, variance: Array) -> Array:
    """A smooth maximum of a standard error σ and a least variance v: (σ⁴ + v²)^¼.

    Both describe the same error, so the plain sum of variances would count it twice. In fourth powers, the
    greater one all but decides, and the map gets no crease where they cross.
    """
    return (standard_error**4 + variance**2) ** 0.25


def _fit_linked(method: Method, domain: Box, anchors: dict[int, Model], job: tuple[Network, int]) -> Model:
    network, anchor_number = job
    return Model(network, method, domain, anchors[anchor_number])


def _fit_anchor(
    method: Method, domain: Box, workers: Workers, earlier: Mapping[Duration, EarlierFit], network: Network
) -> Model:
    return Model(network, method, domain, workers=workers, earlier=earlier.get(network.duration))


def _fit_models(
    networks: list[Network],
    anchor_of: dict[int, int],
    method: Method,
    domain: Box,
    workers: Workers,
    earlier: Mapping[Duration, EarlierFit],
) -> dict[int, Model]:
    """By the number of each duration in `anchor_of`: the anchors first, and then those linked to them."""
    anchor_numbers = sorted(set(anchor_of.values()))
    fit_anchor = partial(_fit_anchor, method, domain, workers, earlier)
    fitted = workers.map(fit_anchor, [networks[number] for number in anchor_numbers], "fitting")
    anchors = dict(zip(anchor_numbers, fitted, strict=True))
    jobs = {number: (networks[number], anchor_of[number]) for number in anchor_of if number not in anchors}
    linked = workers.map(partial(_fit_linked, method, domain, anchors), list(jobs.values()), "linking")
    return anchors | dict(zip(jobs, linked, strict=True))


class JointModel:
    """`networks` are in order of duration, and already pooled: one of 24h is that of 1d times its factor."""

    def __init__(
        self,
        networks: list[Network],
        method: Method,
        domain: Box,
        dry: DryShare | None = None,
        workers: Workers | None = None,
        earlier: Mapping[Duration, EarlierFit] | None = None,
    ) -> None:
        durations = [network.duration for network in networks]
        years = [int(network.years.sum()) for network in networks]
        self.anchor = best_gauged_index(durations, years)
        self._dry = dry
        self.bounds = concave_bounds(durations, years, method.day_factor)
        self._inward = concave_bounds(durations, years, method.day_factor, inward=True)
        hours = [duration.hours for duration in durations]
        self._source = [hours.index(length) for length in hours]
        self._anchor_of = _anchors(networks, sorted(set(self._source)), self.anchor)
        fitted = _fit_models(networks, self._anchor_of, method, domain, workers or Workers(), earlier or {})
        self.models = [
            fitted.get(number)
            or fitted[source].twin(
                durations[number], float(window_factor(hours[number] / 24, method.day_factor))
            )
            for number, source in enumerate(self._source)
        ]
        self._gauges = KDTree(networks[self.anchor].xyz)
        self._far_km = far_km(networks[self.anchor])
        self._recorders = {
            number: _Recorders.of(networks[number], networks[self.anchor])
            for number in self._anchor_of
            if len(networks[number]) < _AS_DENSE * len(networks[self.anchor])
        }

    def _concave(self, depths: list[Array]) -> list[Array]:
        """Durations that are gauged alike share any change between them."""
        if not self.bounds:
            return depths
        both = zip(reconcile(depths, self.bounds), reconcile(depths, self._inward), strict=True)
        return [(outward + inward) / 2 for outward, inward in both]

    def _remoteness(self, lat: Array, lon: Array, lattice: Lattice | None) -> list[Array]:
        """For each duration, the least variance of the level, given the distance from the gauges."""

        def field(rows: Array) -> Array:
            xyz = to_xyz(lat=lat[rows], lon=lon[rows])
            beyond_km = np.maximum(self._gauges.query(xyz)[0] - self._far_km, 0)
            errors = [recorders.error_at(xyz) for recorders in self._recorders.values()]
            return np.array([beyond_km * _VARIANCE_PER_KM / _USUAL_ERROR, *errors])

        from_any, *errors = lattice.evaluate(field) if lattice else field(np.arange(len(lat)))
        from_recorders = dict(zip(self._recorders, errors, strict=True))
        return [_USUAL_ERROR * from_any + from_recorders.get(source, 0) ** 2 for source in self._source]

    def _separately(
        self, lat: Array, lon: Array, covariates: Array | None, lattice: Lattice | None
    ) -> list[Prediction]:
        """Each duration's own map."""
        found: dict[int, Interpolated] = {}
        anchors = set(self._anchor_of.values())
        for number in sorted(self._anchor_of, key=lambda number: number not in anchors):
            found[number] = self.models[number].interpolator.predict(
                lat=lat,
                lon=lon,
                covariates=covariates,
                base=found.get(self._anchor_of[number]),
                lattice=lattice,
            )
        skewness = {number: self.models[number].skewness_at(lat, lon, lattice) for number in anchors}
        return [
            model.prediction(found[number], *model.shape_given(skewness[self._anchor_of[number]]))
            for model, number in zip(self.models, self._source, strict=True)
        ]

    def predict(
        self, *, lat: Array, lon: Array, covariates: Array | None, lattice: Lattice | None = None
    ) -> Mapped:
        """Every duration at these points: each mapped on its own, and then all brought onto one concave
        curve.
        """
        separate = self._separately(lat, lon, covariates, lattice)
        remoteness = self._remoteness(lat, lon, lattice)
        dry, dry_sd = self._dry.predict(lat=lat, lon=lon, lattice=lattice) if self._dry else (0.0, 0.0)
        # With x2 and x100 both concave, so is the depth at every return period between them.
        depths_2yr = self._concave([prediction.curve.x2 for prediction in separate])
        depths_100yr = self._concave([prediction.curve.x100 for prediction in separate])
        curves, errors, changes = [], [], []
        for prediction, x2, x100, variance in zip(
            separate, depths_2yr, depths_100yr, remoteness, strict=True
        ):
            curve, error = prediction.curve, prediction.errors
            assert error is not None
            level = _at_least(error.level, variance)
            spread = _at_least(error.spread, variance / 3)
            curves.append(Curve(x2, np.maximum(x100, LEAST_RATIO * x2), curve.shape, dry=dry))
            errors.append(replace(error, level=level, spread=spread, dry=dry_sd))
            changes.append(np.maximum(abs(x2 / curve.x2 - 1), abs(x100 / curve.x100 - 1)))
        return Mapped(curves, errors, np.array(changes))

    def weights(self, places: Places) -> list[pd.DataFrame]:
        """For each duration, ∂ln x2 / ∂ln(a gauge's records), by place and gauge.

        Where the concave curve moves a duration, it follows the others' gauges.
        """
        own = {number: self.models[number].interpolator.weights(places) for number in self.fitted}
        ids = pd.Index(np.unique(np.concatenate([weights.columns for weights in own.values()])))
        by_duration = np.array([own[source].reindex(columns=ids, fill_value=0) for source in self._source])
        separate = self._separately(places.lat, places.lon, places.covariates, None)
        following = elasticities(self._concave, [prediction.curve.x2 for prediction in separate])
        return [
            pd.DataFrame(np.einsum("dp,dpg->pg", shares, by_duration), columns=ids) for shares in following
        ]

    @property
    def fitted(self) -> list[int]:
        """The numbers of the durations that have a model of their own, as 24h beside 1d has not."""
        return list(self._anchor_of)

    def sources_of(self, number: int) -> list[int]:
        """The fitted durations that this one's map comes from: its own, and then any anchor."""
        source = self._source[number]
        return list(dict.fromkeys([source, self._anchor_of[source]]))

    def anchor_of(self, number: int) -> Model | None:
        """The model that a duration is linked to, if any."""
        _, *anchor = self.sources_of(number)
        return self.models[anchor[0]] if anchor else None
