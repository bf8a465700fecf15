"""One kriging job, by geoidf or a peer, in a process of its own so that its peak memory can be read.

python -m benchmarks.kernels PROGRAM GAUGES SIDE RESULT.npz
"""

import sys
import time

import numpy as np

from geoidf.sphere import local_axes, to_xyz

SILL, RANGE_KM, NUGGET = 0.04, 15.0, 0.004
HALF_DEGREES = 0.2  # small enough that the peers' flat map and our sphere agree


def flat(lat, lon):
    return (to_xyz(lat=lat, lon=lon) @ local_axes(lat=0, lon=0))[:, :2].T


def run_geoidf(variant, lat, lon, values, axis):
    from geoidf.runtime.blas import one_blas_thread
    from geoidf.spatial.grid import Grid
    from geoidf.spatial.kriging.covariance import Covariance
    from geoidf.spatial.kriging.observations import Observations
    from geoidf.spatial.kriging.patches import lay_patches
    from geoidf.spatial.kriging.surface import Surface

    with one_blas_thread():
        started = time.perf_counter()
        observed = Observations(lat, lon, values, np.full(len(lat), np.sqrt(NUGGET)))
        patches = lay_patches(observed, (axis[0], axis[0], axis[-1], axis[-1])) if variant == "local" else []
        surface = Surface(observed, Covariance(SILL, RANGE_KM), patches)
        surface.system(0)
        result = np.empty((2, len(axis), len(axis)))
        for tile in Grid(0, 0, 1, 1, len(axis), len(axis)).tiles(128):
            x, y = np.meshgrid(axis[tile[1]], axis[tile[0]])
            result[:, *tile] = np.reshape(surface.predict(lat=y.ravel(), lon=x.ravel()), (2, *x.shape))
    return started, result[0].ravel(), result[1].ravel() + NUGGET  # the peers predict a noisy reading


def cells_of(axis):
    x, y = np.meshgrid(axis, axis)
    return flat(y.ravel(), x.ravel())


def run_pykrige(variant, lat, lon, values, axis):
    from pykrige.ok import OrdinaryKriging

    cells, started = cells_of(axis), time.perf_counter()
    # PyKrige's range is three e-folding lengths.
    model = OrdinaryKriging(
        *flat(lat, lon), values, "exponential", {"psill": SILL, "range": 3 * RANGE_KM, "nugget": NUGGET}
    )
    options = {"backend": "C", "n_closest_points": 64} if variant == "window" else {"backend": variant}
    return started, *model.execute("points", *cells, **options)


def run_gstools(_, lat, lon, values, axis):
    import gstools

    cells, started = cells_of(axis), time.perf_counter()
    model = gstools.Exponential(dim=2, var=SILL, len_scale=RANGE_KM, nugget=NUGGET)
    return started, *gstools.krige.Ordinary(model, flat(lat, lon), values, exact=True)(
        cells, chunk_size=20_000
    )


def main(program, gauges, side, target):
    random = np.random.default_rng(0)
    lat, lon = random.uniform(-HALF_DEGREES, HALF_DEGREES, (2, int(gauges)))
    values = 4.5 + 0.2 * np.sin(16 * lat) * np.cos(12 * lon) + random.normal(0, np.sqrt(NUGGET), len(lat))
    name, _, variant = program.partition("-")
    run = {"geoidf": run_geoidf, "pykrige": run_pykrige, "gstools": run_gstools}[name]
    started, mean, variance = run(
        variant, lat, lon, values, np.linspace(-HALF_DEGREES, HALF_DEGREES, int(side))
    )
    np.savez(
        target, seconds=time.perf_counter() - started, mean=np.asarray(mean), variance=np.asarray(variance)
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
