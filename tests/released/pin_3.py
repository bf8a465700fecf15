"""Makes all in format3/ but its inputs: `python -m tests.released.pin_3`. Run it only with commit 5a532d1."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import geoidf
from tests.released import pin_2, program_3
from tests.released.program_3 import PINNED

WORKFLOW = PINNED / "inputs" / "kept.toml"


def answers(atlas):
    asked = {"lat": [20.2, 18.81, 20.01], "lon": [78.3, 76.71, 78.0], "return_period": [2, 7, 100, 1000]}
    return pd.concat(
        atlas.query(**asked, duration="15min,1h,2h,6h,1d,24h", series=series, ratio=ratio).assign(
            series=series, ratio=ratio
        )
        for series, ratio in (("annual", "kriged"), ("partial", "district"), ("annual", "regional"))
    ).reset_index(drop=True)


if __name__ == "__main__":
    answers(geoidf.build(WORKFLOW)).round(4).to_csv(PINNED / "kept.csv", index=False)
    with TemporaryDirectory() as scratch:
        subprocess.run([sys.executable, "-m", program_3.__name__, scratch], check=True)
        shutil.copy(Path(scratch, "results.json"), PINNED)
    for name, content in (("flags", pin_2.flags()), ("signatures", pin_2.signatures())):
        (PINNED / f"{name}.json").write_text(json.dumps(content, indent=1) + "\n")
