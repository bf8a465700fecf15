"""A program written against commit 510803b. It uses every flag and API argument that `program.py` does not.

    python -m tests.released.program_2 FOLDER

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

import geopandas as gpd
import pandas as pd
import shapely
from matplotlib.figure import Figure

import geoidf
from tests.released import program
from tests.released.program import HERE, TABLE

PINNED = Path(__file__).resolve().parent / "format2"
LATER_READING = "--header-row 1 --values depth --tip 0.1 --zero-years missing --reading-step 1d"
READING = f"{program.READING} {LATER_READING}"
DESIGN = (
    "--series partial --ratio regional --units cm --day-factor 1.1 --derive --derive-exponent 0.4 "
    f"--warming 1.5 --uplift arr --name name {TABLE.replace('EPSG:32644', 'EPSG:4326')} --header-row 1 "
    "--columns time=time"
)
COMMANDS = [
    "demo --synthetic --out study",
    f"inspect tips.csv {READING} --duration 1d --plot series.png --quality quality.csv --format csv",
    f"build --records tips.csv {READING} --duration 1d --covariate dem.tif --no-step-correction "
    "--resolution 20 --no-publish --out from-records",
    "build --maxima maxima.csv --stations stations.csv --duration 1d --keep-suspect --step-correction "
    "--resolution 20 --no-publish --out from-maxima",
    *(f"query {name} {HERE} -T 2,100 --format csv" for name in ("from-records", "from-maxima")),
    f"query mixed {HERE} -T 25 --warming 2 --uplift 5 --header-row 1 --format csv",
    "publish mixed -T 25 --duration 6h --warming 2 --uplift arr --format csv",
    "catchment mixed --area basins.geojson -T 25 --format csv",
    f"catchment mixed --area basins.geojson --return-period 5,50 --duration 30min,2h --arf tp29 {DESIGN} "
    "--format csv",
    f"storm mixed {HERE} -T 25 --duration 6h --step 1h --pattern chicago --peak 0.3 --format csv",
    f"storm mixed {HERE} -T 25 --duration 24h --step 2h --pattern nrcs-ii --format swmm",
    "storm mixed --area basins.geojson --catchment Upper --return-period 10 --duration 3h --step 30min "
    f"--arf arr:tasmania --chart storm.png {DESIGN} --format csv",
    f"maxima tips.csv {READING} --duration 1d --format csv",
    f"fit --records tips.csv {READING} --duration 1d -T 100 --no-step-correction --format csv",
    "fit --maxima maxima.csv --duration 1h --station S00001 --reading-step 1h --step-correction --format csv",
    f"fit-equation --records tips.csv {READING} --duration 1d-3d --regional -T 10,100 --step-correction "
    "--format csv",
    "fit-equation --maxima maxima.csv --station S00001 --duration 1h,6h,12h --no-step-correction "
    "--format csv",
]


def write_inputs():
    program.write_inputs()
    rain = pd.read_csv("rain.csv", sep=";", decimal=",")
    rain.assign(RR=(10 * rain["RR"]).round().astype(int)).to_csv("tips.csv", index=False, sep=";")
    shutil.copytree(PINNED / "mixed", "mixed")
    basins = [shapely.box(78.2, 20.1, 78.35, 20.3), shapely.box(77.5, 19.5, 77.7, 19.6)]
    gpd.GeoDataFrame({"name": ["Upper", "Lower"]}, geometry=basins, crs=4326).to_file("basins.geojson")


def use_the_commands():
    for command in COMMANDS:
        printed = program.run(command)
        if command.endswith("--format csv"):
            yield command, pd.read_csv(io.StringIO(printed))


def use_the_functions():
    reading = {"header_row": 1, "values": "depth", "tip": 0.1, "zero_years": "missing", "reading_step": "1d"}
    reading |= {"columns": {"depth": "RR", "station": "Posto"}, "date_order": "dmy", "duration": "1d"}
    yield "inspect", geoidf.inspect(files="tips.csv", plot=Figure(), quality="q.csv", **reading)
    yield "maxima", geoidf.maxima(files=["tips.csv"], series="partial", quality=Path("q.csv"), **reading)
    yield "factors", geoidf.maxima("tips.csv", factors=True, **reading)
    fitting = {"station": ["S00001"], "return_period": [10, 100], "series": "annual", "units": "cm"}
    yield (
        "fit",
        geoidf.fit(
            **fitting,
            **reading,
            records="tips.csv",
            distribution="gumbel",
            estimator="moments",
            shortcut=True,
            shortcut_k=3.5,
            step_correction=False,
            quality="q.csv",
        ),
    )
    yield "compare", geoidf.fit(**fitting, maxima="maxima.csv", duration="1d", compare=True, plot="p.png")
    yield "estimates", geoidf.fit(**fitting, estimates="estimates.csv", input_series="partial")
    curve = {"x2": 80, "x100": "17cm", "series": "partial", "shape": 0.1}
    yield "nomogram", geoidf.nomogram(**curve, return_period=25, units="in", chart=Figure())
    yield "equations", geoidf.equation()
    yield "equation", geoidf.equation(name="vellore", return_period=25, duration="1h", nomograph=Figure())
    yield "constants", geoidf.equation(constants=[7, 0.15, 0.5, 0.9], units="cm")
    asked = {"return_period": [10, 100], "series": "annual", "units": "cm", "nomograph": Figure()}
    yield "at a point", geoidf.fit_equation(atlas="mixed", lat=20.2, lon=78.3, **asked)
    yield "in a district", geoidf.fit_equation(geoidf.Atlas.open("mixed"), district="West")
    short = {"maxima": "maxima.csv", "duration": "1h,6h,12h"}
    yield "at a gauge", geoidf.fit_equation(**short, station="S00001", estimator="moments")
    yield "in a region", geoidf.fit_equation(**short, regional=True)
    yield "of intensities", geoidf.fit_equation(intensities="intensities.csv")
    usual = {"stations": "stations.csv", "resolution": 20, "publish": False, "out": "a"}
    built = geoidf.build(
        **usual, **reading, records="tips.csv", covariate=["dem.tif"], keep_suspect=True, step_correction=True
    )
    yield "build", built.query(lat=20.2, lon=78.3)


def use_an_atlas():
    atlas = geoidf.Atlas.open("mixed")
    assert atlas.season == "" and "<html" in atlas.explore(tiles="OpenTopoMap", tiles_attribution=None).html
    for layer in ("stations", "districts"):
        yield layer, pd.DataFrame(getattr(atlas, layer)).drop(columns="geometry")
    yield "boundary", atlas.boundary.bounds
    yield "quality", atlas.quality
    view = {"series": "partial", "ratio": "regional", "units": "cm", "warming": 1, "uplift": 5}
    scaling = {"day_factor": 1.1, "derive": True, "derive_exponent": 0.4}
    place, sites = {"lat": 20.2, "lon": 78.3}, pd.DataFrame({"lat": [20.2], "lon": [78.3], "road": ["A1"]})
    yield "sites", atlas.query(sites=sites, header_row=1, duration="20min", **view, **scaling)
    table = atlas.query(**place, return_period=500, duration="2h", chart=Figure())
    assert {"converted", "extrapolated"} <= {caveat["code"] for caveat in table.attrs["caveats"]}
    assert {"warnings", "notes"} <= set(table.attrs)
    design = {"area": "basins.geojson", "name": "name", "return_period": 10, "duration": "3h"}
    factors = pd.DataFrame({"area_km2": [100, 1000] * 2, "duration": ["30min"] * 2 + ["6h"] * 2})
    factors["arf"] = [0.8, 0.6, 0.9, 0.8]
    yield "catchment", atlas.catchment(**design, **view, **scaling, arf=factors)
    shape = {"step": "30min", "pattern": "euler2", "peak": 0.4}
    storm = atlas.storm(**design, **view, **scaling, **shape, catchment="Lower", arf=0.9, chart=Figure())
    assert "[RAINGAGES]" in storm.attrs["swmm"]
    yield "storm", storm.assign(**{name: storm.attrs[name] for name in ("lower_cm", "upper_cm")})
    mass_curve = pd.DataFrame({"time": [0, 1, 2], "rain": [0, 0.7, 1]})
    yield "mass curve", atlas.storm(**place, return_period=10, duration="6h", step="1h", pattern=mass_curve)
    grid = atlas.grid(return_period=25, duration="20min", derive=0.4, **view)
    cell = grid.sel(**place, method="nearest")
    yield "grid", pd.DataFrame({name: [float(cell[name])] for name in ("lower_cm", "upper_cm", "lat", "lon")})
    assert isinstance(atlas.plot(kind="curves", return_period=25, duration="1h,6h", **place, **view), Figure)
    assert isinstance(atlas.plot("depth", duration="30min", derive=True), Figure)
    exports = {"geotiff": True, "isopleths": "geojson", "tiles": None, "tiles_attribution": None}
    written = atlas.publish(return_period=[25], duration="1d", **exports, **place, **view)["written"]
    yield "publish", pd.DataFrame({"written": [Path(path).name for path in written]})
    assert len(atlas.validate(folds=2, blocks=True, seed=1, return_period=2, duration="1d", save=True))
    yield "gauges", atlas.validate(gauges=True)


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    logging.getLogger("geoidf").addHandler(logging.NullHandler())
    write_inputs()
    tables = [*use_the_commands(), *use_the_functions(), *use_an_atlas()]
    results = {name: table.to_csv(index=False, float_format="%.6g") for name, table in tables}
    Path("results.json").write_text(json.dumps(results, indent=1, ensure_ascii=False) + "\n", "utf-8")
