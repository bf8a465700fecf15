"""atlas.json, as a typed model."""

from collections.abc import Sequence
from typing import Any

import msgspec
from msgspec import Struct

from geoidf import kinds
from geoidf.design.rules import DesignRules
from geoidf.errors import AtlasError
from geoidf.frequency.derived import ONE_THIRD, DurationRatios
from geoidf.frequency.distributions.registry import (
    MappedName,
    mapping_of,
)
from geoidf.regional.summary import Score, Surfaces, TailTest
from geoidf.seasons import season_name
from geoidf.spatial.grid import Grid

MANIFEST = "atlas.json"
FORMAT, FORMAT_VERSION = "geoidf-atlas", 3


class Choices(Struct, frozen=True):
    """Those of a build's settings on which its answers and pages depend."""

    title: str
    description: str
    distribution: MappedName
    estimator: kinds.Estimator
    interpolator: kinds.Interpolator
    ratio: kinds.Ratio
    day_factor: float
    derive: bool
    estimates: str | None
    tiles: str | None
    tiles_attribution: str | None
    with_estimates: bool = False  # some gauges have maxima, and others only estimates

    @property
    def has_shape(self) -> bool:
        return mapping_of(self.distribution).has_shape


class Adjustment(Struct, frozen=True):
    """How many cells were moved to keep the durations consistent, and by how much at most."""

    cells_pct: float
    greatest_pct: float


class GaugeNote(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A caveat that holds from `from_km` to `to_km` away from a gauge."""

    code: str
    station: str
    text: str
    brief: str  # for a list of several gauges
    lat: float
    lon: float
    from_km: float = 0.0
    to_km: float
    above_period: float = 0.0
    size: float  # by which those of one kind are ranked
    other_units: tuple[
        tuple[str, str, str], ...
    ] = ()  # each with its text and brief; earlier releases kept none

    def in_units(self, units: kinds.Units) -> "GaugeNote":
        for own, text, brief in self.other_units:
            if own == units:
                return msgspec.structs.replace(self, text=text, brief=brief)
        return self

    @property
    def effect(self) -> float:
        """The share by which it moves a depth, or by which the map misses one."""
        return self.size if self.code == "capped" else abs(self.size - 1)


class DurationSummary(Struct, frozen=True):
    gauges: int
    gauge_years: int
    far_km: float
    regional_ratio: float
    error_correlation: float
    skill: dict[str, float]
    tail: TailTest | None
    surfaces: Surfaces
    adjustment: Adjustment
    validation: list[Score]
    gauge_notes: list[GaugeNote] | None = None  # None before format 3

    def left_out(self, period: int, method: str = "kriged") -> Score | None:
        """None if there were too few gauges to leave one out."""
        at_period = {row.method: row for row in self.validation if row.return_period_yr == period}
        return at_period.get(method, at_period.get("regional"))


class InputFile(Struct, frozen=True):
    role: str
    name: str
    sha256: str


class Manifest(Struct, frozen=True, kw_only=True):
    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    geoidf_version: str
    series: kinds.Series
    season: str  # blank for the whole year
    record_lengths_known: bool
    from_grid_cells: bool
    settings: dict[str, Any]
    inputs: list[InputFile]
    grid: Grid
    resolution_km: float
    domain: tuple[float, float, float, float]
    terrain: list[str]
    partial_factors: tuple[float, float, float]
    derive_exponent: float
    derived_durations: list[str]
    principal_duration: str
    durations: dict[str, DurationSummary]
    distribution_why: kinds.DistributionWhy | None = None  # None in earlier releases
    borrowed_share: float = 0.0  # of the prior on how rain varies with distance; see regional/few_gauges.py
    rainless_years: bool = False
    has_overlay: bool = False
    derive_exponent_given: bool = False
    derive_ratios: DurationRatios | None = None
    design: DesignRules = DesignRules()
    equation_durations: list[str] = []  # those in which some gauges are intensity equations
    layer_digests: dict[str, tuple[list[str], str]] = {}  # see `digest_of`; earlier releases kept none
    settings_digest: str = ""  # see `Settings.digest`; earlier releases kept none
    account: str = ""  # of the files, gauges and years that were read, used and left out
    warnings: list[str] = []
    notes: list[str] = []
    routine: int = 0  # so many of the last warnings only say what the records lack

    @property
    def choices(self) -> Choices:
        return msgspec.convert(self.settings, Choices)

    @property
    def is_of_few_gauges(self) -> bool:
        """Too few to validate it."""
        return self.durations[self.principal_duration].left_out(2) is None

    @property
    def covariates_in_use(self) -> list[str]:
        surfaces = [
            surface for model in self.durations.values() for surface in model.surfaces.kriged.values()
        ]
        return [name for name in self.terrain if any(name in surface.covariates for surface in surfaces)]


class Folds(Struct, frozen=True):
    """tables/folds.json, which `geoidf validate --save` adds."""

    split: str
    rows: list[Score]


def to_json(content: Struct) -> bytes:
    def plain(value: Any) -> Any:  # a `Message`, or one of NumPy's numbers
        return str(value) if isinstance(value, str) else value.item()

    return msgspec.json.format(msgspec.json.encode(content, enc_hook=plain), indent=1)


def _with_later_fields(content: dict[str, Any]) -> dict[str, Any]:
    """Earlier formats kept these facts only among its settings and messages."""
    messages: Sequence[str] = content["warnings"] + content["notes"]
    return {
        "season": season_name(content["settings"]["months"]),
        "record_lengths_known": not any(text.startswith("Estimates with no 'years'") for text in messages),
        "from_grid_cells": any(text.startswith("Grid cells are averages") for text in messages),
        "derive_exponent_given": content["settings"]["derive_exponent"] != ONE_THIRD,
        "account": next((text for text in content["notes"] if text.startswith("Read ")), ""),
        **content,
    }


def parse_manifest(text: bytes, name: object) -> Manifest:
    """`name` is the file's, for messages."""
    try:
        content = msgspec.json.decode(text)
        if (version := content.get("format_version")) not in range(1, FORMAT_VERSION + 1):
            raise AtlasError(
                f"{name} is of atlas format {version}; this geoidf reads formats up to {FORMAT_VERSION}. "
                "Upgrade geoidf."
            )
        manifest = msgspec.convert(_with_later_fields(content), Manifest)
        msgspec.convert(manifest.settings, Choices)
    except (msgspec.MsgspecError, AttributeError, KeyError, TypeError) as error:
        raise AtlasError(f"{name} is damaged ({error}). Build the atlas again.") from error
    return manifest
