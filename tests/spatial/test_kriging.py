from dataclasses import replace

import numpy as np
import pytest
from pykrige.ok import OrdinaryKriging
from pykrige.ok3d import OrdinaryKriging3D
from scipy.optimize import approx_fprime
from scipy.spatial.distance import cdist

from benchmarks.speed import local_against_global
from geoidf.spatial.baselines import Classical, inverse_distance
from geoidf.spatial.kriging.cholesky import inverse_factor, lower_inverse
from geoidf.spatial.kriging.covariance import Covariance, Roughness
from geoidf.spatial.kriging.observations import Observations, StormCorrelation, fit_storm_correlation
from geoidf.spatial.kriging.patches import lay_patches
from geoidf.spatial.kriging.reml import Likelihood
from geoidf.spatial.kriging.selection import select_surface
from geoidf.spatial.kriging.surface import Surface
from geoidf.sphere import centre_of, to_xyz

BOX = (76, 18, 80, 22)


def drawn(count, covariance, sd=0.05, seed=0, **others):
    """Synthetic gauges in BOX, drawn exactly from the covariance."""
    random = np.random.default_rng(seed)
    lon, lat = random.uniform(BOX[:2], BOX[2:], (count, 2)).T
    observed = Observations(lat, lon, np.zeros(count), np.broadcast_to(sd, count), **others)
    matrix = covariance.between(observed.xyz, observed.xyz) + observed.noise()
    return replace(observed, values=4.5 + np.linalg.cholesky(matrix) @ random.normal(size=count))


@pytest.mark.parametrize("side", [15, 200], ids=["directly", "through the far field"])
def test_equal_variances_give_pykriges_answers(side):
    covariance = Covariance(0.04, 80)
    observed = drawn(300, covariance)
    lon, lat = (
        axis.ravel() for axis in np.meshgrid(np.linspace(77, 78.5, side), np.linspace(19, 20.5, side))
    )
    mean, variance = Surface(observed, covariance).predict(lat=lat, lon=lon)
    peer = OrdinaryKriging3D(
        *observed.xyz.T, observed.values, "exponential", {"psill": 0.04, "range": 240, "nugget": 0.05**2}
    )
    their_mean, their_variance = peer.execute("points", *to_xyz(lat=lat[::7], lon=lon[::7]).T)
    np.testing.assert_allclose(mean[::7], their_mean, rtol=1e-5)
    np.testing.assert_allclose(variance[::7] + 0.05**2, their_variance, rtol=1e-4)


def test_closed_form_leave_one_out_equals_leaving_out():
    covariance, random = Covariance(0.04, 80, 0.002, 0.5, (0.2, -0.1), 20, 78), np.random.default_rng(1)
    observed = drawn(30, covariance, random.uniform(0.03, 0.1, 30), storms=StormCorrelation(0.7, 90, 0.8))
    quick = Surface(observed, covariance).leave_one_out
    for i in (0, 11, 29):
        slow = Surface(observed.take(np.delete(np.arange(30), i)), covariance).held_out(
            observed.take(np.array([i]))
        )
        for name, values in vars(quick).items():
            assert values[i] == pytest.approx(getattr(slow, name)[0], rel=1e-4, abs=1e-7)


def test_a_longer_record_counts_for_more_at_a_shared_position():
    observed = Observations(
        np.array([20.0, 20]), np.array([78.0, 78]), np.array([4.0, 5]), np.array([0.1, 0.2])
    )
    mean, variance = Surface(observed, Covariance(0.04, 50)).predict(
        lat=np.array([20.0]), lon=np.array([78.0])
    )
    assert (mean[0], variance[0]) == pytest.approx((4.2, 1 / (100 + 25)), rel=1e-4)


def test_shared_errors_do_not_average_away():
    alike = Observations(
        np.full(50, 20.0), np.full(50, 78.0), np.ones(50), np.full(50, 0.1), StormCorrelation(0.8, 50)
    )
    variance = Surface(alike, Covariance(0.04, 50)).predict(lat=np.array([20.0]), lon=np.array([78.0]))[1]
    assert variance[0] == pytest.approx(0.01 * (0.8 + 0.2 / 50), rel=1e-3)


