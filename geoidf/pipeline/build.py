"""A build from end to end: inputs, models, rasters, layers and the manifest."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geoidf import __version__
from geoidf.atlas import folder
from geoidf.atlas.district_depths import district_depths
from geoidf.atlas.stored import StoredAtlas, as_records, raster_path, write_json
from geoidf.errors import first_few
from geoidf.gis.geopackage import write_layer
from geoidf.notices import collect, note, track, warn
from geoidf.parallel import one_blas_thread
from geoidf.pipeline import layers
from geoidf.pipeline.inputs import Inputs, method_of, read_inputs
from geoidf.pipeline.region import spacing_km
from geoidf.pipeline.settings import Settings
from geoidf.pipeline.surfaces import write_surfaces
from geoidf.records.findings import Findings
from geoidf.regional import validation
from geoidf.regional.model import fit_model
from geoidf.regional.tails import assess_tail, tail_warning
from geoidf.spatial.kriging.surface import forget_systems
from geoidf.sphere import KM_PER_DEGREE
from geoidf.tables.csv_text import as_text, to_csv

ISOPLETH_CELLS = 4_500_000  # a finer grid is thinned before tracing
_LEAST_SKILL = 0.05
_FAR_SPACINGS, _FAR_KM = 3, (20, 100)


def write_atlas(settings: Settings, root: Path) -> StoredAtlas:
    """Fill the empty folder `root`."""
    with collect() as notices, one_blas_thread():
        findings = Findings()
        inputs = read_inputs(settings, findings)
        findings.announce()
        published = layers.published_ratios(settings, inputs)
        method = method_of(settings)
        models = [
            fit_model(n, method, inputs.domain)
            for n in track(inputs.networks, "Fitting", len(inputs.networks))
        ]
        adjustments = write_surfaces(root, inputs, models, settings.series)
        described, stations, districts = {}, [], []
        for model, adjustment in zip(models, adjustments, strict=True):
            placed = layers.place_gauges(model, inputs)
            trials = validation.leave_one_out(model, placed.district, placed.in_region)
            stations.append(layers.station_rows(placed, trials[0], inputs, settings.series))
            districts.append(layers.district_rows(placed, inputs, published, settings.series))
            checks = validation.summarize([*trials, validation.nomogram_check(model, placed.mapped)])
            described[str(model.network.duration)] = _describe(placed, inputs) | {
                "adjustment": adjustment,
                "validation": as_records(checks),
            }
        forget_systems()
        manifest = _manifest(settings, inputs, described)
        _announce(manifest, inputs)
        _write_layers(root, manifest, inputs, pd.concat(stations), pd.concat(districts))
        _write_tables(root, inputs, findings)
        manifest |= asdict(notices)
    write_json(root / folder.MANIFEST, manifest)
    return StoredAtlas.open(root)


def _describe(placed: layers.PlacedGauges, inputs: Inputs) -> dict[str, Any]:
    model, network = placed.model, placed.model.network
    return {
        "gauges": len(network),
        "gauge_years": int(network.years.sum()),
        "far_km": round(float(np.clip(_FAR_SPACINGS * spacing_km(network.lat, network.lon), *_FAR_KM))),
        "regional_ratio": placed.regional(placed.own.x100 / placed.own.x2),
        "error_correlation": model.error_correlation,
        "skill": model.skills(),
        "tail": assess_tail(model),
        "surfaces": model.describe(list(inputs.terrain.layers) if inputs.terrain else []),
    }


def _manifest(settings: Settings, inputs: Inputs, described: dict[str, Any]) -> dict[str, Any]:
    principal = str(inputs.networks[inputs.principal].duration)
    return {
        "format": folder.FORMAT,
        "format_version": folder.FORMAT_VERSION,
        "geoidf_version": __version__,
        "series": settings.series,
        "settings": settings.recorded() | asdict(method_of(settings)),
        "inputs": inputs.checksums,
        "grid": asdict(inputs.grid),
        "resolution_km": round(inputs.grid.dlat * KM_PER_DEGREE, 6),
        "domain": inputs.domain,
        "terrain": list(inputs.terrain.layers) if inputs.terrain else [],
        "partial_factors": inputs.factors,
        "derive_exponent": inputs.exponent,
        "derived_durations": [str(duration) for duration in inputs.derived],
        "principal_duration": principal,
        "tail_warning": tail_warning({label: model["tail"] for label, model in described.items()}, principal),
        "durations": described,
    }


def _announce(manifest: dict[str, Any], inputs: Inputs) -> None:
    durations = manifest["durations"]
    for surface in next(iter(durations.values()))["skill"]:
        if flat := [label for label, model in durations.items() if model["skill"][surface] < _LEAST_SKILL]:
            warn(
                f"The {surface} ({', '.join(flat)}) shows no spatial structure: "
                "neighbours predict a gauge no "
                "better than the network's mean does, so its map is close to that mean and its "
                "detail means little."
            )
    moved = {
        label: model["adjustment"] for label, model in durations.items() if model["adjustment"]["cells_pct"]
    }
    if moved:
        sizes = (
            f"{label} in {m['cells_pct']:.2g}% of cells by up to {m['greatest_pct']:.2g}%"
            for label, m in moved.items()
        )
        say = warn if max(m["greatest_pct"] for m in moved.values()) > 5 else note
        say(f"Depths were adjusted to stay consistent across durations: {first_few(sizes, 20)}.")
    if inputs.terrain:
        used = {
            name
            for model in durations.values()
            for surface in model["surfaces"].values()
            for name in surface["covariates"]
        }
        note(
            f"Terrain in use: {', '.join(sorted(used))}."
            if used
            else "The gauges give no evidence for elevation or terrain, so neither is used."
        )
    if inputs.derived:
        warn(
            f"{first_few(inputs.derived, 20)} are derived by a power law with exponent "
            f"{inputs.exponent:.3g}, not measured."
        )
    if manifest["tail_warning"]:
        warn(manifest["tail_warning"])


def _write_layers(
    root: Path,
    manifest: dict[str, Any],
    inputs: Inputs,
    stations: gpd.GeoDataFrame,
    districts: gpd.GeoDataFrame,
) -> None:
    package = root / "atlas.gpkg"
    write_layer(package, "stations", stations, "Point")
    write_layer(package, "boundary", gpd.GeoDataFrame(geometry=[inputs.area], crs=4326), "MultiPolygon")
    # The depths need the ratios and shapes, which are read from the package: so it is written twice.
    write_layer(package, "districts", districts, "MultiPolygon")
    stored = StoredAtlas(root, manifest)
    depths = (
        district_depths(stored, stored.durations, (2, 100), manifest["settings"]["ratio"], stored.series)
        if len(districts)
        else None
    )
    for period in (2, 100):
        for statistic in ("min", "mean", "max"):
            by_duration = (
                [] if depths is None else depths[depths["return_period_yr"] == period][f"{statistic}_mm"]
            )
            districts[f"{statistic}_{period}yr_mm"] = np.reshape(
                np.asarray(by_duration, float), (-1, len(stored.durations))
            ).T.ravel()
    write_layer(package, "districts", districts, "MultiPolygon")
    grid = inputs.grid.coarsened(ISOPLETH_CELLS)
    lines = [
        layers.isopleth_rows(
            stored.whole(raster_path(root, duration, f"{period}yr"), grid),
            grid,
            inputs.area,
            "depth_mm",
            duration=str(duration),
            return_period_yr=period,
            series=stored.series,
        )
        for duration in track(stored.durations, "Tracing isopleths", len(stored.durations))
        for period in (2, 100)
    ]
    write_layer(package, "isopleths", pd.concat(lines), "MultiLineString")


def _write_tables(root: Path, inputs: Inputs, findings: Findings) -> None:
    tables = root / "tables"
    tables.mkdir()
    (tables / "quality.csv").write_text(to_csv(findings.table()), "utf-8-sig")
    if inputs.maxima is not None:
        maxima = inputs.maxima[["station", "year", "duration", "depth_mm"]]
        maxima = maxima.assign(
            station=maxima["station"].map({s: as_text(s) for s in maxima["station"].unique()})
        )
        maxima.to_csv(
            tables / "maxima.csv.gz",
            index=False,
            compression={"method": "gzip", "compresslevel": 1, "mtime": 0},
        )
