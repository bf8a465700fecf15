"""A folder of design storms, for the search for a critical duration."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from geoidf.atlas import ownership
from geoidf.atlas.designs.storms import Storm, swmm_text
from geoidf.atlas.exchange import INCOMING, OUTGOING, exchange, locked
from geoidf.atlas.folder import drafting, is_atlas
from geoidf.csv_text import to_csv
from geoidf.design import swmm
from geoidf.errors import InputError, first_few
from geoidf.kinds import Units
from geoidf.runtime.outputs import Kind, check_not_of_an_atlas, check_output
from geoidf.runtime.writing import move
from geoidf.spelling import worded

_OF_A_SET = Kind("storm", lambda _: True)  # its ledger has vouched for it


def _name(storm: Storm) -> str:
    """Of its files and its gauge. SWMM mixes up stations of one name, even in different files."""
    size = f"{storm.period:g}yr" if storm.total_mm is None else f"{storm.total_mm:g}mm"
    return f"{storm.duration}_{size}"


def _earlier_set(folder: Path, names: list[str]) -> list[str]:
    """The files that an earlier set left there. It is refused if one is edited, or another is in the way."""
    has_ledger = (folder / ownership.LEDGER).exists()
    ledger = ownership.read_ledger(folder) if has_ledger else {}
    ours = ownership.untouched(folder, ledger, list(ledger))
    taken = [
        name
        for name in dict.fromkeys([*names, *ledger])
        if os.path.lexists(folder / name) and name not in ours
    ]
    if has_ledger and not ledger:  # another program's file of that name
        taken.append(ownership.LEDGER)
    if taken:
        raise InputError(
            f"{folder} already holds {first_few(taken, 4)}, which geoidf did not write or which has "
            "been edited. " + worded("Give a new folder with {out}."),
            code="output-refused",
        )
    for name in ours:
        check_output(folder / name, _OF_A_SET)
    return [*ours, ownership.LEDGER] if has_ledger else []


def _write(folder: Path, texts: Mapping[str, str]) -> None:
    """All or none, and in place of the whole of an earlier set."""
    if is_atlas(folder) or folder.is_file():
        raise InputError(
            f"{folder} is {'a file' if folder.is_file() else 'an atlas'}. "
            + worded("Give the storms a folder of their own with {out}."),
            code="output-refused",
        )
    check_not_of_an_atlas(folder / "storms.csv")
    with drafting(folder, beside=not folder.exists()) as draft:
        for name, text in texts.items():
            (draft / name).write_text(text, "utf-8", newline="")
        ownership.write_ledger(draft, ownership.checksums(draft, list(texts)))
        if not folder.exists():
            return move(draft, folder)
        with locked(folder):
            leaving = [(name, f"{OUTGOING}/{name}") for name in _earlier_set(folder, list(texts))]
            exchange(
                folder, draft, leaving + [(f"{INCOMING}/{name}", name) for name in [*texts, ownership.LEDGER]]
            )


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
