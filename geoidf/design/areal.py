"""Areal reduction factors: a catchment's rain as a share of its mean point depth. design.js repeats them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from geoidf.design.rules import FactorTable
from geoidf.errors import InputError, suggest
from geoidf.kinds import Array
from geoidf.spelling import worded

Chance = Array | float
# Each formula's published range. The web map is given these, and its design.js repeats the formulas.
FEH: dict[str, Any] = {"most_km2": 10_000}
TP29: dict[str, Any] = {"most_km2": 1000, "hours": (0.5, 24)}
ARR: dict[str, Any] = {
    "most_km2": 1000,
    "most_km2_from_a_day": 30_000,
    "most_hours": 168,
    "chances": (0.0005, 0.5),
}
# a to i of the equation from 24 hours, in Australian Rainfall and Runoff, Book 2 (2016).
ARR_REGIONS = {
    "east-coast-north": (0.327, 0.241, 0.448, 0.36, 0.00096, 0.48, -0.21, 0.012, -0.0013),
    "semi-arid-inland-queensland": (0.159, 0.283, 0.25, 0.308, 7.3e-7, 1, 0.039, 0, 0),
    "tasmania": (0.0605, 0.347, 0.2, 0.283, 0.00076, 0.347, 0.0877, 0.012, -0.00033),
    "south-west-western-australia": (0.183, 0.259, 0.271, 0.33, 3.85e-6, 0.41, 0.55, 0.00817, -0.00045),
    "central-new-south-wales": (0.265, 0.241, 0.505, 0.321, 0.00056, 0.414, -0.021, 0.015, -0.00033),
    "south-east-coast": (0.06, 0.361, 0, 0.317, 8.11e-5, 0.651, 0, 0, 0),
    "southern-semi-arid": (0.254, 0.247, 0.403, 0.351, 0.0013, 0.302, 0.058, 0, 0),
    "southern-temperate": (0.158, 0.276, 0.372, 0.315, 0.000141, 0.41, 0.15, 0.01, -0.0027),
    "northern-coastal": (0.326, 0.223, 0.442, 0.323, 0.0013, 0.58, -0.374, 0.013, -0.0015),
    "inland-arid": (0.297, 0.234, 0.449, 0.344, 0.00142, 0.216, 0.129, 0, 0),
}
LEAST_FACTOR = 0.25  # a formula that gives less is far beyond the storms that it was fitted to
# At Ceará's and Portland's gauges, as docs/accuracy.md shows.
_BORROWED = (
    "and elsewhere it can be from 10% too low to over 50% too high: "
    "`geoidf areal-factors` derives a region's own"
)
STAND_IN = "the atlas's table lacks so short a duration, so the higher areal factor of a longer one is used"
_OTHERS = worded(
    "{arf:arr:REGION} reaches 30,000 km² from 24h to 7 days; or give your own factor, or table, to {arf}"
)


@dataclass(frozen=True)
class Reduction:
    """Both functions take areas in km², hours, and the annual exceedance probability."""

    words: str
    formula: Callable[[Array, float, Chance], Array]
    covers: Callable[[Array, float, Chance], Array | bool] = lambda *_: True
    limits: str = ""
    is_fixed: bool = False  # one factor for any area, which the user has chosen
    # These two take areas and hours: the standard error of the factor's logarithm, and where it is STAND_IN.
    log_sd: Callable[[Array, float], Array] = lambda area, _: np.zeros(len(area))
    stands_in: Callable[[Array, float], Array] = lambda area, _: np.zeros(len(area), bool)

    def factor(self, area_km2: Array, hours: float, chance: Chance) -> Array:
        """NaN beyond the formula's range."""
        with np.errstate(all="ignore"):
            factor = np.minimum(self.formula(area_km2, hours, chance), 1)
        return np.where(self.covers(area_km2, hours, chance), factor, np.nan)


def from_cells(reduction: Reduction, cell_km2: float) -> Reduction:
    """For depths that are already means over cells: ARF(A) / ARF(cell), and 1 for an area within a cell."""
    if reduction.is_fixed or not cell_km2:
        return reduction

    def formula(area_km2: Array, hours: float, chance: Chance) -> Array:
        of_cell = reduction.factor(np.array([cell_km2]), hours, chance)
        return np.where(area_km2 <= cell_km2, 1, reduction.factor(area_km2, hours, chance) / of_cell)

    words = f"{reduction.words}, and applied only beyond the {cell_km2:,g} km² of a grid cell"
    return replace(reduction, words=words, formula=formula, covers=lambda *_: True)


