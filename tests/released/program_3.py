"""A program written against commit 5a532d1. It uses every flag and API argument that the earlier two do not.

    python -m tests.released.program_3 FOLDER

It works in the empty FOLDER, on synthetic data, and leaves each result there in results.json. It may only
ever be added to.
"""

import io
import json
import logging
import os
import shutil
import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import geoidf
from tests.released import program, program_2
from tests.released.program import HERE

PINNED = Path(__file__).resolve().parent / "format3"
NAMED = "--trust S00001,S00002:2003 --skip-unreadable --accumulated=-7 --same-gauge S00003"
READING = f"{program_2.READING} {NAMED}"
STUDY_READING = (
    "--encoding utf-8 --decimal point --sheet Data --crs EPSG:4326 --stations study/stations.csv "
    "--input-units mm --missing 888 --columns date=#1 --layout stations --date-order dmy --bad-flags Z "
    "--keep-flagged --months 1-12 --year-start 1 --years 1991-2020 --min-complete 0.8 --absent-days missing "
    "--peak-gap 48 --drop SYN07:2003 --header-row 2 --values depth --zero-years missing --reading-step 1d "
    "--trust SYN09 --skip-unreadable --accumulated=-7 --same-gauge SYN03 --quality quality.csv"
)
OPTIONS = (
    "--series partial --ratio regional --units cm --day-factor 1.1 --derive --derive-exponent 0.4 "
    "--warming 1.5 --uplift arr"
)
_WITH_RESULTS = [
    "init folder",
    f"inspect tips.csv {READING} --duration 1d",
    f"maxima tips.csv {READING} --duration 1d",
    f"fit --records tips.csv {READING} --duration 1d -T 100",
    f"fit-equation --records tips.csv {READING} --duration 1d-3d --regional -T 10,100",
    f"areal-factors --records study/rain/daily.csv {STUDY_READING} --keep-suspect --duration 1d --areas 3000 "
    "--plot factors.png",
    f"areal-factors --records tips.csv {READING} --duration 1d --areas 100000",
    f"storm-patterns --records study/rain/daily.csv {STUDY_READING} --keep-suspect --duration 4d "
    "--plot patterns.png",
    f"storm-patterns --records tips.csv {READING} --duration 4d",
    f"query from-records {HERE} -T 2,100 --duration 1h,1d",
    f"explain kept {HERE} -T 25 --sheet sheet.html",
    f"explain kept --area basins.geojson --name name --catchment Upper --return-period 10 --duration 6h "
    f"--arf tp29 {OPTIONS} --crs EPSG:4326 --encoding utf-8",
    "catchment kept --area basins.geojson -T 25 --duration 6h",
    "storm kept --depth 90 --duration 6h --step 1h",
    f"storm kept {HERE} -T 10,25 --duration 3h,6h --step 1h --out storms",
    "publish kept -T 25 --duration 1d --kmz --netcdf --day-factor 1.1 --derive --derive-exponent 0.4",
    "nomogram --x2 80 --x100 170 -T 25",
    "equation vellore -T 25 --duration 1h",
    "validate kept --gauges",
]
# Each of these is refused before it does any work, since the two flags exclude each other.
REFUSED = [
    f"{command} --verbose --quiet"
    for command in (
        *("demo", "init folder", "inspect a", "maxima a", "fit", "fit-equation", "areal-factors", "build"),
        *("storm-patterns --duration 6h", "query kept", "explain kept", "catchment kept --area a"),
        *("storm kept --duration 6h --step 1h", "publish kept", "nomogram --x2 1 --x100 2", "equation"),
        "validate kept",
    )
]
COMMANDS = [
    f"build --records tips.csv {READING} --duration 1d --arf factors.csv --pattern pattern.csv "
    "--derive-ratios shares.csv --overlay basins.geojson --resolution 20 --no-publish --out from-records "
    "--verbose",
    *(f"{command} --quiet --format csv" for command in _WITH_RESULTS),
]


