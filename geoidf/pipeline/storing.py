"""Writing a draft's layers, tables and manifest, and compressing its rasters."""

import gzip
from functools import partial
from pathlib import Path

import geopandas as gpd
import msgspec
import numpy as np
import pandas as pd

from geoidf.atlas.caveats import note_of
from geoidf.atlas.district_depths import area_caveats, district_depths
from geoidf.atlas.draft import DraftAtlas
from geoidf.atlas.gauge_notes import in_answers
from geoidf.atlas.isopleths import isopleth_rows
from geoidf.atlas.manifest import MANIFEST, to_json
from geoidf.atlas.stored import ANSWERING_LAYERS, StoredAtlas, raster_path
from geoidf.atlas.styles import style_layers, style_raster
from geoidf.csv_text import plain_csv, to_csv
from geoidf.durations import Duration
from geoidf.gis.cog import finish
from geoidf.gis.geopackage import digest_of, write_layer
from geoidf.kinds import Array
from geoidf.pipeline import layers
from geoidf.pipeline.screening import Gauges
from geoidf.records.findings import Findings
from geoidf.records.gauge_values import Maxima
from geoidf.runtime.events import (
    ACCOUNT,
    Notices,
    check_cancelled,
)
from geoidf.runtime.workers import Workers
from geoidf.seasons import with_season

ISOPLETH_CELLS = 4_500_000  # a finer grid is thinned before tracing


def _with_depths(districts: gpd.GeoDataFrame, draft: StoredAtlas) -> gpd.GeoDataFrame:
    columns = {
        f"{name}_{period}yr_mm": (period, f"{name}_mm")
        for period in (2, 100)
        for name in ("min", "mean", "max")
    }
    if districts.empty:
        return districts.assign(**dict.fromkeys(columns, np.nan), note="")
    depths = district_depths(draft, draft.durations, (2, 100), draft.view())

    def by_duration(period: int, name: str) -> Array:
        return (
            depths[name][depths["return_period_yr"] == period]
            .to_numpy()
            .reshape(-1, len(draft.durations))
            .T.ravel()
        )

    return districts.assign(
        **{column: by_duration(*source) for column, source in (columns | {"note": (100, "note")}).items()}
    )


def _trace(draft: StoredAtlas, job: tuple[Duration, int, str]) -> gpd.GeoDataFrame:
    duration, period, note = job
    grid = draft.grid.coarsened(ISOPLETH_CELLS)
    values = draft.whole(raster_path(draft.path, duration, f"{period}yr"), grid)
    error = draft.typical_error(draft.recipe(duration), period, draft.view(ratio="kriged"))
    style_raster(raster_path(draft.path, duration, f"{period}yr"), values, error)
    facts = {"duration": str(duration), "return_period_yr": period, "series": draft.series, "note": note}
    return isopleth_rows(values, grid, draft.area, error, "depth_mm", **facts)


def _isopleths(draft: StoredAtlas, workers: Workers) -> gpd.GeoDataFrame:
    view = draft.view(ratio="kriged")
    draft.sample(view)  # once, for every job's typical error
    by_duration = area_caveats(draft, [draft.recipe(duration) for duration in draft.durations], view)
    jobs = [
        (duration, period, note_of(caveats, period))
        for duration, (caveats,) in zip(draft.durations, by_duration, strict=True)
        for period in (2, 100)
    ]
    return pd.concat(workers.map(partial(_trace, draft), jobs, "tracing"))


def write_layers(draft: DraftAtlas, overlay: gpd.GeoDataFrame, workers: Workers) -> None:
    def write(layer: str, frame: gpd.GeoDataFrame, kind: str) -> None:
        check_cancelled()
        write_layer(draft.path / "atlas.gpkg", layer, with_season(frame, draft.manifest.season), kind)

    write("stations", draft.table("stations"), "Point")
    write("boundary", gpd.GeoDataFrame(geometry=[draft.area], crs=4326), "MultiPolygon")
    if not overlay.empty:
        write("overlay", overlay, "Unknown")
    districts = layers.with_carried_ratios(draft.table("districts"), draft)
    write("districts", _with_depths(districts, draft), "MultiPolygon")
    write("isopleths", _isopleths(draft, workers), "MultiLineString")
    style_layers(draft)


def _maxima_table(maxima: Maxima, season: str) -> pd.DataFrame:
    """With the measured value, and the reason, wherever the map uses another."""
    given = maxima.table
    is_changed = given["measured_mm"] != given["depth_mm"]
    table = given[["station", "year", "duration", "depth_mm"]]
    table = with_season(table.assign(measured_mm=given["measured_mm"].where(is_changed)), season)
    return table.assign(
        uncapped_mm=given.get("uncapped_mm", np.nan),
        reason=given["reason"].where(is_changed, ""),
        measured_duration=given.get("measured_duration", ""),
    )


def write_records(draft: DraftAtlas, gauges: Gauges, findings: Findings, notices: Notices) -> None:
    """The tables, and then the manifest with all that was said."""
    said = notices.summed_up()
    routine = [notice for notice in said if not notice.effect and notice.code != ACCOUNT]
    findings.add_remarks(routine)
    tables = draft.path / "tables"
    tables.mkdir()
    (tables / "quality.csv").write_text(to_csv(findings.table()), "utf-8-sig")
    maxima = gauges.used.maxima and _maxima_table(gauges.used.maxima, draft.manifest.season)
    for name, table in (("maxima.csv.gz", maxima), ("left_out.csv.gz", gauges.left_out)):
        if table is not None:
            (tables / name).write_bytes(gzip.compress(plain_csv(table).encode(), compresslevel=1, mtime=0))
    manifest = msgspec.structs.replace(
        draft.manifest,
        layer_digests={layer: digest_of(draft.path / "atlas.gpkg", layer) for layer in ANSWERING_LAYERS},
        account=next(str(notice.message) for notice in said if notice.code == ACCOUNT),
        warnings=said.warnings,
        notes=said.notes,
        routine=sum(notice.severity == "warning" for notice in routine),
    )
    (draft.path / MANIFEST).write_bytes(to_json(manifest))


def _finish_raster(notes: dict[Path, str], path: Path) -> None:
    finish(path, notes.get(path, ""))


def finish_rasters(draft: StoredAtlas, workers: Workers) -> None:
    """Compress them, and tag the depths with the notes on gauges, which were found from the rasters.

    This comes last, since publishing reads them sooner as they are.
    """
    notes = {
        raster_path(draft.path, duration, f"{period}yr"): note
        for number, duration in enumerate(draft.durations)
        for period in (2, 100)
        if (note := note_of(in_answers.of_an_area(in_answers.notes_of(draft, number)), period))
    }
    list(
        workers.map(
            partial(_finish_raster, notes), sorted((draft.path / "rasters").glob("*.tif")), "compressing"
        )
    )
