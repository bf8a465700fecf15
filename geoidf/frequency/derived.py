"""Depths for durations shorter than any that was measured. The web map's design.js repeats `share`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geoidf.durations import parse_durations

USUAL_DERIVED = parse_durations("15min,30min,1h,3h,6h,12h")
ONE_THIRD = 1 / 3  # the India Meteorological Department's reduction rule
# RMS error of the one-third rule's log depth per unit of ln(24 h / t), measured on Canadian gauges
# (docs/accuracy.md). It widens the limits of derived depths.
EXPONENT_SD = 0.12
# By minutes, the share of the 1-hour depth, which varies little between climates. Each is the mean of three
# networks: Canada's 614 recorders, Germany's KOSTRA atlas around the Wupper, and a subtropical one.
SHARE_OF_AN_HOUR = {5: 0.317, 10: 0.483, 15: 0.597, 30: 0.797, 60: 1.0}
# The RMS log error of those shares at Canada's gauges, per unit of ln(1 h / t), with room for the
# differences between the three networks (docs/accuracy.md).
SHARE_SD = 0.11


def _tabled_share(hours: float, shares: Mapping[float, float]) -> float:
    """`shares` are by hours. Straight in logarithms between them, and on below the first."""
    log_hours, log_shares = np.log(list(shares)), np.log(list(shares.values()))
    first_exponent = (log_shares[1] - log_shares[0]) / (log_hours[1] - log_hours[0])
    below_the_table = min(np.log(hours) - log_hours[0], 0)
    return float(np.exp(np.interp(np.log(hours), log_hours, log_shares) + first_exponent * below_the_table))


def _share_of_an_hour(hours: float) -> float:
    return _tabled_share(hours, {minutes / 60: share for minutes, share in SHARE_OF_AN_HOUR.items()})


@dataclass(frozen=True)
class DurationRatios:
    """An agency's own shares of the 24-hour depth. The last is that of 24 hours, which is 1."""

    name: str
    hours: list[float]
    shares: list[float]

    def share(self, hours: float) -> float:
        beyond_a_day = max(hours / 24, 1) ** ONE_THIRD
        return _tabled_share(hours, dict(zip(self.hours, self.shares, strict=True))) * beyond_a_day


@dataclass(frozen=True)
class Derivation:
    """Depth goes as duration to the `exponent`; but `by_curve`, it follows the usual curve below an hour.

    `ratios` take the place of both. Their error is unknown, and is taken to be the one-third rule's.
    """

    exponent: float = ONE_THIRD
    by_curve: bool = False
    ratios: DurationRatios | None = None

    def share(self, hours: float, of_hours: float) -> tuple[float, float]:
        """The depth in `hours` over that in the longer `of_hours`, and the standard error of its logarithm.

        >>> [round(Derivation(by_curve=choice).share(5 / 60, 1)[0], 2) for choice in (True, False)]
        [0.32, 0.44]
        """
        if self.ratios:
            share = self.ratios.share(hours) / self.ratios.share(of_hours)
            return share, EXPONENT_SD * float(np.log(of_hours / hours))
        join = min(max(hours, 1), of_hours) if self.by_curve else hours  # where the power law ends
        by_power = (join / of_hours) ** self.exponent
        by_curve = _share_of_an_hour(hours) / _share_of_an_hour(join)
        error = EXPONENT_SD * np.log(of_hours / join) + SHARE_SD * np.log(join / hours)
        return by_power * by_curve, float(error)

    @property
    def brief(self) -> str:
        if self.ratios:
            return f"the ratios in {self.ratios.name}"
        return "a general rule" if self.by_curve else "a power law"

    def words(self, hours: float, of_hours: float) -> str:
        if self.ratios:
            is_below = hours < self.ratios.hours[0]
            return f"{self.brief}, extended below their shortest duration" if is_below else self.brief
        power_law = f"a power law with exponent {self.exponent:.3g}"
        curve = "the usual curve below an hour"
        if not self.by_curve or hours >= 1:
            return power_law
        return curve if of_hours <= 1 else f"{power_law}, then {curve}"
