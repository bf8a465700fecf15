"""`geoidf.save_table`: an answer as a file."""

from pathlib import Path

import pandas as pd

from geoidf.api.arguments import PathLike
from geoidf.api.checking import public
from geoidf.csv_text import to_csv, to_json
from geoidf.errors import InputError
from geoidf.home import with_home
from geoidf.runtime.outputs import table_like, writing
from geoidf.workbook import write_to_send


@public
def save_table(table: pd.DataFrame, path: PathLike) -> Path:
    """Write a table that geoidf gave, as the commands do. It replaces only an earlier table of the same kind.

    Args:
        table: From any call.
        path: A .csv, .json or .xlsx file. A workbook has headings with units, and a second sheet with the
            method, the caveats and the atlas's identity.

    Returns:
        The file's path.

    Example:
        >>> depths = geoidf.demo(out="demo", publish=False).query(lat=29.7, lon=79.3)
        >>> geoidf.save_table(depths, "depths.xlsx").name
        'depths.xlsx'
    """
    file = with_home(path)
    if (suffix := file.suffix.lower()) not in (".csv", ".json", ".xlsx"):
        raise InputError(f"{file.name} is not a kind of table. End the name in .csv, .json or .xlsx.")
    table = table.rename(columns=str)
    with writing(file, table_like(list(table))) as draft:
        if suffix == ".xlsx":
            write_to_send(table, draft)
        elif suffix == ".json":
            draft.write_text(to_json(table), "utf-8")
        else:
            draft.write_text(to_csv(table), "utf-8-sig")  # with the mark by which Excel knows UTF-8
    return file
