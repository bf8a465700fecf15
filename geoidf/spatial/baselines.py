"""The classical interpolators: PyKrige's ordinary kriging, inverse distance and the nearest gauge."""

import numpy as np
from scipy.spatial import KDTree

from geoidf.kinds import Array
from geoidf.sphere import KM_PER_DEGREE, arc_km, to_xyz

_WINDOW, _WINDOW_FROM = 64, 2000  # past the second, PyKrige's matrices outgrow a laptop
_CHUNK_VALUES = 4_000_000  # gauges × points at a time, which bounds memory


def inverse_distance(known: Array, values: Array, wanted: Array | None, count: int) -> Array:
    """From the `count` nearest gauges, weighted by 1/d². With no `wanted`, each gauge from the others."""
    targets = known if wanted is None else wanted
    distance, near = KDTree(known).query(
        targets, k=list(range(1, min(count + (wanted is None), len(known)) + 1))
    )
    weights = 1 / np.maximum(distance, 1e-3) ** 2
    if wanted is None:
        weights[near == np.arange(len(known))[:, None]] = 0
    return (weights * values[near]).sum(axis=1) / weights.sum(axis=1)


class Classical:
    """PyKrige with its automatic spherical variogram. Gauges at one position enter as their mean."""

    def __init__(self, *, lat: Array, lon: Array, values: Array) -> None:
        places, self._place_of = np.unique(np.column_stack([lat, lon]).round(6), axis=0, return_inverse=True)
        self._place_of = self._place_of.ravel()  # NumPy 2.0.0 gives it two dimensions
        self._lat, self._lon = places.T
        self._values = np.bincount(self._place_of, values) / np.bincount(self._place_of)
        self._tree = KDTree(to_xyz(lat=self._lat, lon=self._lon))
        self._flat = len(places) < 3 or np.ptp(self._values) < 1e-9  # PyKrige cannot fit these
        self.variogram = {"psill": 0.0, "range": 1.0, "nugget": float(self._values.var()) + 1e-12}
        if not self._flat:
            sample = np.sort(np.random.default_rng(0).permutation(len(places))[:_WINDOW_FROM])
            fitted = self._kriging(sample, None).variogram_model_parameters
            self.variogram = dict(zip(self.variogram, map(float, fitted), strict=True))

    def _kriging(self, rows: Array, variogram: dict[str, float] | None):  # type: ignore[no-untyped-def]
        from pykrige.ok import OrdinaryKriging

        return OrdinaryKriging(
            self._lon[rows],
            self._lat[rows],
            self._values[rows],
            "spherical",
            variogram,
            coordinates_type="geographic",
        )

    def predict(self, *, lat: Array, lon: Array) -> tuple[Array, Array]:
        count, parts = len(self._values), []
        if self._flat:
            return np.full(len(lat), self._values.mean()), np.full(len(lat), self.variogram["nugget"])
        size = _CHUNK_VALUES // min(count, _WINDOW_FROM)
        for start in range(0, len(lat), size):
            y, x = lat[start : start + size], lon[start : start + size]
            if count > _WINDOW_FROM:
                rows = np.unique(self._tree.query(to_xyz(lat=y, lon=x), k=_WINDOW)[1])
                result = self._kriging(rows, self.variogram).execute(
                    "points", x, y, backend="loop", n_closest_points=_WINDOW
                )
            else:
                result = self._kriging(np.arange(count), self.variogram).execute("points", x, y)
            parts.append(np.asarray(result))
        mean, variance = np.concatenate(parts, axis=1)
        return mean, np.maximum(variance, 0)

    def _system(self, xyz: Array) -> Array:
        """The matrix of ordinary kriging among these places."""
        matrix = np.ones((len(xyz) + 1, len(xyz) + 1))
        matrix[:-1, :-1] = -self._semivariance(xyz, xyz)
        np.fill_diagonal(matrix, 0)
        return matrix

    def _semivariance(self, first: Array, second: Array) -> Array:
        from pykrige.variogram_models import spherical_variogram_model

        degrees = arc_km(np.linalg.norm(first[:, None] - second, axis=2)) / KM_PER_DEGREE
        return spherical_variogram_model(list(self.variogram.values()), degrees) * (degrees > 0)

    def weights(self, xyz: Array) -> Array:
        """By point and gauge."""
        places = self._tree.data
        targets = np.vstack([-self._semivariance(places, xyz), np.ones(len(xyz))])
        by_place = np.linalg.solve(self._system(places), targets)[:-1].T
        return (by_place / np.bincount(self._place_of))[:, self._place_of]

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each position from its nearest others under the fitted variogram, by Dubrule's closed form."""
        count = min(_WINDOW + 1, len(self._values))
        results = []
        for near in self._tree.query(self._tree.data, k=list(range(1, count + 1)))[1]:
            matrix = self._system(self._tree.data[near])
            row = np.linalg.solve(matrix, np.eye(count + 1)[0])[:count]
            results.append((self._values[near[0]] - row @ self._values[near] / row[0], 1 / row[0]))
        mean, variance = np.array(results)[self._place_of].T
        return mean, np.maximum(variance, 0)
