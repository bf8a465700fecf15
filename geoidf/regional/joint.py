"""All the durations of a network as one model."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from geoidf.frequency.across_durations import best_gauged_index, concave_bounds, reconcile, window_factor
from geoidf.frequency.limits import Errors
from geoidf.frequency.nomogram import Curve
from geoidf.kinds import Array
from geoidf.processes import in_processes
from geoidf.regional.dry_share import DryShare
from geoidf.regional.interpolators import LEAST_RATIO, Interpolated
from geoidf.regional.model import Model, Prediction
from geoidf.regional.network import Method, Network, far_km
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.lattice import Lattice
from geoidf.sphere import to_xyz

# A network cannot show how unlike it distant places are. Between the gauges of Canada, of Australia and of
# India, the variance of a difference in level is at least this for each km, up to 1,000. Spread is given a
# third.
_VARIANCE_PER_KM = 1.5e-4
_USUAL_ERROR = 0.1  # a variance over this moves about as much as the error itself
# A duration with nearly as many gauges as the best, and much shorter than any anchor, gains nothing.
_AS_DENSE, _LEAST_ALONE, _UNLIKE_GAP = 0.8, 30, np.log(3.5)


@dataclass(frozen=True)
class Mapped:
    """By duration. `change` is the share by which the common curve moved a duration's own map."""

    curves: list[Curve]
    errors: list[Errors]
    change: Array


def _anchors(networks: list[Network], among: list[int], best: int) -> dict[int, int]:
    """For each duration, the one that it leans on: the nearest that is mapped from its own gauges alone."""

    def gap(i: int, j: int) -> float:
        return abs(float(np.log(networks[i].duration.hours / networks[j].duration.hours)))

    anchors = [best]
    for i in sorted(among, key=lambda i: gap(i, best)):
        as_dense = len(networks[i]) >= max(_AS_DENSE * len(networks[best]), _LEAST_ALONE)
        as_long = networks[i].years.sum() >= _AS_DENSE * networks[best].years.sum()
        if as_dense and as_long and i < best and min(gap(i, anchor) for anchor in anchors) > _UNLIKE_GAP:
            anchors.append(i)
    return {i: min(anchors, key=lambda anchor: gap(i, anchor)) for i in among}


class JointModel:
    """`networks` are in order of duration, and already pooled: one of 24h is that of 1d times its factor."""

    def __init__(
        self, networks: list[Network], method: Method, domain: Box, dry: DryShare | None = None
    ) -> None:
        durations, years = [n.duration for n in networks], [int(n.years.sum()) for n in networks]
        self.anchor, self._dry = best_gauged_index(durations, years), dry
        self.bounds = concave_bounds(durations, years, method.day_factor)
        self._inward = concave_bounds(durations, years, method.day_factor, inward=True)
        hours = [duration.hours for duration in durations]
        self._source = [hours.index(own) for own in hours]
        self._anchor_of = _anchors(networks, sorted(set(self._source)), self.anchor)
        anchors = sorted(set(self._anchor_of.values()))
        alone = list(in_processes(lambda i: Model(networks[i], method, domain), anchors))
        fitted = dict(zip(anchors, alone, strict=True))
        others = [i for i in self._anchor_of if i not in fitted]
        linked = in_processes(
            lambda i: Model(networks[i], method, domain, fitted[self._anchor_of[i]]),
            others,
            shared=[part for model in alone for part in model.lent],
        )
        fitted |= dict(zip(others, linked, strict=True))
        self.models = [
            fitted.get(i)
            or fitted[source].twin(durations[i], float(window_factor(hours[i] / 24, method.day_factor)))
            for i, source in enumerate(self._source)
        ]
        self._gauges, self._far_km = KDTree(networks[self.anchor].xyz), far_km(networks[self.anchor])

    def _concave(self, depths: list[Array]) -> list[Array]:
        """Durations that are gauged alike share any change between them."""
        if not self.bounds:
            return depths
        both = zip(reconcile(depths, self.bounds), reconcile(depths, self._inward), strict=True)
        return [(outward + inward) / 2 for outward, inward in both]

    def _remoteness(self, lat: Array, lon: Array, lattice: Lattice | None) -> Array:
        """The variance that distance from every gauge adds to the level."""

        def field(rows: Array) -> Array:
            away = self._gauges.query(to_xyz(lat=lat[rows], lon=lon[rows]))[0]
            return np.maximum(away - self._far_km, 0)[None] * _VARIANCE_PER_KM / _USUAL_ERROR

        return _USUAL_ERROR * (lattice.evaluate(field) if lattice else field(np.arange(len(lat))))[0]

    def _apart(
        self, lat: Array, lon: Array, covariates: Array | None, lattice: Lattice | None
    ) -> list[Prediction]:
        """Each duration's own map."""
        found: dict[int, Interpolated] = {}
        anchors = set(self._anchor_of.values())
        for i in sorted(self._anchor_of, key=lambda i: i not in anchors):
            found[i] = self.models[i].interpolator.predict(
                lat=lat, lon=lon, covariates=covariates, base=found.get(self._anchor_of[i]), lattice=lattice
            )
        shapes = {i: self.models[i].shape_at(lat, lon, lattice) for i in anchors}
        return [
            model.prediction(found[i], *shapes[self._anchor_of[i]])
            for model, i in zip(self.models, self._source, strict=True)
        ]

    def predict(
        self, *, lat: Array, lon: Array, covariates: Array | None, lattice: Lattice | None = None
    ) -> Mapped:
        apart, beyond = self._apart(lat, lon, covariates, lattice), self._remoteness(lat, lon, lattice)
        dry, dry_sd = self._dry.predict(lat=lat, lon=lon, lattice=lattice) if self._dry else (0.0, 0.0)
        # With x2 and x100 both concave, so is the depth at every return period between them.
        x2, x100 = self._concave([p.curve.x2 for p in apart]), self._concave([p.curve.x100 for p in apart])
        curves, errors, changes = [], [], []
        for own, low, high in zip(apart, x2, x100, strict=True):
            assert own.errors is not None
            level = np.sqrt(np.sqrt(np.square(own.errors.level**2) + beyond**2))
            spread = np.sqrt(np.sqrt(np.square(own.errors.spread**2) + beyond**2 / 9))
            curves.append(Curve(low, np.maximum(high, LEAST_RATIO * low), own.curve.shape, dry=dry))
            errors.append(replace(own.errors, level=level, spread=spread, dry=dry_sd))
            changes.append(np.maximum(abs(low / own.curve.x2 - 1), abs(high / own.curve.x100 - 1)))
        return Mapped(curves, errors, np.array(changes))
