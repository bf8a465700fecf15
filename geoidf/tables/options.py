"""What the user can say about how a table was saved, where its content leaves doubt."""

from collections.abc import Mapping
from dataclasses import dataclass

from geoidf import forms
from geoidf.declarations import Section, declare
from geoidf.kinds import DateOrder, DecimalMark
from geoidf.tables.headers import Vocabulary

SAVING: Section = "If a table is misread"
STATING: Section = "To state how a table of rain is laid out"


def _date_format(text: str) -> str:
    from geoidf.tables.date_format import COUNTS, date_format  # it needs pandas, and `--help` does not

    if text.lower() in COUNTS:
        return text.lower()
    date_format(text)
    return text


@dataclass(frozen=True)
class TableOptions:
    vocabulary: Vocabulary
    columns: Mapping[str, str] = declare(
        {},
        SAVING,
        "Name columns by header or position, as in station=Code,depth=#4. A run is depth=#4-#34.",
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
        None, STATING, "The order of day, month and year, where the dates leave it open."
    )
    date_format: str | None = declare(
        None,
        STATING,
        "How the dates are written, such as dd/mm/yyyy, yyddd or %d/%m/%Y; or excel, or unix.",
        form=forms.Form("str", placeholder="FORMAT", check=_date_format),
    )
    timezone: str | None = declare(
        None,
        STATING,
        "The zone of a clock that follows summer time, such as Europe/London.",
        form=forms.TIME_ZONE,
    )

    @property
    def is_stated_in_full(self) -> bool:
        return False