def write_inputs():
    program_2.write_inputs()
    shutil.copytree(PINNED / "kept", "kept")
    geoidf.demo(out="study", synthetic=True, publish=False)
    for name in ("factors.csv", "pattern.csv", "shares.csv"):
        shutil.copy(PINNED / "inputs" / f"synthetic_{name}", name)
    for folder in ("folder", "another"):
        Path(folder).mkdir()
        for name in ("maxima.csv", "stations.csv", "districts.geojson"):
            shutil.copy(name, folder)


def use_the_commands():
    for command in COMMANDS:
        printed = program.run(command)
        if command.endswith("--format csv"):
            yield command, pd.read_csv(io.StringIO(printed))


def use_the_functions():
    found = geoidf.init(folder="another")
    assert Path(found.attrs["workflow"]).is_file() and found.attrs["choices"] == 0 and found.attrs["summary"]
    yield "init", found
    named = {"trust": ["S00001"], "accumulated": -7, "same_gauge": "S00003", "skip_unreadable": True}
    reading = {"columns": {"depth": "RR", "station": "Posto"}, "date_order": "dmy", **named}
    yield "inspect", geoidf.inspect("rain.csv", **reading)
    yield "maxima", geoidf.maxima("rain.csv", **reading)
    yield "fit", geoidf.fit(records="rain.csv", return_period=100, **reading)
    yield "fit_equation", geoidf.fit_equation(records="rain.csv", duration="1d-3d", regional=True, **reading)
    drawn = {"workflow": "study/study.toml", "plot": Figure(), "quality": "q.csv", "keep_suspect": True}
    yield "areal_factors", geoidf.areal_factors(**drawn, areas=[3000], duration="1d", trust="SYN01")
    yield "storm_patterns", geoidf.storm_patterns(**drawn | {"plot": Figure()}, duration="6h")

    built = geoidf.build(
        source=[{"records": "rain.csv", **reading}, {"equation": "vellore", "lat": 20.0, "lon": 78.0}],
        stations="stations.csv",
        overlay=["basins.geojson"],
        derive_ratios=pd.read_csv("shares.csv"),
        arf=0.9,
        pattern="chicago",
        resolution=20,
        publish=False,
        out="a",
    )
    yield "build", built.query(lat=20.2, lon=78.3, describe=True)
    yield "quality", built.quality
    assert built.summary and built.description == "" and built.warnings


def use_an_atlas():
    atlas = geoidf.Atlas.open("kept")
    place, scaling = {"lat": 20.2, "lon": 78.3}, {"day_factor": 1.1, "derive_exponent": 0.4}
    view = {"series": "partial", "ratio": "regional", "units": "cm", "warming": 1, "uplift": 5}
    basin = {"area": "basins.geojson", "name": "name", "catchment": "Lower", "arf": 0.9}
    saved = {"crs": "EPSG:4326", "encoding": "utf-8"}
    table = atlas.explain(**place, return_period=25, duration="6h", sheet="s.html", **view, **scaling)
    yield "explain", table
    yield "explained depths", pd.DataFrame(table.attrs["depths"])
    yield "explain a catchment", atlas.explain(**basin, **saved, derive=True)
    yield "a total", atlas.storm(depth_mm=90, duration="6h", step="1h")
    yield "a set", atlas.storm(**place, return_period=[10, 25], duration="6h", step="1h", out="set")
    yield "grid", pd.DataFrame({"mean": [float(atlas.grid(duration="20min", **scaling).mean())]})
    assert isinstance(atlas.plot(duration="20min", **scaling), Figure)
    for layer in ("stations", "districts"):
        yield layer, pd.DataFrame(getattr(atlas, layer)).drop(columns="geometry")
    yield "kept quality", atlas.quality


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    logging.getLogger("geoidf").addHandler(logging.NullHandler())
    write_inputs()
    tables = [*use_the_commands(), *use_the_functions(), *use_an_atlas()]
    results = {name: table.to_csv(index=False, float_format="%.6g") for name, table in tables}
    Path("results.json").write_text(json.dumps(results, indent=1, ensure_ascii=False) + "\n", "utf-8")
