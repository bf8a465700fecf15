"""A build from end to end. Each step takes the settings that it needs, and returns a typed result."""

from pathlib import Path

import numpy as np

from geoidf.atlas.stored import StoredAtlas
from geoidf.pipeline import layers
from geoidf.pipeline.announcing import announce
from geoidf.pipeline.describing import Origins, describe
from geoidf.pipeline.fitting import fit
from geoidf.pipeline.ground import ground_around
from geoidf.pipeline.mapping import write_rasters
from geoidf.pipeline.method import derived_by, exponent_of
from geoidf.pipeline.reading import checksums, read
from geoidf.pipeline.screening import screen
from geoidf.pipeline.storing import write_layers, write_records
from geoidf.records.findings import Findings
from geoidf.runtime.blas import one_blas_thread
from geoidf.runtime.events import collect
from geoidf.runtime.workers import Workers
from geoidf.spatial.kriging.surface import forget_systems
from geoidf.study.settings import Settings

# Gauges or cells, over all durations, from which a build has work enough to repay starting the workers.
_MANY_GAUGES, _MANY_CELLS = 600, 1_000_000


def write_atlas(settings: Settings, root: Path, workers: Workers) -> StoredAtlas:
    """Fill the empty folder `root`. Its rasters can be read, but still need `finish_rasters`."""
    series = settings.method.series
    findings = Findings()
    with collect() as notices, one_blas_thread():
        given = read(settings, findings, workers)
        exponent = exponent_of(settings.deriving, given.rain, settings.method.day_factor)
        gauges = screen(given, given.settings.screens, settings.method, findings, workers)
        durations = [network.duration for network in gauges.networks]
        place = settings.ghcn.place if settings.ghcn else None
        ground = ground_around(gauges.stations, given.boundary, settings.map, settings.districts, place)
        derived = derived_by(
            settings.deriving, exponent, given.agency_ratios, durations[0], gauges.method.day_factor
        )
        origins = Origins(
            series, settings.recorded(), settings.digest(), checksums(given.settings), given.design, derived
        )
        findings.announce()

        cells = len(durations) * np.prod(ground.grid.shape)
        if sum(map(len, gauges.networks)) > _MANY_GAUGES or cells > _MANY_CELLS:
            workers.start(__name__)
        ratios = layers.published_ratios(settings.districts, settings.read_options, series, durations, ground)
        try:
            fitted = fit(gauges, ground, workers)
            mapped = write_rasters(root, gauges, ground, fitted, series, workers)
            workers.let_import()
            draft = describe(root, origins, gauges, ground, fitted, mapped, ratios, findings, workers)
        finally:
            forget_systems()
        announce(draft)
        write_layers(draft, ground.overlay, workers)
    write_records(draft, gauges, findings, notices)
    return StoredAtlas.open(root)
