"""A region's own areal factors and storm patterns, as an atlas keeps them."""

from msgspec import Struct


class FactorTable(Struct, frozen=True):
    """Each grid has a row for each area and a column for each duration, with None for no figure."""

    name: str
    areas_km2: list[float]
    hours: list[float]
    factors: list[list[float | None]]
    log_sd: list[list[float | None]] | None = None  # if the table has limits


class MassCurve(Struct, frozen=True):
    """The time and the rain so far each run from 0 to 1."""

    source: str  # in words
    times: list[float]
    fallen: list[float]
    name: str = ""  # among the curves of one table, such as q2
    hours: float = 24.0  # of the storms that it was derived from


class DesignRules(Struct, frozen=True):
    """What a catchment or a storm uses unless it is told otherwise."""

    arf: str | FactorTable = "feh"
    pattern: str | list[MassCurve] = "alternating"  # among curves of one duration, the first is the usual