def feh(area_km2: Array, hours: float, _chance: Chance = 0) -> Array:
    """1 − b·hours^−a, by Keers and Wescott, as in the Flood Estimation Handbook.

    >>> feh(np.array([100.0]), 1).round(3)
    array([0.798])
    """
    gap = np.abs(4.6 - np.log(area_km2))
    a = np.where(
        (area_km2 > 20) & (area_km2 < 500),
        0.40 - 0.00382 * gap**2,
        0.40 - 0.0208 * np.log(np.maximum(gap, 1)),  # the gap is over 1 wherever this is used
    )
    b = np.select(
        [area_km2 < 100, area_km2 < 1000],
        [0.0394 * area_km2**0.354, 0.0627 * area_km2**0.254],
        default=0.1050 * area_km2**0.180,
    )
    return 1 - b * hours**-a


def tp29(area_km2: Array, hours: float, _chance: Chance = 0) -> Array:
    """Leclerc and Schaake's fit to the curves of the US Weather Bureau's Technical Paper 29."""
    return 1 - np.exp(-1.1 * hours**0.25) + np.exp(-1.1 * hours**0.25 - 0.00386 * area_km2)


def _arr_to_12_hours(area: Array, minutes: float, q: Array | float) -> Array:
    factor = (
        1
        - 0.287 * (area**0.265 - 0.439 * np.log10(minutes)) * minutes**-0.36
        + 0.00226 * area**0.226 * minutes**0.125 * q
        + 0.0141 * area**0.213 * 10 ** (-0.021 * (minutes - 180) ** 2 / 1440) * q
    )
    return np.minimum(factor, 1)


def _arr_from_24_hours(region: str, area: Array, minutes: float, q: Array | float) -> Array:
    a, b, c, d, e, f, g, h, i = ARR_REGIONS[region]
    factor = (
        1
        - a * (area**b - c * np.log10(minutes)) * minutes**-d
        + e * area**f * minutes**g * q
        + h * 10 ** (i * area * minutes / 1440) * q
    )
    return np.minimum(factor, 1)


def arr(region: str, area_km2: Array, hours: float, chance: Chance) -> Array:
    """Australian Rainfall and Runoff's equations to 12 and from 24 hours, and straight between them."""
    area = np.maximum(area_km2, 10)
    q = 0.3 + np.log10(chance)
    short = _arr_to_12_hours(area, 60 * min(hours, 12), q)
    long = _arr_from_24_hours(region, area, 60 * max(hours, 24), q)
    factor = short + (long - short) * np.clip(hours / 12 - 1, 0, 1)
    under_10_km2 = 1 - 0.6614 * (1 - factor) * (np.maximum(area_km2, 1) ** 0.4 - 1)
    return np.where(area_km2 < 10, under_10_km2, factor)


def _arr_covers(region: str, area_km2: Array, hours: float, chance: Chance) -> Array:
    most_km2 = ARR["most_km2_from_a_day" if hours >= 24 else "most_km2"]
    least_chance, most_chance = ARR["chances"]
    within = (area_km2 <= most_km2) & (hours <= ARR["most_hours"])
    within = within & (least_chance <= chance) & (chance <= most_chance)
    return within & (arr(region, area_km2, hours, chance) >= LEAST_FACTOR)


def fixed(factor: float) -> Reduction:
    if not 0 < factor <= 1:
        raise InputError(
            worded("{arf} is ") + f"{factor:g}. Give a factor above 0 and at most 1, such as 0.9."
        )
    words = "no areal reduction" if factor == 1 else f"areal factor {factor:g}, as given"
    return Reduction(words, lambda area, *_: np.full(len(area), factor), is_fixed=True)


