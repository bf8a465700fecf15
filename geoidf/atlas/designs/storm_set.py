"""A folder of design storms, for the search for a critical duration."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from geoidf.atlas import ownership
from geoidf.atlas.designs.storms import Storm, swmm_text
from geoidf.atlas.folder import is_atlas
from geoidf.csv_text import to_csv
from geoidf.design import swmm
from geoidf.errors import InputError, first_few
from geoidf.kinds import Units
from geoidf.runtime.writing import replacing
from geoidf.spelling import worded


def _name(storm: Storm) -> str:
    """Of its files and its gauge. SWMM mixes up stations of one name, even in different files."""
    size = f"{storm.period:g}yr" if storm.total_mm is None else f"{storm.total_mm:g}mm"
    return f"{storm.duration}_{size}"


def _write(folder: Path, texts: Mapping[str, str]) -> None:
    """Only files that an earlier set left there, and that nobody has edited, are replaced."""
    if is_atlas(folder):
        raise InputError(
            f"{folder} is an atlas. " + worded("Give the storms a folder of their own with {out}.")
        )
    has_ledger = (folder / ownership.LEDGER).exists()
    ledger = ownership.read_ledger(folder) if has_ledger else {}
    ours = ownership.untouched(folder, ledger, list(texts))
    taken = [name for name in texts if (folder / name).exists() and name not in ours]
    if has_ledger and not ledger:  # another program's file of that name
        taken.append(ownership.LEDGER)
    if taken:
        raise InputError(
            f"{folder} already holds {first_few(taken, 4)}, which geoidf did not write or which has "
            "been edited. " + worded("Give a new folder with {out}.")
        )
    try:
        for name, text in texts.items():
            with replacing(folder / name) as draft:
                draft.write_text(text, "utf-8", newline="")
            ledger[name] = ownership.checksum(folder / name)
    finally:
        if ledger:
            ownership.write_ledger(folder, ledger)


def write_storms(storms: list[tuple[Storm, pd.DataFrame]], folder: Path, units: Units) -> pd.DataFrame:
    """Returns their list, which is also the folder's storms.csv."""
    texts, rows, gauges = {}, [], []
    for storm, table in storms:
        name = _name(storm)
        texts[f"{name}.csv"] = to_csv(table)
        texts[f"{name}.dat"] = swmm_text(table, units, name)
        gauges.append(swmm.gauge_line(name, int(storm.step.minutes), units))
        rows.append(
            {
                "storm": name,
                "duration": str(storm.duration),
                "return_period_yr": storm.period if storm.total_mm is None else float("nan"),
                **{key: table.attrs[key] for key in (f"depth_{units}", f"lower_{units}", f"upper_{units}")},
                f"peak_{units}_per_h": table[f"intensity_{units}_per_h"].max(),
                "note": table["note"][0],
            }
        )
    listed = pd.DataFrame(rows)
    texts["storms.csv"] = to_csv(listed)
    advice = ";Paste this into a model that lies beside the .dat files, and that starts on 01/01/2000."
    texts["raingages.inp"] = "".join(f"{line}\n" for line in ("[RAINGAGES]", advice, *gauges))
    _write(folder, texts)
    return listed
