"""The distributions by name. To add one, write its module and list it here."""

from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

from geoidf.errors import InputError, suggest
from geoidf.frequency.distributions import (
    gev,
    gumbel,
    gumbel_finite,
    lognormal,
    logpearson3,
    normal,
    pearson3,
)
from geoidf.frequency.distributions.base import Distribution, Mapping

DISTRIBUTIONS = {
    module.DISTRIBUTION.name: module.DISTRIBUTION
    for module in (gumbel, gumbel_finite, gev, normal, lognormal, pearson3, logpearson3)
}
USUAL = gumbel.DISTRIBUTION  # that of the papers
WITH_A_SHAPE = gev.DISTRIBUTION  # for estimates that do not lie on a straight line
AUTO = "auto"  # the usual one, unless the records reject it

if TYPE_CHECKING:
    DistributionName: TypeAlias = str
    MappedName: TypeAlias = str
    MappedOrAuto: TypeAlias = str
else:
    DistributionName = Literal[tuple(DISTRIBUTIONS)]
    MappedName = Literal[tuple(name for name, known in DISTRIBUTIONS.items() if known.mapping)]
    MappedOrAuto = Literal[(*get_args(MappedName), AUTO)]


def distribution_named(name: str) -> Distribution:
    if name not in DISTRIBUTIONS:
        raise InputError(
            f"There is no distribution {name!r}.{suggest(name, DISTRIBUTIONS)} "
            f"Give one of {', '.join(DISTRIBUTIONS)}."
        )
    return DISTRIBUTIONS[name]


def mapping_of(name: str) -> Mapping:
    if (mapping := distribution_named(name).mapping) is None:
        mapped = [known.name for known in DISTRIBUTIONS.values() if known.mapping]
        raise InputError(f"{name} can be fitted at a gauge, but not mapped. Give {' or '.join(mapped)}.")
    return mapping