NAMED = {
    "feh": Reduction(
        f"areal factor by the Flood Estimation Handbook (feh), derived in the United Kingdom, {_BORROWED}",
        feh,
        lambda area, hours, _: (area <= FEH["most_km2"]) & (feh(area, hours) >= LEAST_FACTOR),
        "feh holds to 10,000 km², and not for the briefest storms over large areas. "
        f"Choose a longer duration or step; {_OTHERS}",
    ),
    "tp29": Reduction(
        f"areal factor by Technical Paper 29 (tp29), derived in the United States, {_BORROWED}",
        tp29,
        lambda area, hours, _: (area <= TP29["most_km2"]) & (TP29["hours"][0] <= hours <= TP29["hours"][1]),
        "tp29 holds to 1,000 km², from 30min to 24h. "
        + worded("{arf:feh} reaches 10,000 km² and other durations; ")
        + f"{_OTHERS}",
    ),
    **{
        f"arr:{region}": Reduction(
            f"areal factor by Australian Rainfall and Runoff (arr:{region}), derived in Australia, "
            f"{_BORROWED}",
            partial(arr, region),
            partial(_arr_covers, region),
            worded(
                "arr holds from 2 to 2,000 years: to 1,000 km² under 24h, and to 30,000 km² from 24h to "
                "7 days. {arf:feh} reaches 10,000 km² at any return period; or give your own factor, or "
                "table, to {arf}"
            ),
        )
        for region in ARR_REGIONS
    },
    "none": fixed(1.0),
}


def named(name: str) -> Reduction:
    """By a formula's name, or a number."""
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", name.strip()):
        return fixed(float(name))
    if name.lower() in NAMED:
        return NAMED[name.lower()]
    if name.lower().startswith("arr"):
        raise InputError(
            worded("{arf} names no region.", arf=name)
            + f"{suggest(name, NAMED)} Write arr: and one of {', '.join(ARR_REGIONS)}."
        )
    raise InputError(
        worded(
            "{arf} is neither a formula nor a file. Give feh, tp29, arr:REGION, none, a number or a table.",
            arf=name,
        )
    )


def _looked_up(table: FactorTable, grid: Array, at_a_point: float, area_km2: Array, hours: float) -> Array:
    """Linear in area and in the logarithm of duration. NaN beyond the table."""
    areas = np.array(table.areas_km2)

    def along_area(column: Array) -> Array:
        known = ~np.isnan(column) & (areas > 0)
        return np.interp(area_km2, np.r_[0, areas[known]], np.r_[at_a_point, column[known]], right=np.nan)

    if not table.hours[0] <= hours <= table.hours[-1]:
        return np.full(len(area_km2), np.nan)
    place = float(np.interp(np.log(hours), np.log(table.hours), np.arange(len(table.hours))))
    below, above = along_area(grid[:, int(place)]), along_area(grid[:, int(np.ceil(place))])
    return below + (above - below) * (place % 1)


def tabled(table: FactorTable, *, longer_stands_in: bool = False) -> Reduction:
    """The factor rises to 1 at a point. A longer duration's factor is higher, and so a safe stand-in."""
    factors = np.array(table.factors, float)
    errors = np.array(table.log_sd, float) if table.log_sd else 0 * factors

    def read(grid: Array, at_a_point: float, area_km2: Array, hours: float) -> Array:
        found = _looked_up(table, grid, at_a_point, area_km2, hours)
        for longer in [length for length in table.hours if length > hours and longer_stands_in]:
            found = np.where(np.isnan(found), _looked_up(table, grid, at_a_point, area_km2, longer), found)
        return found

    source = f"areal factor from {table.name}"
    return Reduction(
        f"{source}, whose error is in the limits" if table.log_sd else source,
        lambda area, hours, _: read(factors, 1, area, hours),
        limits=f"{table.name} reaches {table.areas_km2[-1]:,g} km², from {table.hours[0]:g} to "
        f"{table.hours[-1]:g} hours. " + worded("Extend it, or give {arf:feh}"),
        log_sd=lambda area, hours: read(errors, 0, area, hours),
        stands_in=lambda area, hours: np.isnan(_looked_up(table, factors, 1, area, hours)),
    )


def reduction_by(rule: str | FactorTable, *, is_kept: bool) -> Reduction:
    """An atlas's own table must serve every short duration, since nobody chose it for this question."""
    return named(rule) if isinstance(rule, str) else tabled(rule, longer_stands_in=is_kept)
