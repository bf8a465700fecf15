"""All the durations of a network as one model."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geoidf.frequency.across_durations import best_gauged_index, concave_bounds, reconcile, window_factor
from geoidf.frequency.limits import Errors
from geoidf.frequency.nomogram import Curve
from geoidf.kinds import Array
from geoidf.parallel import in_parallel
from geoidf.regional.dry_share import DryShare
from geoidf.regional.interpolators import LEAST_RATIO
from geoidf.regional.model import Model
from geoidf.regional.network import Method, Network, far_km
from geoidf.spatial.kriging.patches import Box
from geoidf.sphere import to_xyz

# A network cannot show how unlike it distant places are. Between the gauges of Canada, of Australia and of
# India, the variance of a difference in level is at least this for each km, up to 1,000. Spread is given a
# third.
_VARIANCE_PER_KM = 1.5e-4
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
        fitted = {i: Model(networks[i], method, domain) for i in sorted(set(self._anchor_of.values()))}
        others = [i for i in self._anchor_of if i not in fitted]
        linked = list(
            in_parallel(lambda i: Model(networks[i], method, domain, fitted[self._anchor_of[i]]), others)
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

    def surfaces(self, *, lat: Array, lon: Array, covariates: Array | None) -> Array:
        """The smooth fields behind `curves`, a row each.

        Any rainless share and its error come first; then for each duration ln x2, ln x100, the errors of
        level and spread, and any shape with its error.
        """
        anchors = {i: self.models[i] for i in set(self._anchor_of.values())}
        shapes = {i: model.shape_at(lat, lon) for i, model in anchors.items()}
        found = {
            i: m.interpolator.predict(lat=lat, lon=lon, covariates=covariates) for i, m in anchors.items()
        }
        found |= {
            i: self.models[i].interpolator.predict(
                lat=lat, lon=lon, covariates=covariates, base=found[anchor]
            )
            for i, anchor in self._anchor_of.items()
            if i != anchor
        }
        beyond = (
            np.maximum(self._gauges.query(to_xyz(lat=lat, lon=lon))[0] - self._far_km, 0) * _VARIANCE_PER_KM
        )
        rows: list[Array | float] = [*self._dry.predict(lat=lat, lon=lon)] if self._dry else []
        for model, i in zip(self.models, self._source, strict=True):
            own = model.prediction(found[i], *shapes[self._anchor_of[i]])
            assert own.errors is not None
            rows += [np.log(own.curve.x2), np.log(own.curve.x100)]
            rows += [
                np.sqrt(np.hypot(own.errors.level**2, beyond)),
                np.sqrt(np.hypot(own.errors.spread**2, beyond / 3)),
            ]
            rows += [own.curve.shape, own.errors.shape] if model.skewness else []
        return np.array(rows)

    def curves(self, surfaces: Array) -> Mapped:
        (dry, dry_sd), rest = (surfaces[:2], surfaces[2:]) if self._dry else ((0.0, 0.0), surfaces)
        by_duration = rest.reshape(len(self.models), -1, rest.shape[1])
        own = np.exp(by_duration[:, :2], dtype=float)
        # With x2 and x100 both concave, so is the depth at every return period between them.
        x2, x100 = self._concave(list(own[:, 0])), self._concave(list(own[:, 1]))
        curves, errors = [], []
        for model, low, high, (_, _, level, spread, *tail) in zip(
            self.models, x2, x100, by_duration, strict=True
        ):
            shape, shape_sd = tail or (0.0, 0.0)
            curves.append(Curve(low, np.maximum(high, LEAST_RATIO * low), shape, dry=dry))
            errors.append(Errors(level, spread, shape_sd, model.interpolator.error_correlation, dry_sd))
        return Mapped(curves, errors, np.maximum(abs(x2 / own[:, 0] - 1), abs(x100 / own[:, 1] - 1)))

    def predict(self, *, lat: Array, lon: Array, covariates: Array | None) -> Mapped:
        return self.curves(self.surfaces(lat=lat, lon=lon, covariates=covariates))
