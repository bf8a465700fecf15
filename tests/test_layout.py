import ast
import re
import subprocess
import sys
from pathlib import Path

import geoidf

PACKAGE = Path(geoidf.__file__).parent
LAYERS = [
    "tables",
    "gis",
    "records",
    "frequency",
    "spatial",
    "regional",
    "design",
    "atlas",
    "pipeline",
    "publish",
    "api",
    "cli",
]


def imports_of(path):
    """Everywhere in the file, functions included."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, path
            yield from (f"{node.module}.{name.name}" for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (name.name for name in node.names)


def layers_used(path):
    return {name.split(".")[1] for name in imports_of(path) if name.startswith("geoidf.")} & set(LAYERS)


def test_imports_run_one_way_in_every_subfolder():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)
    for number, layer in enumerate(LAYERS):
        for path in (PACKAGE / layer).rglob("*.py"):
            assert layers_used(path) <= set(LAYERS[: number + 1]), path
    for path in PACKAGE.glob("[a-z]*.py"):  # what every layer shares
        assert not layers_used(path), path


def test_the_arithmetic_touches_no_files():
    for layer in ("frequency", "spatial", "regional"):
        for path in (PACKAGE / layer).rglob("*.py"):
            assert not layers_used(path) & {"tables", "gis", "records"}, path
            assert not {name.split(".")[0] for name in imports_of(path)} & {"pathlib", "os", "io"}, path


def test_the_commands_use_only_the_public_api():
    for path in (PACKAGE / "cli").glob("*.py"):
        assert layers_used(path) <= {"cli"}, path
        assert not re.search(r"(?<!self)\._[a-z]", path.read_text("utf-8")), path


def test_one_module_starts_processes():
    starters = {"loky", "multiprocessing", "subprocess"}
    found = [
        path for path in PACKAGE.rglob("*.py") if starters & {name.split(".")[0] for name in imports_of(path)}
    ]
    assert found == [PACKAGE / "workers.py"]


def test_a_query_imports_only_what_it_uses(demo):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "geoidf",
        "query",
        demo.path,
        "--lat=29.7",
        "--lon=79.3",
    ]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    imported = set(re.findall(r"\|\s+(\w+)", run.stderr))
    assert "rasterio" in imported
    heavy = {
        "scipy",
        "geopandas",
        "matplotlib",
        "folium",
        "pykrige",
        "pyproj",
        "xarray",
        "filelock",
        "loky",
    }
    assert not imported & heavy
