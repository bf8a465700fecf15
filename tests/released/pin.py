"""Makes everything in format1/ but its inputs. Run it only with commit 2376f35 installed."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import typer

import geoidf
from geoidf.bundled import bundled
from geoidf.cli.main import app

HERE = Path(__file__).resolve().parent
PINNED = HERE / "format1"
POINTS = {"demo": ([29.7, 30.22], [79.3, 80.95]), "synthetic": ([20.2, 18.81], [78.3, 76.71])}


def answers(atlas, name):
    lat, lon = POINTS[name.partition("-")[0]]
    durations = "20min,1h,2h,24h,1d,2d,3d" if name == "synthetic-gev" else "1h,1d,24h"
    asked = {
        "lat": lat,
        "lon": lon,
        "duration": durations,
        "return_period": [2, 7, 100, 1000],
        "derive": True,
    }
    return pd.concat(
        atlas.query(**asked, series=series, ratio=ratio).assign(series=series, ratio=ratio)
        for series, ratio in (("annual", "kriged"), ("partial", "district"), ("annual", "regional"))
    ).reset_index(drop=True)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        small = {"resolution": 4, "publish": False, "description": ""}
        atlases = [
            geoidf.build(bundled("workflows/kumaon-garhwal.toml"), out=PINNED / "demo", **small),
            geoidf.build(PINNED / "inputs" / "gev.toml"),
            geoidf.build(PINNED / "inputs" / "daily.toml", out=Path(scratch, "synthetic-daily")),
        ]
        for atlas in atlases:
            table = answers(atlas, atlas.path.name).round(4)
            table.to_csv(PINNED / f"{atlas.path.name}.csv", index=False)
        subprocess.run([sys.executable, HERE / "program.py", scratch], check=True)
        shutil.copy(Path(scratch, "results.json"), PINNED)
        published = Path(scratch, "gev")
        names = sorted(path.relative_to(published).as_posix() for path in published.rglob("*.*"))
        (PINNED / "published_names.txt").write_text("\n".join(names) + "\n")
    flags = {
        name: " ".join(flag for p in command.params for flag in p.opts + p.secondary_opts if flag[0] == "-")
        for name, command in typer.main.get_command(app).commands.items()
    }
    (PINNED / "flags.json").write_text(json.dumps(flags, indent=1) + "\n")
