"""A question's options, checked, and with the atlas's own choices where none was made."""

from dataclasses import dataclass, field

import numpy as np

from geoidf.atlas.manifest import Manifest
from geoidf.confidence import USUAL_CONFIDENCE, Confidence, confidence_of
from geoidf.design.climate import Warming, warming_of
from geoidf.errors import InputError
from geoidf.kinds import Ratio, Series, Units
from geoidf.options import Options


@dataclass(frozen=True)
class View:
    """How depths are to be read from an atlas.

    `derive` allows durations shorter than those built; with an `exponent`, by that power law.
    """

    series: Series
    ratio: Ratio
    units: Units = "mm"
    day_factor: float | None = None
    exponent: float | None = None
    derive: bool = False
    warming: Warming = field(default_factory=Warming)
    confidence: Confidence = USUAL_CONFIDENCE

    def file_suffix(self, usual: "View") -> str:
        """What a file's name must say: all that differs from the `usual` view."""
        choices = {self.series: usual.series, self.ratio: usual.ratio, self.units: usual.units}
        parts = [str(chosen) for chosen, default in choices.items() if chosen != default]
        if self.day_factor:
            parts.append(f"dayfactor{self.day_factor:g}")
        if self.exponent:
            parts.append(f"exponent{self.exponent:g}")
        if not self.confidence.is_usual:
            parts.append(f"limits{self.confidence.percent:g}")
        return "".join(f"_{part}" for part in parts) + self.warming.file_suffix


def _exponent_in(options: Options) -> float | None:
    """`derive` may itself be the exponent."""
    exponent, derive = options.get("derive_exponent"), options.get("derive")
    if exponent is None and not isinstance(derive, bool | np.bool_):
        exponent = derive
    if exponent is not None and not 0 < exponent < 1:
        raise InputError(
            f"An exponent of {exponent:g} is out of range. Give one between 0 and 1, such as 0.333."
        )
    return exponent


def view_of(manifest: Manifest, options: Options) -> View:
    day_factor = options.get("day_factor")
    exponent = _exponent_in(options)
    if day_factor is not None and not 1 <= day_factor <= 2:
        raise InputError(
            f"A day factor of {day_factor:g} is out of range. Give one from 1 to 2, such as 1.13."
        )
    return View(
        series=options.get("series") or manifest.series,
        ratio=options.get("ratio") or manifest.choices.ratio,
        units=options.get("units") or "mm",
        day_factor=day_factor,
        exponent=exponent,
        derive=bool(options.get("derive") or exponent),
        warming=warming_of(options.get("warming"), options.get("uplift")),
        confidence=confidence_of(options.get("confidence")),
    )
