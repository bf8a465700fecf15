import ast
import re
import subprocess
import sys
from pathlib import Path

import geoidf

PACKAGE = Path(geoidf.__file__).parent
LAYERS = [
    "runtime",
    "tables",
    "gis",
    "records",
    "frequency",
    "spatial",
    "screening",
    "regional",
    "design",
    "study",
    "atlas",
    "pipeline",
    "publish",
    "api",
    "cli",
    "studio",
]
# What these modules of `records` define is data, which the arithmetic may take and give.
PLAIN_DATA = tuple(
    f"geoidf.records.{name}." for name in ("findings", "reasons", "gauge_values", "impossible", "gauge_names")
)
# The commands take their flags from these.
LISTS = ("geoidf.study.declared.", "geoidf.frequency.distributions.registry.")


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


def test_publishing_needs_no_build():
    for path in (PACKAGE / "publish").rglob("*.py"):
        assert "pipeline" not in layers_used(path), path


def test_the_arithmetic_touches_no_files():
    readers = ("geoidf.tables", "geoidf.gis", "geoidf.records")
    for layer in ("frequency", "spatial", "screening", "regional", "design"):
        for path in (PACKAGE / layer).rglob("*.py"):
            imported = [name for name in imports_of(path) if not name.startswith(PLAIN_DATA)]
            assert not [name for name in imported if name.startswith(readers)], path
            assert not {name.split(".")[0] for name in imported} & {"pathlib", "os", "io"}, path


def test_the_commands_use_only_the_public_api():
    for path in (PACKAGE / "cli").glob("*.py"):
        used = {
            name.split(".")[1]
            for name in imports_of(path)
            if name.startswith("geoidf.") and not name.startswith(LISTS)
        }
        assert used & set(LAYERS) <= {"runtime", "cli"}, path
        assert not re.search(r"(?<!self)\._[a-z]", path.read_text("utf-8")), path


def test_the_studio_uses_only_the_public_api():
    for path in (PACKAGE / "studio").rglob("*.py"):
        assert layers_used(path) <= {"runtime", "studio"}, path
        assert not re.search(r"(?<!self)\._[a-z]", path.read_text("utf-8")), path


def test_two_modules_start_processes():
    starters = {"loky", "multiprocessing", "subprocess"}
    found = [
        path for path in PACKAGE.rglob("*.py") if starters & {name.split(".")[0] for name in imports_of(path)}
    ]
    assert sorted(found) == [PACKAGE / "runtime" / name for name in ("apart.py", "workers.py")]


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
