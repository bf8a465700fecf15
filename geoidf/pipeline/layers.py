"""The rows of the stations and districts layers."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoidf.atlas.district_depths import points_in_each
from geoidf.atlas.rasters import Sampler
from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import ONE_DAY, Duration
from geoidf.errors import InputError
from geoidf.frequency.across_durations import Recipe, SourceDuration
from geoidf.frequency.idf import Curves
from geoidf.frequency.nomogram import Curve, Factors, curve_through
from geoidf.kinds import STANDARD_PERIODS, Array, Series
from geoidf.pipeline.ground import Ground
from geoidf.pipeline.own_fits import own_fits
from geoidf.pipeline.screening import Gauges
from geoidf.records.options import ReadOptions
from geoidf.records.summaries.ratios import read_ratios
from geoidf.regional.dry_share import DryShare
from geoidf.regional.model import Model
from geoidf.regional.validation import Trial
from geoidf.runtime.events import note, warn
from geoidf.spatial.areas import locate
from geoidf.spatial.districts import district_means, match_names
from geoidf.spelling import worded
from geoidf.sphere import wrap_lon
from geoidf.study.declared import DistrictSettings


@dataclass(frozen=True)
class PlacedGauges:
    """One duration's gauges, placed in the area and its districts."""

    model: Model
    district: Array  # −1 for none
    in_region: Array  # the gauges that make the regional mean
    at_site: Curve
    mapped: Curve

    def regional(self, values: Array) -> float:
        return float(values[self.in_region].mean())


def place_gauges(model: Model, mapped: Curve, ground: Ground, factors: Factors) -> PlacedGauges:
    network = model.network
    inside = locate(np.array([ground.area]), lat=network.lat, lon=network.lon) == 0
    district = locate(ground.districts.geometry.to_numpy(), lat=network.lat, lon=network.lon)
    at_site, mapped = (replace(curve, factors=factors) for curve in (model.at_site, mapped))
    return PlacedGauges(
        model, district, inside if inside.sum() >= 2 else np.ones(len(network), bool), at_site, mapped
    )


def station_rows(
    placed: PlacedGauges,
    left_out: Trial,
    gauges: Gauges,
    ground: Ground,
    dry: DryShare | None,
    series: Series,
) -> gpd.GeoDataFrame:
    network = placed.model.network
    (at_site, own_years) = own_fits(placed.model, gauges, dry)
    predicted = replace(left_out.prediction.curve, factors=gauges.factors, dry=placed.mapped.dry)
    described = gauges.stations.loc[network.ids]
    columns = {
        "station": network.ids,
        "name": described["name"].to_numpy(),
        "lat": network.lat,
        "lon": wrap_lon(network.lon, 0),
        "elevation_m": described["elevation_m"].to_numpy(float),
        "duration": str(network.duration),
        "years": network.years,
        "district": np.array([*ground.districts["label"], ""], dtype=object)[placed.district],
        "in_region": placed.in_region,
        "depth_2yr_mm": at_site.depth(2, series),
        "depth_100yr_mm": at_site.depth(100),
        "ratio_100_2": at_site.x100 / replace(at_site, dry=0.0).depth(2, series),
        "annual_2yr_mm": at_site.x2,
        "shape": placed.at_site.shape,
        "mapped_2yr_mm": placed.mapped.depth(2, series),
        "mapped_100yr_mm": placed.mapped.depth(100),
        "left_out_2yr_mm": predicted.depth(2, series),
        "left_out_100yr_mm": predicted.depth(100),
        "score_2yr": left_out.scores(2),
        "score_100yr": left_out.scores(100),
    }
    if network.maxima is not None:
        highest = np.fmax.reduce(network.maxima if network.uncapped is None else network.uncapped, axis=1)
        itself = Recipe((SourceDuration(0, network.duration.hours, 1.0),))
        periods = Curves([placed.mapped], [], [], "annual").return_period(itself, np.nan_to_num(highest))
        columns |= {
            "highest_mm": highest,
            "highest_return_period_yr": np.where(
                np.isinf(periods) | np.isnan(highest), np.nan, np.maximum(periods, 1)
            ),
        }
    if dry:
        columns |= {"dry_share": at_site.dry, "wet_100yr_mm": at_site.x100}
    covariates = np.empty(0) if network.covariates is None else network.covariates.T
    terrain = [(f"terrain_{number}", values) for number, values in enumerate(covariates, 1)]
    users_own = len(terrain) - network.world_layers
    columns |= terrain[:users_own]
    columns |= {
        "own_years": own_years,
        "own_shape": at_site.shape,
        "trusted": network.trusted,
        "capped_years": 0 if network.uncapped is None else (network.uncapped > network.maxima).sum(axis=1),
        "faulty_years": described["faulty_years"].to_numpy(int),
    }
    columns |= terrain[users_own:]
    if network.relief is not None:
        columns["relief"] = network.relief
    return gpd.GeoDataFrame(columns, geometry=shapely.points(network.lon, network.lat), crs=4326)