def test_the_likelihoods_gradient_is_its_slope():
    observed = drawn(120, Covariance(0.04, 80), covariates=np.random.default_rng(2).normal(size=(120, 1)))
    likelihood, at = (
        Likelihood([observed], centre_of(observed.xyz), 0.1),
        np.array([-3, 4.2, -6, 0.3, 0.2, -0.1]),
    )
    assert likelihood(at, [0, 1])[1] == pytest.approx(
        approx_fprime(at, lambda p: likelihood(p, [0, 1])[0], 1e-6), rel=1e-3, abs=1e-3
    )


def test_anisotropy_is_found_where_it_is_and_only_there():
    stretched = drawn(
        240, Covariance(0.04, 60, 0, 0.8, (0.6, 0), 20, 78), 0.02
    )  # east-west distances count more
    found = select_surface(stretched, BOX).covariance
    assert found.anisotropy == pytest.approx(np.exp(1.2), rel=0.3)
    assert min(found.bearing, 180 - found.bearing) < 10
    few = [select_surface(drawn(24, Covariance(0.04, 60), seed=seed), BOX) for seed in range(8)]
    assert {selected.covariance.anisotropy for selected in few} == {1}


def test_smoothness_follows_the_field():
    rough, smooth = (
        select_surface(drawn(240, Covariance(0.04, 60, 0, s), 0.005), BOX).covariance for s in (0, 1)
    )
    assert rough.smoothness < 0.6 < 0.9 < smooth.smoothness


def test_a_gross_outlier_does_not_spoil_the_covariance():
    clean = drawn(80, Covariance(0.02, 100))
    spoiled = replace(clean, values=clean.values + np.log(10) * (np.arange(80) == 7))
    before, after = (select_surface(observed, BOX) for observed in (clean, spoiled))
    assert np.flatnonzero(after.outliers).tolist() == [7]
    assert after.covariance.sill == pytest.approx(
        before.covariance.sill, rel=0.25
    )  # whole, it would be 4 times
    wilder = replace(clean, values=clean.values + np.log(1000) * (np.arange(80) == 7))
    assert select_surface(wilder, BOX).covariance.sill == pytest.approx(after.covariance.sill)
    assert after.covariance.range_km > 0.5 * before.covariance.range_km


def test_a_trend_is_not_followed_far_beyond_the_gauges():
    heights = np.random.default_rng(3).uniform(-1, 1, (60, 1))
    flat = drawn(60, Covariance(0.001, 50), 0.01, covariates=heights)
    surface = Surface(replace(flat, values=flat.values + 0.3 * heights[:, 0]), Covariance(0.001, 50))
    mean, variance = surface.predict(
        lat=np.full(3, 20.0), lon=np.full(3, 78.0), covariates=np.array([[0], [1], [10]])
    )
    assert mean[1] - mean[0] == pytest.approx(0.3, abs=0.03)
    assert mean[2] - mean[1] < 0.07
    assert variance[2] > 100 * variance[1]


def test_local_patches_match_one_system_with_no_seam():
    covariance = Covariance(0.05, 120, 0.001)
    share, _, step = local_against_global(drawn(2000, covariance), covariance, side=100)
    assert share >= 0.99
    assert step < 1e-4


def test_patches_go_on_past_their_domain():
    covariance = Covariance(0.05, 120, 0.001)
    observed = drawn(1300, covariance)
    beyond = {"lat": np.linspace(17.5, 22.5, 60), "lon": np.full(60, 80.3)}
    patched = Surface(observed, covariance, lay_patches(observed, BOX)).predict(**beyond)
    assert patched[0] == pytest.approx(Surface(observed, covariance).predict(**beyond)[0], abs=0.04)


@pytest.mark.parametrize("count", [5, 64, 65, 301])
def test_a_covariance_is_inverted_from_its_lower_triangle(count):
    xyz = drawn(count, Covariance(1, 1)).xyz
    matrix = np.exp(-cdist(xyz, xyz) / 70) + 0.1 * np.eye(count)
    whiten = inverse_factor(np.tril(matrix))
    assert whiten == pytest.approx(np.linalg.inv(np.linalg.cholesky(matrix)), abs=1e-10)
    assert lower_inverse(whiten) == pytest.approx(np.tril(np.linalg.inv(matrix)), abs=1e-10)


def test_regions_of_different_roughness_get_their_own_covariance():
    calm, wild = drawn(600, Covariance(0.01, 400, 0, 1), 0.03), drawn(600, Covariance(0.08, 30, 0, 1), 0.03)
    selected = select_surface(replace(calm, values=np.where(calm.lon < 78, calm.values, wild.values)), BOX)
    variance = [
        selected.predict(np.linspace(18.5, 21.5, 50), np.full(50, lon), None)[1].mean()
        for lon in (76.5, 79.5)
    ]
    assert selected.regional
    assert variance[1] > 4 * variance[0]


