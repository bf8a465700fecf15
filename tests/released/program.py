"""A program written against commit 2376f35. It uses every released flag and API argument, on synthetic data.

    python program.py FOLDER

It works in the empty FOLDER and leaves each result there in results.json. It may only ever be added to.
"""

import contextlib
import io
import json
import logging
import os
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio

import geoidf

PINNED = Path(__file__).resolve().parent / "format1"
TABLE = "--encoding cp1252 --decimal comma --sheet Data --crs EPSG:32644"
READING = (
    f"{TABLE} --stations stations.csv --input-units mm --missing 888 --columns depth=RR,station=Posto "
    "--layout readings --date-order dmy --bad-flags Z --keep-flagged --months 1-12 --year-start 1 "
    "--years 2001-2012 --min-complete 0.8 --absent-days missing --peak-gap 48 --drop S00000:2005 "
    "--drop-suspect"
)
HERE = "--lat 20.2 --lon 78.3"
# Those that end in a format give a result to compare.
COMMANDS = [
    "--version",
    "demo --out demo",
    f"build --records rain.csv {READING} --duration 1d --out from-records --no-publish --resolution 20 "
    "--partial-factors records --min-years 8 --estimator lmoments --interpolator reml --distribution gumbel "
    "--dem dem.tif --day-factor 1.12 --derive --derive-exponent 0.3",
    "build --estimates estimates.csv --input-series annual --series partial --stations stations.csv "
    "--boundary districts.geojson --districts districts.geojson --district-name district --ratio district "
    "--district-ratios ratios.csv --district-aliases Occident=West --ratios-series partial --resolution 20 "
    "--title Synthetic --description Synthetic --tiles http://127.0.0.1:9/{z}/{x}/{y}.png "
    "--tiles-attribution None --publish --out from-estimates",
    "build ghcn.toml --ghcn-url mirror --ghcn-cache cache",
    "build --maxima maxima.csv --stations stations.csv --duration 1d --interpolator pykrige --no-publish "
    "--resolution 20 --out from-maxima",
    *(
        f"query {name} {HERE} -T 2,100 --duration 1d --format csv"
        for name in ("from-records", "from-estimates", "from-ghcn", "from-maxima")
    ),
    f"query gev {HERE} --return-period 5,500 --duration 20min,2h,24h --series partial --ratio regional "
    "--units in --day-factor 1.1 --derive --derive-exponent 0.4 --chart curves.png --format csv",
    f"query gev --sites sites.csv --columns site=Culvert {TABLE} --depth 6in --duration 1d --format csv",
    f"query gev {HERE} -T 10 --format json",
    f"query gev {HERE}",
    "validate gev --folds 3 --blocks --seed 1 -T 2 --duration 1d --save --format csv",
    "validate gev --gauges --return-period 2 --format csv",
    f"publish gev -T 25 --duration 6h --series partial --ratio district --units cm --geotiff {HERE} "
    "--isopleths shp --tiles Esri.WorldTopoMap --tiles-attribution Esri --format csv",
    "publish gev --return-period 2.5 --duration 30min --isopleths gpkg --format csv",
    "nomogram --x2 80 --x100 17cm -T 25 --series partial --shape 0.1 --units cm --chart n.svg --format csv",
    "nomogram --x2 80 --x100 170 --return-period 5,50 --format csv",
    f"maxima rain.csv {READING} --duration 2d --series partial --quality quality.csv --format csv",
    f"maxima rain.csv {READING} --factors --format csv",
    f"fit --records rain.csv {READING} --duration 1d --station S00001 -T 100 --distribution gumbel "
    "--estimator mle --series partial --shortcut --shortcut-k 3.5 --units cm --quality q.csv --format csv",
    "fit --maxima maxima.csv --station S00001 --duration 1d --return-period 10 --compare --plot p.pdf "
    "--format csv",
    "fit --estimates estimates.csv --input-series partial -T 10 --format csv",
    "equation --list --format csv",
    "equation vellore -T 25 --duration 1h --units cm --nomograph e.png --format csv",
    "equation --constants 7,0.15,0.5,0.9 --return-period 10 --format csv",
    f"fit-equation gev {HERE} -T 10,100 --series partial --units in --nomograph f.png --format csv",
    "fit-equation gev --district West --return-period 10,100 --format csv",
    "fit-equation --maxima maxima.csv --station S00001 --duration 1d,3d,1h,6h,12h --estimator moments "
    "-T 10,100 --format csv",
    f"fit-equation --records rain.csv {READING} --duration 1d-3d --regional -T 10,100 --format csv",
    "fit-equation --intensities intensities.csv --format csv",
]


