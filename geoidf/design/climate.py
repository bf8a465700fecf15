"""How much heavier design rain becomes in a warmer climate."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geoidf.errors import InputError
from geoidf.spelling import worded

USUAL_UPLIFT = 7.0  # % a degree, by Clausius and Clapeyron
# Australian Rainfall and Runoff 4.2: % a degree by hours, held beyond the ends.
ARR_UPLIFT = {1: 15, 1.5: 13.7, 2: 12.8, 3: 11.8, 4.5: 10.8, 6: 10.2, 9: 9.5, 12: 9.0, 18: 8.4, 24: 8}
DEGREES_RANGE, _MOST_UPLIFT = (-3, 10), 30


@dataclass(frozen=True)
class Warming:
    degrees: float = 0.0
    uplift: float | Literal["arr"] = USUAL_UPLIFT

    def factor(self, hours: float) -> float:
        """(1 + rate) to the power of the degrees."""
        rate = self.uplift
        if rate == "arr":
            rate = float(np.interp(np.log(hours), np.log(list(ARR_UPLIFT)), list(ARR_UPLIFT.values())))
        return float((1 + rate / 100) ** self.degrees)

    @property
    def file_suffix(self) -> str:
        rate = "" if self.uplift == USUAL_UPLIFT else f"_uplift{str(self.uplift).removesuffix('.0')}"
        return f"_warming{self.degrees:g}C{rate}" if self.degrees else ""

    @property
    def words(self) -> str:
        rate = (
            "Australian Rainfall and Runoff's rates" if self.uplift == "arr" else f"{self.uplift:g}% a degree"
        )
        return f"scaled for {self.degrees:g} °C of warming at {rate}" if self.degrees else ""


def warming_of(degrees: float | None, uplift: float | str | None) -> Warming:
    if degrees is None:
        if uplift is not None:
            raise InputError(worded("{uplift} is a rate for each degree. Give the degrees with {warming}."))
        return Warming()
    if not DEGREES_RANGE[0] <= degrees <= DEGREES_RANGE[1]:
        raise InputError(
            worded("{warming} is ")
            + f"{degrees:g}. Give degrees Celsius from {DEGREES_RANGE[0]} to {DEGREES_RANGE[1]}."
        )
    if str(uplift).lower() == "arr":
        return Warming(degrees, "arr")
    try:
        rate = USUAL_UPLIFT if uplift is None else float(str(uplift).removesuffix("%"))
    except ValueError:
        rate = np.nan
    if not (1 <= rate <= _MOST_UPLIFT or rate == 0):
        raise InputError(
            worded("{uplift} is ")
            + f"{uplift}. Give a percentage from 1 to {_MOST_UPLIFT}, such as 7, or arr."
        )
    return Warming(degrees, rate)
