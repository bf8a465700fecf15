"""The options of a question to an atlas. Each is declared here, and nowhere else.

From this come the keywords of `query`, `catchment`, `storm`, `grid`, `plot` and `publish`, their type checks
and documentation, and the flags of the commands. `geoidf.atlas.view` gives each option its meaning.
"""

from dataclasses import dataclass
from typing import Annotated, Any, TypedDict, get_args

from geoidf import kinds


@dataclass(frozen=True)
class Flag:
    """How a keyword is typed on the command line."""

    kind: Any
    placeholder: str | None
    help: str
    spellings: tuple[str, ...] = ()  # if they are not the keyword with hyphens
    can_be_negated: bool = False  # as --no-publish


class Options(TypedDict, total=False):
    """None leaves an option as the atlas has it."""

    series: Annotated[
        kinds.Series | None, Flag(kinds.Series, None, "Annual maxima, or the partial-duration series.")
    ]
    ratio: Annotated[
        kinds.Ratio | None, Flag(kinds.Ratio, None, "Where the 100-year/2-year ratio comes from.")
    ]
    units: Annotated[kinds.Units | None, Flag(kinds.Units, None, "Units of the results; mm by default.")]
    day_factor: Annotated[float | None, Flag(float, "FACTOR", "24h over 1d depth; 1.13 by default.")]
    derive: Annotated[
        bool | float | None,
        Flag(bool, None, "Derive durations shorter than those measured, by a general rule."),
    ]
    derive_exponent: Annotated[
        float | None, Flag(float, "NUMBER", "Derive them by a power law with this exponent instead.")
    ]
    warming: Annotated[float | None, Flag(float, "DEGREES", "Scale depths for this much warming, in °C.")]
    uplift: Annotated[
        float | str | None,
        Flag(str, "PERCENT|arr", "The rise for each degree: 7 by default, or arr for rates by duration."),
    ]
    confidence: Annotated[float | None, Flag(float, "PERCENT", "The level of the limits; 90 by default.")]


OPTION_FLAGS: dict[str, Flag] = {name: get_args(hint)[1] for name, hint in Options.__annotations__.items()}
