"""The process of one long job: `python -m geoidf.studio.job_process KIND WORKFLOW`."""

import gc
import logging
import sys
import traceback
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING

import geoidf
from geoidf.runtime.apart import join_parent
from geoidf.runtime.events import DEPTHS_MOVED, listening
from geoidf.runtime.outputs import table_like, writing
from geoidf.studio import words

if TYPE_CHECKING:
    import pandas as pd

REGIONAL = "regional"  # the study's subfolder for its own areal factors and storm patterns


def _keep(table: "pd.DataFrame", path: Path) -> None:
    from geoidf.csv_text import to_csv

    with writing(path, table_like(list(table))) as draft:
        draft.write_text(to_csv(table), "utf-8-sig")


def _do(kind: str, workflow: Path) -> None:
    kept = workflow.parent / REGIONAL / f"{kind}.csv"
    chart = kept.with_suffix(".png")
    if kind == "build":
        geoidf.build(workflow, publish=True)
    elif kind == "example":
        geoidf.demo(out=workflow.parent, synthetic=True)
    elif kind == "areal-factors":
        table = geoidf.areal_factors(workflow, plot=chart)
        if table["arf"].isna().all():
            raise geoidf.InputError(f"These gauges give no areal factor: {table.attrs['lacking'][-1]}.")
        _keep(table, kept)
    else:
        _keep(geoidf.storm_patterns(workflow, duration="6h,24h", plot=chart), kept)


def run(kind: str, workflow: Path) -> None:
    tell, should_stop = join_parent()
    gc.set_threshold(100_000)  # as the command has it
    logging.getLogger("geoidf").disabled = True

    def hear(event: geoidf.Notice | geoidf.Progress) -> None:
        if isinstance(event, geoidf.Progress):
            tell({"progress": astuple(event)})
        elif event.code == DEPTHS_MOVED:
            tell({"moved": event.message})

    try:
        with listening(hear, should_stop):
            _do(kind, workflow)
    except Exception as error:
        if not isinstance(error, geoidf.GeoidfError | OSError):
            traceback.print_exc()
        tell({"problem": words.of_error(error)})
    else:
        tell({"done": True})


if __name__ == "__main__":
    run(sys.argv[1], Path(sys.argv[2]))
