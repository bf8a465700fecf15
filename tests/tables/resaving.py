"""The ways in which people and programs save one and the same table."""

import gzip
import io
import re
import zipfile

import pandas as pd
import xlwt


def csv(table, **options):
    return table.to_csv(index=False, **options)


def xlsx(table):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter") as book:
        pd.DataFrame({"About this file": ["Synthetic"]}).to_excel(book, sheet_name="Read me", index=False)
        table.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
    return content.getvalue()


def xls(table):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Data"), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for row, cells in enumerate([list(table), *table.astype(object).values.tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *[dated] * isinstance(cell, pd.Timestamp))
    book.save(content)
    return content.getvalue()


def zipped(table):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", csv(table))
    return content.getvalue()


def left_aligned(table):
    rows = [line.split("\t") for line in csv(table, sep="\t").splitlines()]
    return "\n".join(
        "".join(cell.ljust(24) for cell in row) for row in [rows[0], ["-" * 20] * len(rows[0]), *rows[1:]]
    )


RESAVINGS = {
    "bom-crlf.csv": lambda t: csv(t, lineterminator="\r\n").encode("utf-8-sig"),
    "old-mac.csv": lambda t: csv(t, lineterminator="\r"),
    "utf16.txt": lambda t: csv(t, sep="\t").encode("utf-16"),
    "utf16-unmarked.txt": lambda t: csv(t).encode("utf-16-be"),
    "cp1252-semicolons.csv": lambda t: csv(t, sep=";", decimal=",").encode("cp1252"),
    "quoted-decimal-commas.csv": lambda t: csv(t, decimal=",", quoting=1),
    "sep-line.csv": lambda t: "sep=;\n" + csv(t, sep=";"),
    "titled.csv": lambda t: (
        "Rainfall of the year, by station\nStation:,all\n\n" + csv(t) + "\nSource: synthetic, 2020\n"
    ),
    "blank-rows.csv": lambda t: csv(t).replace("\n", ",,\n\n,,,\n"),
    "padded-upper.csv": lambda t: csv(t.rename(columns=str.upper)).replace(",", " , "),
    "joined.csv": lambda t: csv(t.iloc[:2]) + csv(t.iloc[2:]),
    "indexed.csv": lambda t: t.to_csv(),
    "reordered.tsv": lambda t: csv(t[t.columns[::-1]], sep="\t"),
    "right-aligned.txt": lambda t: re.sub(" 00:00:00", "", t.to_string(index=False, col_space=22)),
    "left-aligned.txt": left_aligned,
    "readings.csv.gz": lambda t: gzip.compress(csv(t).encode()),
    "readings.zip": zipped,
    "book.xlsx": xlsx,
    "book.xls": xls,
}
