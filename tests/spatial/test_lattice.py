import numpy as np
import pytest

from geoidf.spatial.lattice import evaluate_smooth


def test_a_pointed_field_is_matched_from_far_fewer_cells():
    peaks, asked = np.random.default_rng(0).uniform(0, 200, (20, 2)), []

    def field(rows, columns):
        asked.append(len(rows))
        away = np.hypot(rows[:, None] - peaks[:, 0], columns[:, None] - peaks[:, 1])
        return np.array([0.2 * np.exp(-away / 40).sum(axis=1), np.sin(rows / 90)])

    needed, kinked = np.hypot(*np.indices((200, 211)) - 100) < 104, np.zeros((200, 211), bool)
    kinked[tuple(peaks.astype(int).T)] = True
    found = evaluate_smooth(field, needed, kinked)
    assert sum(asked) < 0.3 * needed.sum() and np.isnan(found[:, ~needed]).all()
    assert found[:, needed] == pytest.approx(field(*np.nonzero(needed)), abs=0.002)
