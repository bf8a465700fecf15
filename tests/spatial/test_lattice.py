import numpy as np
import pytest
import rasterio

from benchmarks.synthetic import SyntheticNetwork
from geoidf.spatial import lattice
from geoidf.spatial.lattice import Lattice
from tests.networks import with_durations


@pytest.mark.parametrize("width, most_asked", [(40, 0.2), (0.6, 0.15)], ids=["cones", "spikes between nodes"])
def test_a_pointed_field_is_matched_from_far_fewer_cells(width, most_asked):
    peaks, asked = np.random.default_rng(0).uniform(0, 200, (20, 2)), []
    needed, pointed = np.hypot(*np.indices((200, 211)) - 100) < 104, np.zeros((200, 211), bool)
    pointed[tuple(peaks.round().astype(int).T)] = True
    cover = Lattice(needed, pointed)
    rows, columns = cover.rows, cover.columns

    def field(cells):
        asked.append(len(cells))
        away = np.hypot(rows[cells, None] - peaks[:, 0], columns[cells, None] - peaks[:, 1])
        return np.array([0.2 * np.exp(-away / width).sum(axis=1), np.sin(rows[cells] / 90)])

    found = cover.evaluate(field)
    assert sum(asked) < most_asked * needed.sum()
    assert found == pytest.approx(field(np.arange(len(rows))), abs=0.0025)


def test_a_ragged_area_is_filled():
    needed = np.random.default_rng(0).random((97, 130)) < 0.8
    needed[30:60, 41:90] = False
    cover = Lattice(needed, np.zeros_like(needed))
    found = cover.evaluate(lambda cells: np.cos(cover.rows[None, cells] / 20) * cover.columns[cells] / 200)
    rows, columns = np.nonzero(needed)
    assert found[0, cover.needed] == pytest.approx(np.cos(rows / 20) * columns / 200, abs=0.003)


def test_a_plane_needs_no_cells_but_the_widest_nodes_even_along_its_edges():
    needed, asked = np.hypot(*np.indices((120, 131)) - 60) < 66, []
    cover = Lattice(needed, np.zeros_like(needed))

    def plane(cells):
        asked.extend(cells)
        return (cover.rows[None, cells] + 2 * cover.columns[cells]) / 100

    assert cover.evaluate(plane)[0] == pytest.approx((cover.rows + 2 * cover.columns) / 100, abs=1e-5)
    assert len(asked) < needed.sum() / 40


def test_an_atlas_is_within_half_a_percent_of_one_kriged_cell_by_cell(build, tmp_path, monkeypatch):
    network = SyntheticNetwork(gauges=60, shape=0.1, seed=3)
    maxima = with_durations(network.maxima, ["1h", "6h", "1d"])
    usual = {"stations": network.stations, "maxima": maxima, "resolution": 2, "distribution": "gev"}
    quick = build(**usual)
    monkeypatch.setattr(lattice, "_LEAST_CELLS", np.inf)
    exact = build(**usual, out=tmp_path / "exact")
    gaps = []
    for path in (exact.path / "rasters").glob("*yr.tif"):
        with rasterio.open(path) as slow, rasterio.open(quick.path / "rasters" / path.name) as fast:
            gaps.append(np.abs(fast.read(1) / slow.read(1) - 1).max())
    assert len(gaps) == 6 and 0 < min(gaps) < max(gaps) < 0.005
