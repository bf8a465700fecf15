"""The settings of a build, in the groups that its steps take. Those of reading are in `records/options.py`.

`--help` is made from this module, so it imports nothing heavy.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from geoidf import forms, kinds
from geoidf.declarations import declare, declared_in
from geoidf.frequency.distributions.registry import AUTO, MappedName, MappedOrAuto
from geoidf.frequency.nomogram import PARTIAL_FACTORS, Factors
from geoidf.records.options import LEAVING_OUT, TO_MAXIMA, MaximaRules, ReadOptions
from geoidf.tables.options import SAVING


@dataclass(frozen=True)
class RainSettings:
    records: list[Any] = declare([], "Rain data", "Files, folders or globs of readings.", form=forms.TABLES)
    maxima: list[Any] = declare([], "Rain data", "Tables of annual maxima.", form=forms.TABLES)
    estimates: Any = declare(
        None, "Rain data", "A table of depths at two or more return periods.", form=forms.TABLE
    )
    input_series: kinds.Series | None = declare(
        None, "Rain data", "The series of the estimates, if it is not that of the results."
    )
    stations: Any = declare(
        None,
        "Rain data",
        "Gauge positions, as a table or a point layer, unless the rain data hold them.",
        form=forms.TABLE,
    )
    cache: bool = declare(
        True, "Rain data", "Keep what was read, for a quicker next time, as is the default."
    )
    duration: tuple[str, ...] = declare(
        (), "Which depths", "Such as 1d, 1d-5d or 15min,3h,24h.", form=forms.TEXTS
    )
    zero_years: kinds.ZeroYears = declare("auto", TO_MAXIMA, "What a maximum of zero is; auto by default.")
    reading_step: str | None = declare(
        None,
        TO_MAXIMA,
        "How often the gauges behind a table of maxima were read, such as 1h.",
        form=forms.STEP,
    )
    step_correction: bool = declare(
        True, "Method", "Raise maxima of whole readings to sliding windows, as is the default."
    )


@dataclass(frozen=True)
class ScreenSettings:
    min_years: int = declare(
        10, LEAVING_OUT, "The shortest record to use; 10 by default.", placeholder="N", ge=4
    )
    keep_suspect: bool = declare(
        False, LEAVING_OUT, "Cap no wild value, and keep gauges that seem faulty or in a wrong unit."
    )
    drop_suspect: bool = False


@dataclass(frozen=True)
class MethodSettings:
    """Where one is None, the data may decide it."""

    series: kinds.Series = declare("annual", "Which depths", "Annual maxima, or the partial-duration series.")
    ratio: kinds.Ratio = declare("kriged", "Which depths", "Where the 100-year/2-year ratio comes from.")
    day_factor: float | None = declare(
        None, "Which depths", "24h over 1d depth; 1.13 by default.", placeholder="FACTOR", ge=1, le=2
    )
    distribution: MappedOrAuto | None = declare(
        None,
        "Method",
        "gumbel by default; gev allows a heavy tail; auto takes gev if the records reject gumbel.",
    )
    estimator: kinds.Estimator = declare("chow", "Method", "How Gumbel is fitted; chow by default.")
    interpolator: kinds.Interpolator = declare("reml", "Method", "reml by default.")
    partial_factors: Factors | Literal["records"] = declare(
        PARTIAL_FACTORS,
        "Method",
        "Partial over annual depth at 2, 5 and 10 years; 1.13,1.04,1.02 by default.",
        form=forms.FACTORS,
    )

    @property
    def named_distribution(self) -> MappedName | None:
        return None if self.distribution == AUTO else self.distribution


@dataclass(frozen=True)
class DeriveSettings:
    derive: bool = declare(
        False, "Which depths", "Derive durations shorter than those measured, by a general rule."
    )
    derive_exponent: float | Literal["fit"] | None = declare(
        None, "Which depths", "Derive them by a power law with this exponent instead.", form=forms.EXPONENT
    )
    derive_ratios: Any = declare(
        None, "Method", "Derive short durations by this table of ratios to the daily depth.", form=forms.TABLE
    )
    duration: tuple[str, ...] = ()


@dataclass(frozen=True)
class MapSettings:
    boundary: Any = declare(
        None,
        "The map",
        "Polygons of the area to map; by default, the gauges' hull with a margin.",
        form=forms.TABLE,
    )
    resolution: float | None = declare(
        None, "The map", "The size of a cell.", placeholder="KM", gt=0, le=1000
    )
    dem: Path | Literal["none"] | None = declare(
        None,
        "The map",
        "An elevation raster in metres, in place of the world's that geoidf has; or none. "
        "Either is used only if the gauges favour it.",
        form=forms.PATH_OR_NONE,
    )
    covariate: list[Path] = declare(
        [],
        "The map",
        "Another such raster, as of mean annual rainfall; may be repeated.",
        form=forms.PATHS,
        placeholder="RASTER",
    )
    overlay: list[Any] = declare(
        [],
        "The map",
        "Rivers, roads or places to draw on the maps; may be repeated.",
        form=forms.TABLES,
        placeholder="LAYER",
    )
    crs: str | None = None
    encoding: str | None = None
    interpolator: kinds.Interpolator = "reml"

    @property
    def dem_file(self) -> Path | None:
        return self.dem if isinstance(self.dem, Path) else None


@dataclass(frozen=True)
class DistrictSettings:
    districts: Any = declare(None, "Districts", "Polygons of districts.", form=forms.TABLE)
    district_name: str | None = declare(
        None, "Districts", "The column that names the districts.", placeholder="COLUMN"
    )
    district_ratios: Any = declare(
        None,
        "Districts",
        "A published table of district and ratio, which answers then use.",
        form=forms.TABLE,
    )
    district_aliases: dict[str, str] = declare(
        {}, "Districts", "Other names of districts, as in Banaras=Varanasi.", form=forms.PAIRS
    )
    ratios_series: kinds.Series | None = declare(
        None, "Districts", "The series of the published ratios, if it is not that of the results."
    )


@dataclass(frozen=True)
class DesignSettings:
    arf: Any = declare(
        None,
        "The design",
        "The atlas's own areal factors: a table, a formula or a number.",
        form=forms.AREAL_RULE,
    )
    pattern: Any = declare(
        None,
        "The design",
        "The atlas's own storm pattern: a table of mass curves, or a name.",
        form=forms.PATTERN_RULE,
    )


@dataclass(frozen=True)
class OutputSettings:
    out: Path | None = declare(
        None, "Output", "The atlas folder to write.", form=forms.PATH, placeholder="FOLDER"
    )
    publish: bool = declare(True, "Output", "Make charts and pages too, as is the default.")
    title: str = declare("", "Output", "The atlas's name on charts and pages.", placeholder="TEXT")
    description: str = declare(
        "", "Output", "A paragraph for the web map and the report.", placeholder="TEXT"
    )
    tiles: str | None = declare(
        None,
        "Output",
        "The web map's optional background: an xyzservices name, or a {z}/{x}/{y} URL.",
        placeholder="NAME|URL",
    )
    tiles_attribution: str | None = declare(None, "Output", "The credit for a tile URL.", placeholder="TEXT")


RAIN_KEYS = ("records", "maxima", "estimates")
OF_A_SOURCE = declared_in(RainSettings, ReadOptions, MaximaRules)
OF_A_BUILD = OF_A_SOURCE | declared_in(
    ScreenSettings,
    MethodSettings,
    DeriveSettings,
    MapSettings,
    DistrictSettings,
    DesignSettings,
    OutputSettings,
)
# Every command that reads rain takes these. Only some take its files by name, or correct for the step.
OF_READING = [name for name in OF_A_SOURCE if name not in (*RAIN_KEYS, "input_series", "step_correction")]
OF_A_TABLE = [name for name, setting in OF_A_SOURCE.items() if setting.section == SAVING]