def test_the_far_field_and_patches_hold_for_a_regional_covariance():
    centres = to_xyz(lat=np.array([19.0, 21]), lon=np.array([77.0, 79]))
    covariance = Covariance(
        0.05, 200, 0.001, 0.4, roughness=Roughness(0.3, centres, np.full(2, 120.0), np.array([-0.7, 0.7]))
    )
    observed = drawn(900, covariance)
    lon, lat = (
        axis.ravel() for axis in np.meshgrid(np.linspace(77.5, 78.5, 150), np.linspace(19.5, 20.5, 150))
    )
    surface = Surface(observed, covariance)
    many, few = np.array(surface.predict(lat=lat, lon=lon)), surface.predict(lat=lat[::100], lon=lon[::100])
    np.testing.assert_allclose(many[:, ::100], few, rtol=1e-3)
    assert local_against_global(observed, covariance, side=60)[0] >= 0.99


def test_the_far_field_gives_way_where_roughness_changes_within_its_box():
    random = np.random.default_rng(0)
    centres = to_xyz(lat=random.uniform(19.4, 20.6, 30), lon=random.uniform(77.4, 78.6, 30))
    roughness = Roughness(0.3, centres, np.full(30, 8.0), random.normal(0, 0.7, 30))
    covariance = Covariance(0.05, 200, 0.001, 0.4, roughness=roughness)
    observed = drawn(900, covariance)
    lat, lon = random.uniform(19.5, 20.5, 2000), random.uniform(77.5, 78.5, 2000)
    matrix = covariance.between(observed.xyz, observed.xyz) + observed.noise()
    matrix += np.diag(covariance.nugget * roughness.at(observed.xyz) ** 2)
    # Ordinary kriging as the textbooks give it, with a Lagrange multiplier.
    across = covariance.between(observed.xyz, to_xyz(lat=lat, lon=lon))
    bordered = np.block([[matrix, np.ones((900, 1))], [np.ones(900), 0]])
    weights = np.linalg.solve(bordered, np.vstack([across, np.ones(2000)]))[:-1]
    mean, _ = Surface(observed, covariance).predict(lat=lat, lon=lon)
    assert mean == pytest.approx(observed.values @ weights, abs=2e-4)


def test_storm_correlation_is_recovered():
    xyz = drawn(100, Covariance(1, 1)).xyz
    matrix = 0.8 * np.exp(-cdist(xyz, xyz) / 70) + 0.2 * np.eye(100)
    found = fit_storm_correlation(
        xyz, np.linalg.cholesky(matrix) @ np.random.default_rng(0).normal(size=(100, 300))
    )
    distances = np.array([15.0, 60, 200])
    assert found.at(distances) == pytest.approx(0.8 * np.exp(-distances / 70), abs=0.04)


def test_classical_kriging_is_pykriges_and_survives_shared_positions():
    observed = drawn(40, Covariance(0.04, 80))
    twice = np.r_[np.arange(40), 0]
    ours = Classical(lat=observed.lat[twice], lon=observed.lon[twice], values=observed.values[twice])
    peer = OrdinaryKriging(
        observed.lon, observed.lat, observed.values, "spherical", coordinates_type="geographic"
    )
    assert ours.predict(lat=np.array([20.0]), lon=np.array([78.0]))[0] == pytest.approx(
        peer.execute("points", [78.0], [20.0])[0].data, rel=1e-4
    )
    without = OrdinaryKriging(
        observed.lon[1:],
        observed.lat[1:],
        observed.values[1:],
        "spherical",
        ours.variogram,
        coordinates_type="geographic",
    )
    expected = np.ravel(without.execute("points", observed.lon[:1], observed.lat[:1]))
    assert np.array(ours.leave_one_out())[:, 0] == pytest.approx(expected, rel=1e-3)


def test_inverse_distance_leaves_each_gauge_out():
    places, values = np.array([[0.0, 0, 0], [1, 0, 0], [3, 0, 0]]), np.array([10.0, 20, 50])
    assert inverse_distance(places, values, None, 12)[0] == pytest.approx((20 + 50 / 9) / (1 + 1 / 9))
    assert inverse_distance(places, values, None, 1).tolist() == [20, 10, 20]
