"""Each gauge's weight in an answer, from the model that a finished atlas records.

A weight is ∂ln(2-year depth) / ∂ln(the gauge's records), with the covariances held as they were fitted.
Scaling every record scales the answer, so the weights add up to 1.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.atlas.designs.catchments import SAMPLE_POINTS, Catchment
from geoidf.atlas.rasters import Sampler
from geoidf.atlas.revalidation import stored_networks
from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import Duration
from geoidf.frequency.across_durations import Recipe, elasticities, follow_recipe
from geoidf.kinds import Array
from geoidf.regional.interpolators import Places, RemlKriging, covariate_units
from geoidf.regional.joint import JointModel
from geoidf.regional.model import EarlierFit, Model
from geoidf.regional.network import Method, Network
from geoidf.runtime.blas import one_blas_thread
from geoidf.spatial.baselines import inverse_distance
from geoidf.spatial.kriging.selection import LOCAL_FROM
from geoidf.spatial.quadrature import spread_sample
from geoidf.sphere import nearest, to_xyz

_NEAR_GAUGES = 700  # of a network that is mapped in patches: twice as many as a patch has
_LEAST_GAUGES = 12  # of each duration, however far away
_TERRAIN_NEIGHBOURS = 4


def distances_km(gauges: pd.DataFrame, places: Places) -> Array:
    """From each gauge to the nearest of the places."""
    return nearest(places.xyz, to_xyz(lat=gauges["lat"].to_numpy(), lon=gauges["lon"].to_numpy()))[1]


def _gauges_that_matter(stored: StoredAtlas, places: Places) -> pd.DataFrame:
    """Rows of the stations layer: all of them, or of a large network those within one distance."""
    gauges = stored.table("stations")
    if max(model.gauges for model in stored.models) <= LOCAL_FROM:
        return gauges
    km = pd.Series(distances_km(gauges, places))
    rank = km.groupby(gauges["duration"]).rank(method="first")
    return gauges[((km <= km[rank == _NEAR_GAUGES].min()) & (rank <= LOCAL_FROM)) | (rank <= _LEAST_GAUGES)]


def _earlier_fits(stored: StoredAtlas) -> dict[Duration, EarlierFit]:
    return {
        duration: EarlierFit((surfaces.level, surfaces.spread), stored.manifest.terrain)
        for duration, surfaces in zip(
            stored.durations, (model.surfaces for model in stored.models), strict=True
        )
        if surfaces.level and surfaces.spread and not surfaces.leans_on
    }


def _with_terrain(places: Places, anchor: Model, mapped_2yr: Array) -> Places:
    """An atlas keeps its covariates only at the gauges.

    So the nearest gauges' are moved along the fitted trend, until the model gives the mapped depth.
    """
    network = anchor.network
    if network.covariates is None:
        return places
    guess = np.column_stack(
        [
            inverse_distance(network.xyz, layer, places.xyz, _TERRAIN_NEIGHBOURS)
            for layer in network.covariates.T
        ]
    )
    assert isinstance(anchor.interpolator, RemlKriging)
    if (level := anchor.interpolator.fields[0]).columns:
        slopes = level.surface.system(0).trend[1:]
        missed = np.log(
            mapped_2yr / anchor.interpolator.predict(lat=places.lat, lon=places.lon, covariates=guess).x2
        )
        unit = covariate_units(network)[level.columns]
        guess[:, level.columns] += np.outer(missed, slopes * unit) / (slopes @ slopes)
    return replace(places, covariates=guess)


def _of_built_durations(stored: StoredAtlas, places: Places, mapped_2yr: list[Array]) -> list[pd.DataFrame]:
    choices = stored.choices
    method = Method(choices.distribution, choices.estimator, choices.interpolator, choices.day_factor)

    def weights_in(networks: list[Network]) -> list[pd.DataFrame]:
        joint = JointModel(networks, method, stored.manifest.domain, earlier=_earlier_fits(stored))
        if stored.manifest.format_version < 3:  # these had no local effects
            for model in joint.models:
                model.interpolator.local_effects.clear()
        anchor = joint.models[joint.anchor]
        mapped = mapped_2yr[stored.durations.index(anchor.network.duration)]
        return joint.weights(_with_terrain(places, anchor, mapped))

    networks = stored_networks(stored, _gauges_that_matter(stored, places))
    with one_blas_thread():
        if stored.mapped_alone:
            return [weights_in([network])[0] for network in networks]
        return weights_in(networks)


def gauge_weights(stored: StoredAtlas, place: Catchment, recipes: list[Recipe]) -> list[pd.Series]:
    """For each recipe, by gauge. A catchment's are the mean at points spread over it, weighted by depth."""
    points = spread_sample(place.weight, SAMPLE_POINTS) if place.area_km2 else np.array([0])
    places = Places(place.lat[points], place.lon[points])
    sampler = Sampler(stored.grid, lat=places.lat, lon=places.lon)
    mapped = [stored.among_wet_years(number, sampler)[0].x2 for number in range(len(stored.durations))]
    built = _of_built_durations(stored, places, mapped)
    ids = pd.Index(np.unique(np.concatenate([weights.columns for weights in built])))
    by_duration = np.array([weights.reindex(columns=ids, fill_value=0) for weights in built])

    def answers(depths: list[Array]) -> list[Array]:
        return [follow_recipe(depths, recipe) for recipe in recipes]

    return [
        pd.Series(np.einsum("p,dp,dpg->g", depth / depth.sum(), shares, by_duration), ids)
        for depth, shares in zip(answers(mapped), elasticities(answers, mapped), strict=True)
    ]
