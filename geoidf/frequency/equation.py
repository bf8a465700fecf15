"""The intensity equation I = K·T^a / (t + b)^d, in cm/h, years and hours."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize_scalar

from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.spelling import worded

_LARGEST_OFFSET_H = 24.0  # far beyond the published equations' b


@dataclass(frozen=True)
class Equation:
    k: float
    a: float
    b: float
    d: float

    def intensity_mm_per_h(self, *, return_period: Array | float, hours: Array | float) -> Array:
        return 10 * self.k * np.power(return_period, self.a) / np.power(np.add(hours, self.b), self.d)

    @property
    def turning_hours(self) -> float:
        """Past this duration the equation's depth falls, which rain cannot do."""
        return self.b / (self.d - 1) if self.d > 1 else np.inf

    @property
    def k_for_mm_and_minutes(self) -> float:
        """With t and b in minutes, (t + b)^d is 60^d times as great; and a centimetre is 10 mm."""
        return 10 * self.k * 60**self.d

    @property
    def in_mm_and_minutes(self) -> str:
        return f"I = {self.k_for_mm_and_minutes:.2f} T^{self.a:.4f} / (t + {60 * self.b:.5g})^{self.d:.4f}"

    def __str__(self) -> str:
        return f"I = {self.k:.4f} T^{self.a:.4f} / (t + {self.b:.4g})^{self.d:.4f}"


@dataclass(frozen=True)
class Intensities:
    """Matching arrays, an entry for each duration and return period."""

    hours: Array
    return_period: Array
    mm_per_h: Array

    def of(self, equation: Equation) -> Array:
        return equation.intensity_mm_per_h(return_period=self.return_period, hours=self.hours)


def fit_by_steps(observed: Intensities) -> Equation:
    """The steps of Ram Babu, Dhyani, Nirmal Kumar and Tandon for Tamil Nadu, without graph paper."""
    durations = np.unique(observed.hours)
    if len(durations) < 3:
        raise InputError(
            f"An intensity equation needs three durations or more, and there are {len(durations)}. "
            + worded("Give more durations, or derive short ones in an atlas with {derive}.")
        )
    log_period = np.log(observed.return_period)
    log_intensity = np.log(observed.mm_per_h / 10)
    # The paper's lines favour the points from 10 to 100 years.
    weights = np.where((observed.return_period >= 10) & (observed.return_period <= 100), 1.0, 0.1)
    lines = [observed.hours == hours for hours in durations]
    if any(len(np.unique(log_period[line])) < 2 for line in lines):
        raise InputError("An intensity equation needs two return periods or more at every duration.")
    slopes = [
        np.polyfit(log_period[line], log_intensity[line], 1, w=np.sqrt(weights[line]))[0] for line in lines
    ]
    if min(slopes) <= 0:
        raise InputError("Intensity must rise with return period at every duration. Check the table.")
    a = float(np.exp(np.mean(np.log(slopes))))
    one_year = np.array(
        [np.average((log_intensity - a * log_period)[line], weights=weights[line]) for line in lines]
    )

    def misfit(b: float) -> float:
        x = np.log(durations + b)
        return float(np.sum((np.polyval(np.polyfit(x, one_year, 1), x) - one_year) ** 2))

    trials = np.r_[0, np.geomspace(0.005, _LARGEST_OFFSET_H, 80)]
    best = int(np.argmin([misfit(b) for b in trials]))
    bracket = (trials[max(best - 1, 0)], trials[min(best + 1, len(trials) - 1)])
    b = float(minimize_scalar(misfit, bounds=bracket, method="bounded", options={"xatol": 1e-9}).x)
    slope, intercept = np.polyfit(np.log(durations + b), one_year, 1)
    return Equation(float(np.exp(intercept)), a, round(b, 7), float(-slope))


def refine(start: Equation, observed: Intensities) -> Equation:
    """All four constants together, by least squares of the relative deviations."""
    fit = least_squares(
        lambda constants: observed.of(Equation(*constants)) / observed.mm_per_h - 1,
        [start.k, start.a, start.b, max(start.d, 0)],
        bounds=([0, 0, 0, 0], [np.inf, np.inf, _LARGEST_OFFSET_H, np.inf]),
        x_scale="jac",
    )
    k, a, b, d = map(float, fit.x)
    return Equation(k, a, round(b, 7), d)


def deviations(equation: Equation, observed: Intensities) -> pd.DataFrame:
    calculated = observed.of(equation)
    return pd.DataFrame(
        {
            "return_period_yr": observed.return_period,
            "intensity_mm_per_h": calculated,
            "observed_mm_per_h": observed.mm_per_h,
            "deviation_pct": 100 * (calculated / observed.mm_per_h - 1),
        }
    )
