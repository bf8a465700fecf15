"""Each program runs in a process of its own: the test runner's threads could rule out a fork."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import rasterio

from benchmarks.synthetic import SyntheticNetwork
from tests.networks import with_durations

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs Linux and two cores"
)
PRELUDE = "import os, geoidf\nfrom geoidf.notices import *\nfrom geoidf.workers import in_processes\n"


def printed(program, *arguments):
    command = [sys.executable, "-c", PRELUDE + program, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1])
    assert not done.returncode, done.stderr
    return done.stdout.strip()


def test_workers_give_results_in_order_with_their_warnings_and_shared_objects():
    program = """
anchor = [1]
def work(number):
    warn(f"from {number % 2}")
    return number, anchor, os.getpid()
with collect() as said:
    numbers, anchors, pids = zip(*in_processes(work, range(20), shared=[anchor]))
print(numbers == tuple(range(20)), all(own is anchor for own in anchors), os.getpid() in pids, said.warnings)
"""
    assert printed(program) == "True True False ['from 0', 'from 1']"


def test_a_progress_bar_does_not_keep_work_from_the_workers():
    program = """
from geoidf.cli.main import _progress_bar
os.environ["FORCE_COLOR"] = "1"
tracker.set(_progress_bar)
print([os.getpid() in list(in_processes(lambda _: os.getpid(), range(4), "Working")) for _ in range(2)])
"""
    assert printed(program) == "[False, False]"


def test_no_worker_is_forked_while_a_joined_thread_is_still_cleaning_up():
    program = """
import ctypes, threading
from geoidf.blas import in_parallel
libc, key, alive = ctypes.CDLL(None), ctypes.c_uint(), []
libc.pthread_key_create(ctypes.byref(key), libc.usleep)
def linger(_):
    libc.pthread_setspecific(key, ctypes.c_void_p(500_000))  # the thread ends by sleeping half a second
    return threading.get_native_id()
ids = set(in_parallel(linger, range(2)))
os.register_at_fork(before=lambda: alive.append(any(os.path.exists(f"/proc/self/task/{i}") for i in ids)))
list(in_processes(abs, range(2)))
print(alive)
"""
    assert printed(program) == "[False, False]"


def test_a_worker_that_is_killed_gives_a_clear_error():
    program = """
try:
    list(in_processes(lambda _: os.kill(os.getpid(), 9), range(4)))
except geoidf.GeoidfError as error:
    print(error)
"""
    assert "for want of memory" in printed(program)


def test_an_atlas_from_workers_equals_one_from_a_single_core(tmp_path):
    network = SyntheticNetwork(gauges=40, shape=0.1, seed=3)
    network.stations.to_csv(tmp_path / "stations.csv", index=False)
    with_durations(network.maxima, ["1h", "6h", "12h", "1d", "2d"]).to_csv(
        tmp_path / "maxima.csv", index=False
    )
    program = """
import sys
os.chdir(sys.argv[1])
for out in ("workers", "alone"):
    given = {"stations": "stations.csv", "maxima": "maxima.csv", "distribution": "gev"}
    atlas = geoidf.build(**given, out=out, publish=False)
    atlas.query(lat=float(sys.argv[2]), lon=float(sys.argv[3])).to_csv(out + ".csv")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
"""
    printed(program, tmp_path, *network.stations[["lat", "lon"]].mean())
    pd.testing.assert_frame_equal(*(pd.read_csv(tmp_path / f"{out}.csv") for out in ("workers", "alone")))
    paths = list((tmp_path / "alone" / "rasters").glob("*.tif"))
    assert len(paths) == 35
    for path in paths:
        with (
            rasterio.open(path) as alone,
            rasterio.open(tmp_path / "workers" / "rasters" / path.name) as forked,
        ):
            assert max(alone.shape) > 256
            assert abs(forked.read(1) - alone.read(1)).max() <= 1e-5 * alone.read(1).max()
