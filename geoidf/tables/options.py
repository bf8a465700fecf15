"""What the user can say about how a table was saved, where its content leaves doubt."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from geoidf.kinds import DateOrder, DecimalMark
from geoidf.tables.headers import Vocabulary


@dataclass(frozen=True)
class TableOptions:
    vocabulary: Vocabulary
    missing: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # role: header
    encoding: str | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None
    crs: str | None = None
    date_order: DateOrder | None = None
    header_row: int | None = None  # from 1; 0 for none
