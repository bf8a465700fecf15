"""A build from end to end: inputs, models, rasters, layers and the manifest."""

import gzip
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import msgspec
import numpy as np
import pandas as pd

from geoidf import __version__
from geoidf.atlas.caveats import from_equations, note_of, of_the_records
from geoidf.atlas.district_depths import area_caveats, district_depths
from geoidf.atlas.gauge_notes import in_answers
from geoidf.atlas.gauge_notes.of_a_build import with_gauge_notes
from geoidf.atlas.isopleths import isopleth_rows
from geoidf.atlas.manifest import MANIFEST, Adjustment, DurationSummary, Manifest, to_json
from geoidf.atlas.stored import StoredAtlas, raster_path
from geoidf.atlas.styles import style_layers, style_raster
from geoidf.csv_text import plain_csv, to_csv
from geoidf.durations import Duration
from geoidf.errors import first_few
from geoidf.frequency.nomogram import Curve
from geoidf.gis.cog import finish
from geoidf.gis.geopackage import write_layer
from geoidf.kinds import Array, Series
from geoidf.pipeline import layers
from geoidf.pipeline.mapping import write_surfaces
from geoidf.pipeline.screening import Inputs, read_inputs
from geoidf.records.findings import Findings
from geoidf.regional import validation
from geoidf.regional.joint import JointModel
from geoidf.regional.model import Model
from geoidf.regional.network import far_km
from geoidf.regional.summary import TailTest
from geoidf.regional.tails import assess_tail
from geoidf.runtime.blas import one_blas_thread
from geoidf.runtime.events import ACCOUNT, SLIGHT, collect, note, warn
from geoidf.runtime.workers import Workers
from geoidf.seasons import with_season
from geoidf.spatial.kriging.surface import forget_systems
from geoidf.sphere import KM_PER_DEGREE
from geoidf.study.settings import Settings

ISOPLETH_CELLS = 4_500_000  # a finer grid is thinned before tracing
_LEAST_SKILL = 0.05  # the share of the gauges' variance that their neighbours predict
# Gauges or cells, over all durations, from which a build has work enough to repay starting the workers.
_MANY_GAUGES, _MANY_CELLS = 600, 1_000_000


@dataclass(frozen=True)
class _FittedDuration:
    model: Model
    is_anchor: bool
    mapped_at_gauges: Curve
    tail: TailTest | None
    adjustment: Adjustment


def write_atlas(settings: Settings, root: Path, workers: Workers) -> StoredAtlas:
    """Fill the empty folder `root`. Its rasters can be read, but still need `finish_rasters`."""
    with collect() as notices, one_blas_thread():
        findings = Findings()
        inputs = read_inputs(settings, findings, workers)
        findings.announce()
        gauges = sum(map(len, inputs.networks))
        cells = len(inputs.networks) * np.prod(inputs.grid.shape)
        if gauges > _MANY_GAUGES or cells > _MANY_CELLS:
            workers.start(__name__)
        published = layers.published_ratios(settings, inputs)
        joint = JointModel(inputs.networks, inputs.method, inputs.domain, inputs.dry, workers)
        fitted = _map_durations(root, inputs, joint, settings.series, workers)

        describe = partial(_describe, inputs, published, settings.series)
        summaries, stations, districts = zip(*workers.map(describe, fitted), strict=True)
        durations = [network.duration for network in inputs.networks]
        described = dict(zip(map(str, durations), summaries, strict=True))
        draft = StoredAtlas(root, _manifest(settings, inputs, described, durations[joint.anchor]))
        _write_layer(draft, "stations", pd.concat(stations), "Point")
        _write_layer(draft, "boundary", gpd.GeoDataFrame(geometry=[inputs.area], crs=4326), "MultiPolygon")
        if not inputs.overlay.empty:
            _write_layer(draft, "overlay", inputs.overlay, "Unknown")
        draft = with_gauge_notes(draft, joint, inputs.maxima, inputs.terrain, inputs.equations, workers)
        forget_systems()
        _announce(draft, inputs)
        _write_mapped_layers(draft, pd.concat(districts), workers)
    said = notices.summed_up()
    findings.add_remarks(notice for notice in said if not notice.effect and notice.code != ACCOUNT)
    _write_tables(root, inputs, findings)
    routine = [notice for notice in said if notice.severity == "warning" and not notice.effect]
    manifest = msgspec.structs.replace(
        draft.manifest, warnings=said.warnings, notes=said.notes, routine=len(routine)
    )
    (root / MANIFEST).write_bytes(to_json(manifest))
    return StoredAtlas.open(root)


