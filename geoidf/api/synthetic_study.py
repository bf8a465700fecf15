"""The raw files of a made-up basin, as an office would have them, for `geoidf demo --synthetic`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from scipy import stats
from scipy.spatial.distance import cdist

from geoidf.errors import InputError, first_few
from geoidf.kinds import Array
from geoidf.runtime.writing import replacing
from geoidf.spelling import worded

WORKFLOW = "study.toml"
_CENTRE = (78.0, 20.0)  # lon, lat
_GAUGES, _RECORDERS, _RECORDED_FROM = 24, 3, "2006"
_BAD_GAUGE, _BAD_YEAR = "SYN07", "2003"
_BASIN = shapely.Polygon(
    [(77.55, 19.7), (77.9, 19.58), (78.35, 19.66), (78.47, 20.05), (78.2, 20.4), (77.7, 20.38), (77.52, 20.1)]
)
_CATCHMENT = shapely.Polygon([(77.78, 19.98), (77.86, 19.96), (77.91, 20.02), (77.87, 20.09), (77.79, 20.07)])
_SETTINGS = """# A synthetic study. Its places and its rain are made up.
title = "Synthetic basin"
description = "Everything here is synthetic: a made-up basin to learn on. Do not design with it."
out = "atlas"

records = ["rain/"]
stations = "stations.csv"
boundary = "districts.geojson"
districts = "districts.geojson"
dem = "elevation.tif"
resolution = 0.5
# drop = ["SYN07:2003"]  # a misplaced decimal point
"""


def _elevation_m(lon: Array, lat: Array) -> Array:
    """A ridge in the west, above a plain."""
    return 300 + 900 * np.exp(-(((lon - 77.65 - 0.2 * (lat - 20)) / 0.17) ** 2))


def _stations(random: np.random.Generator) -> pd.DataFrame:
    places = stats.qmc.Halton(2, scramble=False).random(4 * _GAUGES) * 0.9 - 0.45 + _CENTRE
    lon, lat = (
        (places + random.normal(0, 0.01, places.shape))[shapely.contains_xy(_BASIN, places)][:_GAUGES]
        .round(4)
        .T
    )
    ids = [f"SYN{number:02d}" for number in range(1, _GAUGES + 1)]
    return pd.DataFrame(
        {"station": ids, "lat": lat, "lon": lon, "elevation_m": _elevation_m(lon, lat).round()}
    )


def _daily_rain(stations: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """A monsoon that neighbours share, and that is heavier on the ridge."""
    days = pd.date_range("1991", "2020-12-31", name="Date")
    places = stations[["lon", "lat"]].to_numpy()
    correlating = np.linalg.cholesky(np.exp(-cdist(places, places) / 0.9))
    rarity = stats.norm.sf(random.normal(size=(len(days), len(places))) @ correlating.T)
    wet_share = np.where(days.month.isin([6, 7, 8, 9]), 0.55, 0.04)[:, None]
    scale = 14 + stations["elevation_m"].to_numpy() / 110
    return pd.DataFrame(
        (scale * np.log(np.maximum(wet_share / rarity, 1))).round(1), days, stations["station"].tolist()
    )


def _hourly_rain(daily: pd.Series, random: np.random.Generator) -> pd.DataFrame:
    """Each day's rain as one burst."""
    peak = random.uniform(3, 21, (len(daily), 1))
    length = random.uniform(0.8, 4, (len(daily), 1))
    shares = np.exp(-np.abs(np.arange(24) - peak) / length) * random.gamma(3, size=(len(daily), 24))
    hours = shares / shares.sum(axis=1, keepdims=True) * daily.to_numpy()[:, None]
    return pd.DataFrame(hours.round(1), daily.index, range(1, 25))


def _layer(shapes: dict[str, shapely.Geometry]) -> str:
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": shapely.geometry.mapping(shapely.set_precision(shape, 1e-4)),
        }
        for name, shape in shapes.items()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def _dem() -> bytes:
    lon, lat = np.meshgrid(77.205 + 0.01 * np.arange(160), 20.795 - 0.01 * np.arange(160))
    profile = {
        "driver": "GTiff",
        "width": 160,
        "height": 160,
        "count": 1,
        "dtype": "int16",
        "crs": "EPSG:4326",
    }
    with rasterio.MemoryFile() as memory:
        with memory.open(**profile, transform=rasterio.Affine(0.01, 0, 77.2, 0, -0.01, 20.8)) as raster:
            raster.write(_elevation_m(lon, lat).astype("int16"), 1)
            raster.update_tags(note="synthetic")
        return bytes(memory.read())


def _files() -> dict[str, bytes]:
    random = np.random.default_rng(0)
    stations = _stations(random)
    daily = _daily_rain(stations, random)
    daily.loc[daily.loc[_BAD_YEAR, _BAD_GAUGE].idxmax(), _BAD_GAUGE] *= 10

    def csv(title: str, table: pd.DataFrame) -> str:
        return f"{title}\n" + table.to_csv(date_format="%d/%m/%Y", float_format="%g", lineterminator="\n")

    west = shapely.Polygon([(77, 19), (77.85, 19), (78.05, 21), (77, 21)])
    districts = {"Synthetic Hills": _BASIN & west, "Synthetic Plain": _BASIN - west}
    texts = {
        WORKFLOW: _SETTINGS,
        "stations.csv": csv("Synthetic rain gauges", stations.set_index("station")),
        "rain/daily.csv": csv("Synthetic daily rainfall (mm)", daily),
        "districts.geojson": _layer(districts),
        "catchment.geojson": _layer({"Synthetic Brook": _CATCHMENT}),
    }
    for gauge in daily.columns[:_RECORDERS]:
        texts[f"rain/{gauge}.csv"] = csv(
            "Synthetic hourly rainfall (mm)", _hourly_rain(daily[gauge][_RECORDED_FROM:], random)
        )  # type: ignore[misc]
    return {name: text.encode() for name, text in texts.items()} | {"elevation.tif": _dem()}


def write_study(folder: Path) -> Path:
    """Returns the workflow. A file that differs from ours may be the user's work, and is never replaced."""
    files = {folder / name: content for name, content in _files().items()}
    if taken := [
        path.name for path, content in files.items() if path.exists() and path.read_bytes() != content
    ]:
        raise InputError(
            f"{folder} already holds another {first_few(taken)}. " + worded("Give a new folder with {out}.")
        )
    for path, content in files.items():
        with replacing(path) as draft:
            draft.write_bytes(content)
    return folder / WORKFLOW
