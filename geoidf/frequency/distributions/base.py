"""What geoidf needs to know of a distribution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from geoidf.kinds import Array, Estimator


class Fit(Protocol):
    @property
    def shape(self) -> Array | float: ...

    def depth(self, return_period: float) -> Array: ...


@dataclass(frozen=True)
class Mapping:
    """How a distribution is mapped. Its depths must lie on the nomogram's line, straight or bent."""

    # From maxima, the estimator, and the shape that is mapped there; or None for each gauge's own shape.
    fit: Callable[[Array, Estimator, Array | None], Fit]
    has_shape: bool  # which is then kriged too
    own_fit_noise: dict[int, float]  # by return period: a gauge's standard error, over that of a Gumbel fit


@dataclass(frozen=True)
class Distribution:
    name: str  # as the user gives it
    title: str
    scipy_name: str  # in scipy.stats, which is slow to import
    parameter_count: int
    # SciPy's parameters, with the scale last, for each row of values that has no gaps.
    parameters: Callable[[Array, Estimator], list[Array]]
    estimators: tuple[Estimator, ...] = ()  # that the user may ask for; with none, it is fitted by moments
    is_logarithmic: bool = False  # it is fitted to the logarithms of the maxima
    nomogram_shape: Callable[[list[Array]], Array | float] | None = None  # from the parameters, if it has one
    mapping: Mapping | None = None

    def estimator_for(self, asked: Estimator) -> Estimator:
        if asked in self.estimators:
            return asked
        return self.estimators[0] if self.estimators else "moments"