def _map_durations(
    root: Path, inputs: Inputs, joint: JointModel, series: Series, workers: Workers
) -> list[_FittedDuration]:
    """Write the rasters."""
    tails = [assess_tail(model) for model in joint.models]
    caveats = [
        of_the_records(inputs.season, inputs.from_grid_cells, {"": tail}, inputs.method.distribution)
        for tail in tails
    ]
    for network, of_duration in zip(inputs.networks, caveats, strict=True):
        if str(network.duration) in inputs.equation_durations:
            of_duration.append(from_equations(inputs.method.distribution))
    adjustments, mapped = write_surfaces(root, inputs, joint, caveats, series, workers)
    return [
        _FittedDuration(model, number == joint.anchor, mapped[number], tails[number], adjustments[number])
        for number, model in enumerate(joint.models)
    ]


def _describe(
    inputs: Inputs, published: pd.DataFrame | None, series: Series, fitted: _FittedDuration
) -> tuple[DurationSummary, gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """One duration's part of the manifest, and its rows of the stations and districts layers."""
    placed = layers.place_gauges(fitted.model, fitted.mapped_at_gauges, inputs)
    trials = validation.leave_one_out(fitted.model, placed.district, placed.in_region, fitted.is_anchor)
    return (
        _summary(placed, inputs, fitted.tail, fitted.adjustment, trials),
        layers.station_rows(placed, trials[0], inputs, series),
        layers.district_rows(placed, inputs, published, series),
    )


def _summary(
    placed: layers.PlacedGauges,
    inputs: Inputs,
    tail: TailTest | None,
    adjustment: Adjustment,
    trials: list[validation.Trial],
) -> DurationSummary:
    model, network = placed.model, placed.model.network
    tested = trials if len(network) >= validation.LEAST_TO_TEST else []
    checks = validation.summarize(
        [*tested, validation.nomogram_check(model, replace(placed.mapped, dry=0.0))]
    )
    return DurationSummary(
        gauges=len(network),
        gauge_years=int(network.years.sum()),
        far_km=far_km(network),
        regional_ratio=placed.regional(placed.at_site.x100 / placed.at_site.x2),
        error_correlation=model.interpolator.error_correlation,
        skill=model.interpolator.skills(),
        tail=tail,
        surfaces=model.describe(list(inputs.terrain.layers) if inputs.terrain else []),
        adjustment=adjustment,
        validation=validation.as_scores(checks),
    )


def _kinds_of_data(settings: Settings, inputs: Inputs) -> dict[str, object]:
    """In the manifest, `estimates` names a file only if the atlas has no maxima."""
    files = [
        source.recorded()["estimates"] for source in settings.each_source() if source.estimates is not None
    ]
    if inputs.equation_durations:
        files.append("(equations)")
    has_both = inputs.maxima is not None and bool(files)
    return {"estimates": None if has_both else next(iter(files), None), "with_estimates": has_both}


def _manifest(
    settings: Settings, inputs: Inputs, described: dict[str, DurationSummary], principal: Duration
) -> Manifest:
    return Manifest(
        geoidf_version=__version__,
        series=settings.series,
        season=inputs.season,
        record_lengths_known=inputs.record_lengths_known,
        from_grid_cells=inputs.from_grid_cells,
        rainless_years=inputs.dry is not None,
        has_overlay=not inputs.overlay.empty,
        settings=settings.recorded() | asdict(inputs.method) | _kinds_of_data(settings, inputs),
        inputs=inputs.checksums,
        grid=inputs.grid,
        resolution_km=round(inputs.grid.dlat * KM_PER_DEGREE, 6),
        domain=inputs.domain,
        terrain=list(inputs.terrain.layers) if inputs.terrain else [],
        partial_factors=inputs.factors,
        derive_exponent=inputs.exponent,
        derive_exponent_given="derive_exponent" in settings.model_fields_set,
        derive_ratios=inputs.ratios,
        design=inputs.design,
        equation_durations=inputs.equation_durations,
        derived_durations=[str(duration) for duration in inputs.derived],
        principal_duration=str(principal),
        durations=described,
    )


def _announce(draft: StoredAtlas, inputs: Inputs) -> None:
    durations = draft.manifest.durations
    for surface in durations[str(draft.principal)].skill:
        if flat := [
            label for label, model in durations.items() if model.skill.get(surface, 1) < _LEAST_SKILL
        ]:
            warn(
                "no-structure",
                f"The {surface} ({', '.join(flat)}) shows no spatial structure: "
                "neighbours predict a gauge no "
                "better than the network's mean does, so its map is close to that mean and its "
                "detail means little.",
                SLIGHT,
            )
    moved = {
        label: model.adjustment for label, model in durations.items() if model.adjustment.greatest_pct > 0.5
    }
    if moved:
        sizes = (
            f"{label} in {adjustment.cells_pct:.0f}% of cells by up to {adjustment.greatest_pct:.2g}%"
            for label, adjustment in moved.items()
        )
        greatest = max(adjustment.greatest_pct for adjustment in moved.values()) / 100
        say = warn if greatest > 0.05 else note
        say(
            "adjusted",
            f"Depths were adjusted to stay consistent across durations: {first_few(sizes, 20)}.",
            greatest * (greatest > SLIGHT),
        )
    if inputs.terrain:
        used = {
            name
            for model in durations.values()
            for surface in model.surfaces.kriged.values()
            for name in surface.covariates
            if name in inputs.terrain.layers
        }
        note(
            "covariates",
            f"Covariates in use: {', '.join(sorted(used))}."
            if used
            else "The gauges give no evidence for the terrain or the other covariates, so none is used.",
        )
    if inputs.derived:
        rule = draft.recipe(inputs.derived[0]).note
        warn("derived", f"{first_few(inputs.derived, 20)} are not measured. {inputs.derived[0]} is {rule}.")
    for caveat in draft.caveats():
        warn(caveat.code, caveat.warning)
    every_note = [note for number in range(len(durations)) for note in in_answers.notes_of(draft, number)]
    for caveat in in_answers.of_an_area(every_note):
        warn(
            caveat.code,
            f"{caveat.note[0].upper()}{caveat.note[1:]}. Answers there say so; the report lists them all.",
            max(note.effect for note in every_note if note.code == caveat.code),
        )


def _write_layer(draft: StoredAtlas, layer: str, frame: gpd.GeoDataFrame, kind: str) -> None:
    write_layer(draft.path / "atlas.gpkg", layer, with_season(frame, draft.manifest.season), kind)


def _write_mapped_layers(draft: StoredAtlas, districts: gpd.GeoDataFrame, workers: Workers) -> None:
    draft.use_districts(districts)
    districts = layers.with_carried_ratios(districts, draft)
    _write_layer(draft, "districts", _with_depths(districts, draft), "MultiPolygon")
    _write_layer(draft, "isopleths", _isopleths(draft, workers), "MultiLineString")
    style_layers(draft)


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
    list(workers.map(partial(_finish_raster, notes), sorted((draft.path / "rasters").glob("*.tif"))))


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


def _write_tables(root: Path, inputs: Inputs, findings: Findings) -> None:
    tables = root / "tables"
    tables.mkdir()
    (tables / "quality.csv").write_text(to_csv(findings.table()), "utf-8-sig")
    if inputs.maxima is not None:
        given = inputs.maxima
        is_changed = given["measured_mm"] != given["depth_mm"]
        maxima = given[["station", "year", "duration", "depth_mm"]]
        maxima = with_season(maxima.assign(measured_mm=given["measured_mm"].where(is_changed)), inputs.season)
        maxima = maxima.assign(
            uncapped_mm=given.get("uncapped_mm", np.nan), reason=given["reason"].where(is_changed, "")
        )
        text = plain_csv(maxima).encode()
        (tables / "maxima.csv.gz").write_bytes(gzip.compress(text, compresslevel=1, mtime=0))
