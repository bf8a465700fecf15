import io
from dataclasses import dataclass

import pandas as pd
import pytest
from hypothesis import settings

import geoidf
from benchmarks import REFERENCE
from benchmarks.synthetic import SyntheticNetwork
from geoidf.bundled import bundled
from geoidf.cli.main import main
from tests.networks import awkward_districts, with_durations

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    if not REFERENCE.is_dir():
        pytest.skip("the reference data are absent; set GEOIDF_REFERENCE to their folder")
    return REFERENCE


@dataclass
class Run:
    code: int
    out: str
    err: str


class Cli:
    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        self._capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        self.last = Run(stop.value.code, *self._capsys.readouterr())
        return self.last

    def ok(self, *arguments):
        run = self(*arguments)
        assert run.code == 0, run.err
        return run

    def table(self, *arguments):
        text = self.ok(*arguments, "--format", "csv").out
        table = pd.read_csv(
            io.StringIO(text), dtype={"station": str, "site": str, "note": str, "district": str}
        )
        return table.fillna({"note": "", "district": ""})

    def error(self, *arguments):
        """The one message of a run that must be refused."""
        run = self(*arguments)
        assert (run.code, run.out) == (2, ""), run
        (message,) = (line for line in run.err.splitlines() if line.startswith("Error: "))
        return run.err[run.err.index(message) :].rstrip("\n")


@pytest.fixture
def cli(capsys):
    return Cli(capsys)


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    return geoidf.build(
        bundled("workflows/kumaon-garhwal.toml"), out=tmp_path_factory.mktemp("demo") / "atlas"
    )


@pytest.fixture(scope="session")
def network():
    return SyntheticNetwork(gauges=40, seed=1)


@pytest.fixture
def build(tmp_path, network):
    """Builds quickly from the synthetic network, with any setting replaced."""

    def build(**changes):
        usual = {"stations": network.stations, "maxima": network.maxima, "resolution": 10, "publish": False}
        return geoidf.build(**usual | {"out": tmp_path / "atlas"} | changes)

    return build


@pytest.fixture(scope="session")
def rich_atlas(tmp_path_factory):
    """Synthetic: GEV, four durations and derived ones, and names that are hard to keep as text."""
    network = SyntheticNetwork(gauges=40, shape=0.1, seed=2)
    districts = awkward_districts()
    names = [*districts["district"], *[""] * (40 - len(districts))]
    return geoidf.build(
        stations=network.stations.assign(name=names),
        maxima=with_durations(network.maxima, ["1h", "6h", "1d", "3d"]),
        boundary=districts,
        districts=districts,
        distribution="gev",
        derive=True,
        resolution=5,
        title="Synthetic $1 and $2 {{7*7}} </title>",
        out=tmp_path_factory.mktemp("rich") / "atlas",
    )
