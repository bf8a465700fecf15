"""The choices that commands and settings share, and the units behind them."""

from typing import Any, Literal

from numpy.typing import NDArray

Array = NDArray[Any]

# Why an atlas has its distribution: nothing was asked, it was named, or auto chose by the records.
DistributionWhy = Literal[
    "default", "asked", "gumbel-fits", "gumbel-rejected", "gumbel-untested", "estimates"
]
Series = Literal["annual", "partial"]
Estimator = Literal["chow", "moments", "lmoments", "mle"]


Interpolator = Literal["reml", "pykrige"]
Ratio = Literal["kriged", "district", "regional"]
Units = Literal["mm", "cm", "in"]
InputUnits = Literal["mm", "0.1mm", "cm", "in", "0.01in", "m", "ft"]
Layout = Literal["readings", "stations", "months", "hours", "calendar", "dates"]
Values = Literal["depth", "rate", "total", "hour-so-far", "tips"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
ZeroYears = Literal["auto", "dry", "missing"]
AbsentDays = Literal["auto", "dry", "missing"]
VectorFormat = Literal["gpkg", "geojson", "shp"]

MM_PER_UNIT = {"mm": 1.0, "0.1mm": 0.1, "cm": 10.0, "in": 25.4, "0.01in": 0.254, "m": 1000.0, "ft": 304.8}
UNIT_WORDS = {
    "mm": "millimetres",
    "0.1mm": "tenths of a millimetre",
    "cm": "centimetres",
    "in": "inches",
    "0.01in": "hundredths of an inch",
    "m": "metres",
    "ft": "feet",
}
STANDARD_PERIODS = (2, 5, 10, 25, 50, 100)
LONGEST_PERIOD = 10_000
Z_90 = 1.6448536269514722  # half-width of a central 90% normal interval
LEAST_GAUGES = 5  # to fit a covariance, which has four parameters, and to test a map
# The covariates that are made of the shipped heights, as an atlas names them. They are used all or none.
WORLD_LAYERS = (
    "world: height",
    "world: height within 8 km",
    "world: height within 25 km",
    "world: rise to the east within 6 km",
    "world: rise to the north within 6 km",
    "world: rise to the east within 20 km",
    "world: rise to the north within 20 km",
    "world: steepness",
)
