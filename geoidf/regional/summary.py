"""What an atlas records of a fitted model. A query loads these, so nothing heavy is imported here."""

from msgspec import Struct


class CovarianceSummary(Struct, frozen=True):
    sill: float
    range_km: float
    nugget: float
    smoothness: float
    anisotropy: float
    bearing: float
    stretch: tuple[float, float]
    lat: float
    lon: float


class SurfaceSummary(Struct, frozen=True):
    covariance: CovarianceSummary
    storm_correlation: dict[str, float]
    covariates: list[str]
    regional: bool
    patches: int
    outliers: list[str]
    variogram: dict[str, list[float]]


class Surfaces(Struct, frozen=True, omit_defaults=True):
    level: SurfaceSummary | None = None
    spread: SurfaceSummary | None = None
    skewness: SurfaceSummary | None = None
    spherical_variograms: dict[str, dict[str, float]] | None = None
    leans_on: str = ""  # the duration to which this one is linked
    slope: float | None = None  # of the level on that duration's

    @property
    def kriged(self) -> dict[str, SurfaceSummary]:
        return {name: found for name in ("level", "spread", "skewness") if (found := getattr(self, name))}


class TailTest(Struct, frozen=True):
    shape: float
    z: float
    rejected: bool
    understated_pct: dict[str, float]  # by '100yr' and '1000yr'
    shape_doubt: float = 0.0  # what two kinds of storm add to the shape's standard error


class Score(Struct, frozen=True):
    """A row of `geoidf validate`."""

    duration: str
    method: str
    return_period_yr: float
    gauges: int
    bias_pct: float | None
    rms_pct: float
    near_fit_pct: float
    coverage_pct: float | None
    exceeded_pct: float | None
    expected_pct: float
    common_years_bias_pct: float | None = None