def published_ratios(
    settings: DistrictSettings,
    options: ReadOptions,
    series: Series,
    durations: list[Duration],
    ground: Ground,
) -> pd.DataFrame | None:
    """Columns duration, district (its number) and ratio, with the series that the ratio is in."""
    if settings.district_ratios is None:
        return None
    table = read_ratios(settings.district_ratios, options, settings.ratios_series, series)
    built = list(map(str, durations))
    if (table["duration"] == "").any():
        if len(built) > 1 and str(ONE_DAY) not in built:
            raise InputError("The atlas has several durations. Give the district ratios a 'duration' column.")
        table["duration"] = built[0] if len(built) == 1 else str(ONE_DAY)
        note("ratios-duration", f"The published ratios are applied to {table['duration'].iloc[0]}.")
    parts = []
    for duration, rows in table.groupby("duration"):
        if duration not in built:
            warn(
                "ratios-unused", f"The published {duration} ratios are not used: the atlas has no {duration}."
            )
            continue
        match = match_names(ground.districts, rows, settings.district_aliases)
        found = np.flatnonzero(match.row >= 0)
        for names, problem in (
            (
                match.unmatched,
                worded(
                    "Published ratios that match no district (add an 'aliases' column or {district_aliases})"
                ),
            ),
            (match.ambiguous, "Published ratios not used because a name is repeated (add a 'state' column)"),
            (
                ground.districts["label"][match.row < 0],
                "Districts with no published ratio, which use their gauges or the region",
            ),
        ):
            if len(names):
                warn("ratios-unmatched", f"{problem}: {', '.join(names)}.")
        parts.append(rows.iloc[match.row[found]].assign(district=found))
    if not sum(map(len, parts)):
        raise InputError(
            worded(
                "None of the published ratios matches a district. Check {district_name}, or give "
                "{district_aliases}."
            )
        )
    return pd.concat(parts)


def _ratio_columns(curve: Curve, series: Series) -> dict[str, Array]:
    ratios = {
        f"ratio_{period}_2": curve.depth(period, series) / curve.depth(2, series)
        for period in STANDARD_PERIODS[1:]
    }
    return ratios | {"annual_ratio": curve.x100 / curve.x2}


def district_rows(
    placed: PlacedGauges, ground: Ground, published: pd.DataFrame | None, series: Series
) -> gpd.GeoDataFrame:
    """Ratios are to the 2-year depth of the atlas's series; `annual_ratio` is what a query uses."""
    at_site = placed.at_site
    count = len(ground.districts)
    duration = str(placed.model.network.duration)
    means = {
        name: district_means(values, placed.district, count, placed.regional(values))[0]
        for name, values in _ratio_columns(at_site, series).items()
    }
    gauges = np.bincount(placed.district[placed.district >= 0], minlength=count)
    source = np.where(gauges > 0, "gauges", "regional").astype(object)
    shape = float(np.mean(at_site.shape))
    for row in () if published is None else published[published["duration"] == duration].itertuples():
        curve = curve_through(np.asarray(1.0), np.asarray(row.ratio), row.series, shape, at_site.factors)
        for period in STANDARD_PERIODS[1:]:
            means[f"ratio_{period}_2"][row.district] = curve.depth(period, series) / curve.depth(2, series)
        means["annual_ratio"][row.district] = curve.x100 / curve.x2
        source[row.district] = "published"
    return ground.districts.assign(duration=duration, n_stations=gauges, **means, ratio_source=source)


def with_carried_ratios(districts: gpd.GeoDataFrame, draft: StoredAtlas) -> gpd.GeoDataFrame:
    """Where a duration follows another's ratio, its row gets the mean of what queries then use there."""
    count = len(draft.districts)
    if not count or len(draft.durations) == 1:
        return districts
    lat, lon, district = points_in_each(draft, draft.district_shapes)
    curves = draft.curves(
        Sampler(draft.grid, lat=lat, lon=lon), district, draft.view(ratio="district")
    ).curves
    districts = districts.reset_index(drop=True)
    labels = np.array([str(duration) for duration in draft.durations], object)
    for number, (curve, leaders) in enumerate(
        zip(curves, draft.ratios("district").leader[:, :-1], strict=True)
    ):
        followers = np.flatnonzero(leaders != number)
        rows = number * count + followers
        for name, ratio in _ratio_columns(replace(curve, dry=0.0), draft.series).items():
            districts.loc[rows, name] = district_means(ratio, district, count, np.nan)[0][followers]
        districts.loc[rows, "ratio_source"] = "from " + labels[leaders[followers]]
    return districts
