"""What a publisher's format settles that its table alone does not."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Literal

from geoidf.kinds import DateOrder, Values
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import ReadingStore
from geoidf.tables.sheets import Sheet
from geoidf.tables.table import Table

FlagMeaning = Literal["good", "bad", "accumulated", "outlier", "early outlier", "presumed dry", "synoptic"]


@dataclass(frozen=True)
class Conventions:
    """The defaults are those of a table from nobody in particular."""

    format: str = "table"
    roles: Mapping[str, int | None] = field(default_factory=dict)  # each role's column
    header: list[str] | None = None  # for a format that has none
    unit: str | Callable[[Table, list[int]], str | None] | None = None
    values: Values | None = None
    rate_hours: float | None = None
    date_order: DateOrder | None = None
    missing: tuple[str, ...] = ()
    traces: tuple[str, ...] = ()
    suspect_suffix: str = ""  # a number that ends so is left out
    flag_meaning: Callable[[str], FlagMeaning] | None = None
    quality_column: int | None = None  # a second flag, beside the one in `roles`
    quality_meaning: Callable[[str], FlagMeaning] | None = None
    hours_flagged: bool = False  # each hour's column is followed by those two flags
    fallback: tuple[int, int | None] | None = None  # a column and its flag, for years whose rain is blank
    zone_column: int | None = None  # names such as EST and EDT
    until_column: int | None = None  # the row's value holds for each minute up to this time
    only_rows: tuple[tuple[int, tuple[str, ...]], ...] = ()  # columns, and their texts in the rows of rain
    blank_is_dry: bool = False  # in a table that has no zero
    ends_at: str | None = None  # the first cell of a second table's header
    stamps_end: bool = False  # a reading's time is the end of its interval
    wet_only: bool = False
    grid_cells: bool = False
    is_era5: bool = False
    station: str | None = None
    positions: Mapping[str | None, tuple[str, str]] = field(default_factory=dict)  # None: the lone gauge
    caution: str = ""


@dataclass(frozen=True)
class Format:
    """A publisher's format. A module gives one or both functions, and is listed in `formats.registry`.

    `read_file` is offered each file with its first bytes, and says whether it took it. `conventions` is
    offered each table, and returns None for one that is not its publisher's.
    """

    name: str
    read_file: Callable[[Path, bytes, ReadOptions, ReadingStore], bool] | None = None
    conventions: Callable[[Sheet], Conventions | None] | None = None


def unconfirmed(format_name: str) -> str:
    """The caution for a format whose publisher's description was not at hand."""
    return (
        f"geoidf's reading of {format_name} has not been confirmed against the publisher's description. "
        "Check the totals with `geoidf inspect`."
    )


@lru_cache(maxsize=1)  # each format asks for it in turn
def text_of(head: bytes) -> str:
    """A file's first bytes as plain text, whatever their encoding."""
    return head.replace(b"\0", b"").decode("ascii", errors="ignore").replace("\r\n", "\n").replace("\r", "\n")
