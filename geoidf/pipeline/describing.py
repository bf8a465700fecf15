"""The last step: testing the maps against their gauges, and describing both."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geoidf import __version__
from geoidf.atlas.draft import DraftAtlas
from geoidf.atlas.gauge_notes.of_a_build import with_gauge_notes
from geoidf.atlas.manifest import DurationSummary, InputFile, Manifest
from geoidf.design.rules import DesignRules
from geoidf.kinds import Series
from geoidf.pipeline import layers
from geoidf.pipeline.fitting import Fit
from geoidf.pipeline.ground import Ground
from geoidf.pipeline.mapping import MappedDuration
from geoidf.pipeline.method import Derived
from geoidf.pipeline.screening import Gauges
from geoidf.records.findings import Findings
from geoidf.regional import validation
from geoidf.regional.dry_share import DryShare
from geoidf.regional.model import Model
from geoidf.regional.network import far_km
from geoidf.regional.summary import TailTest
from geoidf.runtime.workers import Workers
from geoidf.sphere import KM_PER_DEGREE
from geoidf.study.rain.combining import RainData
from geoidf.study.rain.equation_sources import equation_durations, equation_gauges


@dataclass(frozen=True)
class Origins:
    """What the manifest records of how the atlas was asked for."""

    series: Series
    settings: dict[str, Any]
    settings_digest: str
    inputs: list[InputFile]
    design: DesignRules
    derived: Derived


@dataclass(frozen=True)
class _OneDuration:
    model: Model
    is_anchor: bool
    tail: TailTest | None
    mapped: MappedDuration


@dataclass(frozen=True)
class _Describer:
    gauges: Gauges
    ground: Ground
    dry: DryShare | None
    published_ratios: pd.DataFrame | None
    series: Series

    def __call__(self, one: _OneDuration) -> tuple[DurationSummary, gpd.GeoDataFrame, gpd.GeoDataFrame]:
        """Its part of the manifest, and its rows of the stations and districts layers."""
        placed = layers.place_gauges(one.model, one.mapped.at_gauges, self.ground, self.gauges.factors)
        trials = validation.leave_one_out(one.model, placed.district, placed.in_region, one.is_anchor)
        return (
            _summary(one, placed, trials, self.ground.covariate_names),
            layers.station_rows(placed, trials[0], self.gauges, self.ground, self.dry, self.series),
            layers.district_rows(placed, self.ground, self.published_ratios, self.series),
        )


def _summary(
    one: _OneDuration, placed: layers.PlacedGauges, trials: list[validation.Trial], covariates: list[str]
) -> DurationSummary:
    model, network = one.model, one.model.network
    tested = trials if validation.can_be_tested(model) else []
    checks = validation.summarize(
        [*tested, validation.nomogram_check(model, replace(placed.mapped, dry=0.0))]
    )
    return DurationSummary(
        gauges=len(network),
        gauge_years=int(network.years.sum()),
        far_km=far_km(network),
        regional_ratio=placed.regional(placed.at_site.x100 / placed.at_site.x2),
        error_correlation=model.interpolator.error_correlation,
        skill=model.skills(),
        tail=one.tail,
        surfaces=model.describe(covariates),
        adjustment=one.mapped.adjustment,
        validation=validation.as_scores(checks),
    )


def _kinds_of_data(settings: dict[str, Any], rain: RainData) -> dict[str, object]:
    """In the manifest, `estimates` names a file only if the atlas has no maxima."""
    names = [table["estimates"] for table in [settings, *settings["source"]] if table.get("estimates")]
    if rain.estimates and not names:
        names = ["(equations)"]
    if not names:
        return {"estimates": None, "with_estimates": False}
    if rain.maxima:
        return {"estimates": None, "with_estimates": True}
    return {"estimates": names[0], "with_estimates": False}


def _manifest(
    origins: Origins, gauges: Gauges, ground: Ground, fit: Fit, summaries: Sequence[DurationSummary]
) -> Manifest:
    rain, derived = gauges.used, origins.derived
    labels = [str(network.duration) for network in gauges.networks]
    return Manifest(
        geoidf_version=__version__,
        series=origins.series,
        season=rain.season,
        record_lengths_known=rain.record_lengths_known,
        from_grid_cells=rain.from_grid_cells,
        rainless_years=fit.dry is not None,
        has_overlay=not ground.overlay.empty,
        settings=origins.settings | asdict(gauges.method) | _kinds_of_data(origins.settings, rain),
        settings_digest=origins.settings_digest,
        inputs=origins.inputs,
        grid=ground.grid,
        resolution_km=round(ground.grid.dlat * KM_PER_DEGREE, 6),
        domain=ground.domain,
        terrain=ground.covariate_names,
        partial_factors=gauges.factors,
        derive_exponent=derived.exponent,
        derive_exponent_given=derived.is_exponent_given,
        derive_ratios=derived.ratios,
        design=origins.design,
        equation_durations=equation_durations(rain.estimates),
        derived_durations=[str(duration) for duration in derived.durations],
        borrowed_share=round(fit.joint.models[fit.joint.anchor].borrowed_share, 3),
        distribution_why=gauges.distribution_why,
        principal_duration=labels[fit.joint.anchor],
        durations=dict(zip(labels, summaries, strict=True)),
    )


def describe(
    root: Path,
    origins: Origins,
    gauges: Gauges,
    ground: Ground,
    fit: Fit,
    mapped: list[MappedDuration],
    published_ratios: pd.DataFrame | None,
    findings: Findings,
    workers: Workers,
) -> DraftAtlas:
    """The rasters in `root`, with all that is known of them and of their gauges."""
    jobs = [
        _OneDuration(model, number == fit.joint.anchor, fit.tails[number], mapped[number])
        for number, model in enumerate(fit.joint.models)
    ]
    describer = _Describer(gauges, ground, fit.dry, published_ratios, origins.series)
    summaries, stations, districts = zip(*workers.map(describer, jobs, "validating"), strict=True)
    manifest = _manifest(origins, gauges, ground, fit, summaries)
    draft = DraftAtlas(root, manifest, pd.concat(stations), pd.concat(districts), ground.area)
    rain = gauges.used
    maxima = rain.maxima.table if rain.maxima else None
    equations = equation_gauges(rain.estimates, findings)
    return with_gauge_notes(draft, fit.joint, maxima, ground.terrain, equations, findings.unsettled, workers)
