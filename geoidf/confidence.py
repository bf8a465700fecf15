"""The level of the limits that a question asks for."""

from dataclasses import dataclass
from statistics import NormalDist

from geoidf.errors import InputError
from geoidf.kinds import Z_90
from geoidf.spelling import worded

_USUAL_PCT = 90.0
_LEAST_PCT, _MOST_PCT = 50, 99  # further out, the limits would rest on the error law's tails alone


@dataclass(frozen=True)
class Confidence:
    """
    >>> str(Confidence(95)), round(Confidence(95).z, 2)
    ('95%', 1.96)
    """

    percent: float = _USUAL_PCT

    def __str__(self) -> str:
        return f"{self.percent:g}%"

    @property
    def is_usual(self) -> bool:
        return self.percent == _USUAL_PCT

    @property
    def tails(self) -> tuple[float, float]:
        """The chances of lying under the lower limit, and under the upper."""
        return (100 - self.percent) / 200, (100 + self.percent) / 200

    @property
    def z(self) -> float:
        """How many standard errors each limit lies from the depth."""
        return Z_90 if self.is_usual else NormalDist().inv_cdf(self.tails[1])

    def from_90(self, share: float) -> float:
        """The share by which the upper limit lies above a depth, from that of the upper 90% limit."""
        return (1 + share) ** (self.z / Z_90) - 1

    @property
    def note(self) -> str:
        """For a table, whose columns do not name the level. Blank for the usual one."""
        return "" if self.is_usual else f"the limits are {self} limits"


USUAL_CONFIDENCE = Confidence()


def confidence_of(percent: float | None) -> Confidence:
    if percent is None:
        return USUAL_CONFIDENCE
    if not _LEAST_PCT <= percent <= _MOST_PCT:
        raise InputError(
            worded("{confidence} is ")
            + f"{percent:g}. Give a percentage from {_LEAST_PCT} to {_MOST_PCT}, such as 95."
        )
    return Confidence(float(percent))