def write_inputs():
    shutil.copytree(PINNED / "synthetic-gev", "gev")
    for name in ("stations.csv", "districts.geojson"):
        shutil.copy(PINNED / "inputs" / f"synthetic_{name}", name)
    stations, maxima = pd.read_csv("stations.csv"), pd.read_csv(PINNED / "inputs" / "synthetic_maxima.csv")
    maxima.assign(**{"12h": (1.2 * maxima["6h"]).round(1)}).to_csv("maxima.csv", index=False)
    means = maxima.groupby("station")["1d"].mean().round(1)
    pd.DataFrame({"2yr_mm": means, "100yr_mm": (2 * means + 20).round(1)}).to_csv("estimates.csv")
    Path("ratios.csv").write_text("district,ratio\nOccident,2.3\nNorth-east,2.1\n")
    Path("sites.csv").write_text("Culvert;easting;northing\nC1;200000,5;2220000\nC2;900000;2220000\n")
    rows = [f"{h}h,{t},{70 * t**0.15 / (h + 0.5) ** 0.9:.1f}\n" for h in (1, 2, 3, 6) for t in (10, 50)]
    Path("intensities.csv").write_text("duration,return_period_yr,intensity_mm_per_h\n" + "".join(rows))
    grid = rasterio.Affine(0.1, 0, 75, 0, -0.1, 23)
    with rasterio.open("dem.tif", "w", "GTiff", 60, 60, 1, "EPSG:4326", grid, "float32") as dem:
        dem.write((500 + 300 * np.sin(np.add.outer(np.arange(60), np.arange(60)))).astype("float32"), 1)
    write_daily_records(stations.iloc[:8])


def write_daily_records(stations):
    days, tables = pd.date_range("2001", "2012-12-31"), []
    Path("mirror/all").mkdir(parents=True)
    inventory = listing = ""
    for row in stations.itertuples():
        random = np.random.RandomState(row.Index)  # its stream is the same in every NumPy
        rain = pd.Series((random.gamma(0.7, 18, len(days)) * (random.rand(len(days)) < 0.25)).round(1), days)
        tables.append(pd.DataFrame({"Posto": row.station, "date": days, "RR": rain.to_numpy(), "flag": ""}))
        name, text = f"IN{row.Index:09d}", ""
        for (year, month), values in rain.groupby([days.year, days.month]):
            cells = "".join(f"{round(10 * mm):5d}  I" for mm in values) + "-9999   " * (31 - len(values))
            text += f"{name}{year}{month:02d}PRCP{cells}\n"
        Path(f"mirror/all/{name}.dly").write_text(text)
        inventory += f"{name} {row.lat:8.4f} {row.lon:9.4f} PRCP 2001 2012\n"
        listing += f"{name} {row.lat:8.4f} {row.lon:9.4f}  200.0    {'SYNTHETIC':44}\n"
    pd.concat(tables).to_csv("rain.csv", index=False, sep=";", decimal=",", date_format="%d/%m/%Y")
    Path("mirror/ghcnd-inventory.txt").write_text(inventory)
    Path("mirror/ghcnd-stations.txt").write_text(listing)
    Path("ghcn.toml").write_text(
        'out = "from-ghcn"\nresolution = 20\npublish = false\n[ghcn]\nbox = [70, 15, 85, 25]\n'
        'years = [2001, 2012]\nmin_years = 10\nretries = 1\nurl = "elsewhere"\ncache = "elsewhere"\n'
    )


def run(command):
    sys.argv, printed = ["geoidf", *shlex.split(command)], io.StringIO()
    try:
        with contextlib.redirect_stdout(printed):
            runpy.run_module("geoidf", run_name="__main__")
    except SystemExit as stop:
        assert not stop.code, command
    return printed.getvalue()


def use_the_commands():
    for command in COMMANDS:
        printed = run(command)
        if command.endswith("--format csv"):
            yield command, pd.read_csv(io.StringIO(printed))
        elif command.endswith("--format json"):
            yield command, pd.DataFrame(json.loads(printed))


