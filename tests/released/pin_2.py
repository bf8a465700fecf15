"""Makes everything in format2/, as `python -m tests.released.pin_2`. Run it only with commit 510803b."""

import inspect
import json
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import typer

import geoidf
from geoidf.api import keywords
from geoidf.cli.main import app
from tests.released import program_2
from tests.released.program_2 import PINNED

INPUTS = PINNED.parent / "format1" / "inputs"
ATLASES = {
    "mixed": "1h,2h,6h,1d,24h,2d,3d",  # GEV, with four recorders, pooled durations and a wild value
    "rainless": "1h,1d,24h",  # partial series, with published district ratios
}


def answers(atlas):
    asked = {"lat": [20.2, 18.81], "lon": [78.3, 76.71], "return_period": [2, 7, 100, 1000], "derive": True}
    return pd.concat(
        atlas.query(**asked, duration=ATLASES[atlas.path.name], series=series, ratio=ratio).assign(
            series=series, ratio=ratio
        )
        for series, ratio in (("annual", "kriged"), ("partial", "district"), ("annual", "regional"))
    ).reset_index(drop=True)


def signatures():
    """Each public call's arguments in order, and the keywords that several share."""
    calls = {name: getattr(geoidf, name) for name in geoidf.__all__ if name.islower()}
    calls |= {f"Atlas.{name}": getattr(geoidf.Atlas, name) for name in dir(geoidf.Atlas) if name[0] != "_"}
    found = {
        name: list(inspect.signature(call).parameters) if callable(call) else []
        for name, call in calls.items()
    }
    shared = ("TableKeywords", "RainKeywords", "GaugeKeywords", "BuildKeywords")
    return found | {name: list(getattr(keywords, name).__annotations__) for name in shared}


def flags():
    return {
        name: " ".join(flag for p in command.params for flag in p.opts + p.secondary_opts if flag[0] == "-")
        for name, command in typer.main.get_command(app).commands.items()
    }


def build_atlases():
    wide = pd.read_csv(INPUTS / "synthetic_maxima.csv")
    districts = INPUTS / "synthetic_districts.geojson"
    usual = {"stations": INPUTS / "synthetic_stations.csv", "boundary": districts, "districts": districts}
    usual |= {"resolution": 15, "publish": False, "title": "Synthetic network"}
    is_recorder = wide["station"] < "S00004"
    mixed = wide.assign(**{"24h": (1.13 * wide["1d"]).round(1)})
    mixed.loc[~is_recorder, ["1h", "6h", "24h"]] = np.nan
    mixed.loc[100, ["1d", "3d"]] *= 9
    yield geoidf.build(**usual, maxima=mixed, distribution="gev", derive=True, out=PINNED / "mixed")
    arid = wide[["station", "year"]].assign(depth_mm=(wide["1d"] / 3 - 22).clip(lower=0).round(1))
    ratios = pd.DataFrame({"district": ["West"], "ratio": [4.5]})
    yield geoidf.build(
        **usual,
        maxima=arid,
        zero_years="dry",
        series="partial",
        district_ratios=ratios,
        out=PINNED / "rainless",
    )


if __name__ == "__main__":
    for atlas in build_atlases():
        answers(atlas).round(4).to_csv(PINNED / f"{atlas.path.name}.csv", index=False)
    with TemporaryDirectory() as scratch:
        subprocess.run([sys.executable, "-m", program_2.__name__, scratch], check=True)
        shutil.copy(Path(scratch, "results.json"), PINNED)
    for name, content in (("flags", flags()), ("signatures", signatures())):
        (PINNED / f"{name}.json").write_text(json.dumps(content, indent=1) + "\n")
