"""What the user can say about how a table was saved, where its content leaves doubt."""

from collections.abc import Mapping
from dataclasses import dataclass

from geoidf import forms
from geoidf.declarations import Section, declare
from geoidf.kinds import DateOrder, DecimalMark
from geoidf.tables.headers import Vocabulary

SAVING: Section = "If a table is misread"


@dataclass(frozen=True)
class TableOptions:
    vocabulary: Vocabulary
    columns: Mapping[str, str] = declare(
        {},
        SAVING,
        "Name columns by header or position, as in station=Code,depth=#4.",
        form=forms.PAIRS,
        placeholder="ROLE=HEADER,...",
    )
    header_row: int | None = declare(
        None, SAVING, "The line of the header, from 1; 0 if there is none.", placeholder="N", ge=0, le=10_000
    )
    sheet: str | None = declare(None, SAVING, "The sheet of a workbook.", placeholder="NAME")
    decimal: DecimalMark | None = declare(
        None, SAVING, "The decimal mark, where a number like 1,234 leaves it open."
    )
    encoding: str | None = declare(
        None, SAVING, "The code page of text that is not Unicode, such as cp1251.", placeholder="NAME"
    )
    crs: str | None = declare(
        None, SAVING, "The system of projected coordinates, such as EPSG:32644.", placeholder="CRS"
    )
    missing: tuple[str, ...] = declare(
        (), "If rain is misread", "Further codes that mean a missing value.", form=forms.CODES
    )
    date_order: DateOrder | None = declare(
        None, "If rain is misread", "The order of day, month and year, where the dates leave it open."
    )
