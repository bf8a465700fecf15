import re
import subprocess
import sys
from pathlib import Path

import geoidf

STAGES = ["frequency", "spatial"]


def test_imports_run_one_way():
    package = Path(geoidf.__file__).parent
    for number, stage in enumerate(STAGES):
        for path in (package / stage).glob("*.py"):
            imported = set(re.findall(r"(?:from|import) geoidf\.(\w+)", path.read_text("utf-8")))
            assert not imported & set(STAGES[number + 1 :]), path


def test_a_query_imports_only_what_it_uses(demo):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "geoidf",
        "query",
        demo.path,
        "--lat",
        "29.7",
        "--lon",
        "79.3",
    ]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    imported = set(re.findall(r"\|\s+(\w+)", run.stderr))
    assert "rasterio" in imported
    assert not imported & {"scipy", "geopandas", "matplotlib", "folium", "pykrige", "pyproj", "xarray"}