def use_the_api():
    districts = gpd.read_file("districts.geojson")
    usual = {"stations": pd.read_csv("stations.csv"), "resolution": 20, "publish": False}
    reading = {
        **{"encoding": "cp1252", "decimal": "comma", "sheet": "Data", "crs": "EPSG:32644", "missing": [888]},
        **{"input_units": "mm", "columns": {"depth": "RR", "station": "Posto"}, "layout": "readings"},
        **{"date_order": "dmy", "bad_flags": ["Z"], "keep_flagged": True, "months": range(1, 13)},
        **{"year_start": 1, "years": (2001, 2012), "min_complete": 0.8, "absent_days": "missing"},
        **{"peak_gap": 48, "drop": "S00000:2005", "drop_suspect": True, "duration": ["1d"]},
    }
    atlases = [
        geoidf.build(
            **usual,
            **reading,
            records=[Path("rain.csv")],
            out="a",
            dem="dem.tif",
            min_years=8,
            partial_factors=(1.1, 1.05, 1.0),
            estimator="mle",
            interpolator="reml",
            distribution="gumbel",
            day_factor=1.12,
            derive=True,
            derive_exponent=0.3,
        ),
        geoidf.build(
            None,
            **usual,
            estimates=pd.read_csv("estimates.csv"),
            input_series="annual",
            series="partial",
            boundary=districts,
            districts=districts,
            district_name="district",
            district_ratios=pd.read_csv("ratios.csv"),
            district_aliases={"Occident": "West"},
            ratios_series="partial",
            ratio="district",
            title="Synthetic",
            description="Synthetic",
            tiles="OpenTopoMap",
            tiles_attribution=None,
            out=Path("b"),
            version=1,
        ),
        geoidf.build(workflow="ghcn.toml", ghcn_url="mirror", ghcn_cache=Path("cache"), out="c"),
        geoidf.build(
            **usual | {"stations": None},
            ghcn={"box": [70, 15, 85, 25], "min_years": 10, "url": "mirror"},
            out="d",
        ),
        geoidf.build(**usual | {"resolution": "20"}, maxima="maxima.csv", duration="1d", out="e"),
    ]
    for atlas in atlases:
        assert isinstance(atlas, geoidf.Atlas) and atlas.path.is_dir() and isinstance(atlas.warnings, list)
        table = atlas.query(lat=20.2, lon=78.3, return_period=[2, 100], duration=atlas.durations)
        yield f"build {atlas.path.name}", table.assign(atlas_series=atlas.series)
    atlas = geoidf.Atlas.open(path="gev")
    queries = [
        {"lat": "20°12'N", "lon": "78.3", "return_period": "25", "duration": np.array(["1h", "3d"])},
        {"lat": [20, 0], "lon": np.array([78, 0]), "depth_mm": [150, 9], "duration": ("1d",), "units": "cm"},
        {"lat": pd.Series([19, 21]), "lon": 77, "return_period": np.int64(7), "duration": "10min,24h"}
        | {"series": "partial", "ratio": "district", "day_factor": np.float32(1.25), "derive": 0.4},
        {"lat": 20, "lon": 78, "duration": "5min", "derive": True, "series": None, "depth_mm": None},
    ]
    for number, asked in enumerate(queries):
        yield f"query {number}", atlas.query(**asked)
    for kind, action in (
        (geoidf.OutsideAreaError, lambda: atlas.query(lat=0, lon=0)),
        (geoidf.InputError, lambda: geoidf.build(out="x", no_such_setting=1)),
        (geoidf.AtlasError, lambda: geoidf.Atlas.open("mirror")),
        (geoidf.DownloadError, lambda: geoidf.build("ghcn.toml")),
    ):
        try:
            action()
        except geoidf.GeoidfError as error:
            assert isinstance(error, kind)
        else:
            raise AssertionError(kind)


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    logging.getLogger("geoidf").addHandler(logging.NullHandler())
    write_inputs()
    results = {name: table.to_csv(index=False) for name, table in [*use_the_commands(), *use_the_api()]}
    Path("results.json").write_text(json.dumps(results, indent=1, ensure_ascii=False) + "\n", "utf-8")
