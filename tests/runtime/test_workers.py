"""Work that is shared with other processes, which start as they would on any platform."""

import os
import subprocess
import sys
import threading
import time
from functools import partial

import numpy as np
import psutil
import pytest
import rasterio

import geoidf
import geoidf.durations
from benchmarks.synthetic import SyntheticNetwork
from geoidf.runtime import workers as workers_module
from geoidf.runtime.events import listening, note_of_file
from geoidf.runtime.workers import Workers
from geoidf.spelling import worded
from tests.networks import with_durations

PATIENCE_S = 60


@pytest.fixture
def workers(monkeypatch):
    monkeypatch.setattr(workers_module, "_process_count", lambda: 2)
    with Workers() as started:
        started.start()
        yield started


def once_a_worker_has_come(parent, mark, action, job):
    """The parent's jobs wait for the worker's first, so that both surely take part."""
    if os.getpid() != parent:
        mark.touch()
        action(job)
    deadline = time.monotonic() + PATIENCE_S
    while not mark.exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    time.sleep(0.01)
    return job, os.getpid()


def shared_out(workers, tmp_path, action, jobs):
    return list(workers.map(partial(once_a_worker_has_come, os.getpid(), tmp_path / "mark", action), jobs))


def speak(job):
    note_of_file(f"{job}.csv", "unit-assumed", worded("set {input_units:in}."), effect=job / 100)


def test_results_come_in_order_and_a_workers_notices_keep_their_kind_and_effect(workers, tmp_path):
    heard = []
    with listening(heard.append):
        results = shared_out(workers, tmp_path, speak, range(20))
    assert [job for job, _ in results] == list(range(20)) and len({pid for _, pid in results}) == 2
    assert [(notice.code, notice.severity, notice.effect, notice.worded()) for notice in heard] == [
        ("unit-assumed", "note", job / 100, f"{job}.csv: set input_units='in'.")
        for job, pid in results
        if pid != os.getpid()
    ]


def test_a_wait_for_a_worker_can_be_cancelled(workers, tmp_path):
    cancel = threading.Event()

    def once_this_process_is_idle(event):
        if event.done == 1:
            threading.Timer(0.05, cancel.set).start()

    sleep = partial(once_a_worker_has_come, os.getpid(), tmp_path / "mark", time.sleep)
    with pytest.raises(geoidf.Cancelled), listening(once_this_process_is_idle, cancel):
        list(workers.map(sleep, [10 * PATIENCE_S] * 2, "fitting"))


def test_a_workers_error_is_raised_as_it_is(workers, tmp_path):
    with pytest.raises(geoidf.InputError, match="duration"):
        shared_out(workers, tmp_path, geoidf.durations.parse_duration, ["soon"] * 4)


def test_a_worker_that_dies_gives_a_clear_error(workers, tmp_path):
    with pytest.raises(geoidf.GeoidfError, match="for want of memory"):
        shared_out(workers, tmp_path, os._exit, [9] * 4)


def test_no_worker_outlives_its_block(workers, tmp_path):
    (pid,) = {pid for _, pid in shared_out(workers, tmp_path, abs, range(4))} - {os.getpid()}
    workers.__exit__()
    assert not psutil.pid_exists(pid)


def test_the_work_is_done_even_if_no_worker_can_start(monkeypatch):
    import loky

    monkeypatch.setattr(workers_module, "_process_count", lambda: 2)
    monkeypatch.setattr(loky, "ProcessPoolExecutor", None)
    with Workers() as workers:
        workers.start()
        assert list(workers.map(abs, [-1, -2, -3])) == [1, 2, 3]


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    script = tmp_path / "study.py"
    script.write_text("import geoidf\nprint('started')\ngeoidf.demo(out='atlas')\n")
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, cwd=tmp_path)
    assert (run.returncode, run.stdout) == (0, "started\n"), run.stderr
    assert "Traceback" not in run.stderr and (tmp_path / "atlas" / "index.html").exists()


def test_an_atlas_from_workers_equals_one_from_a_single_process(tmp_path, workers):
    from geoidf.pipeline.build import write_atlas
    from geoidf.study.workflow import load_settings

    network = SyntheticNetwork(gauges=40, shape=0.1, seed=3)
    maxima = with_durations(network.maxima, ["1h", "6h", "12h", "1d", "2d"])
    given = {"stations": network.stations, "maxima": maxima, "distribution": "gev", "out": tmp_path}
    shared_out(workers, tmp_path, __import__, ["geoidf.pipeline.build"] * 2)
    atlases = []
    for name, pool in {"shared": workers, "alone": Workers()}.items():
        (tmp_path / name).mkdir()
        atlases.append(write_atlas(load_settings(None, given), tmp_path / name, pool))
    shared, alone = (geoidf.Atlas.open(atlas.path) for atlas in atlases)
    assert shared.stations.equals(alone.stations)
    paths = list((alone.path / "rasters").glob("*.tif"))
    assert len(paths) == 35
    for path in paths:
        with rasterio.open(path) as one, rasterio.open(shared.path / "rasters" / path.name) as other:
            assert max(one.shape) > 256 and np.array_equal(one.read(1), other.read(1))
