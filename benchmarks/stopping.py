"""How long a build takes to stop, at random moments. Linux or macOS."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import REFERENCE, print_table

TRIALS = 5
# The signal, how often it is sent, and how: a terminal signals the workers too.
_WAYS = {
    "Ctrl-C": (signal.SIGINT, 1, "killpg"),
    "Ctrl-C twice, 0.2 s apart": (signal.SIGINT, 2, "killpg"),
    "SIGTERM": (signal.SIGTERM, 1, "kill"),
}


def _start(out):
    folder = REFERENCE / "wupper"
    inputs = ["--stations", folder / "stations.csv", "--maxima", folder / "maxima.csv", "--resolution", "0.2"]
    return subprocess.Popen(
        [sys.executable, "-m", "geoidf", "build", *inputs, "--out", out],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # ignored in a background job
    )


def _stopped_after(seconds, number, repeats, sender):
    """Seconds until the last process has gone, and whether anything was left."""
    with TemporaryDirectory() as scratch:
        build = _start(Path(scratch, "atlas"))
        time.sleep(seconds)
        sent = time.perf_counter()
        for repeat in range(repeats):
            time.sleep(0.2 * repeat)
            getattr(os, sender)(build.pid, number)
        build.communicate()  # the workers hold the same pipes
        return time.perf_counter() - sent, any(Path(scratch).iterdir())


def stopping():
    with TemporaryDirectory() as scratch:
        started = time.perf_counter()
        _start(Path(scratch, "atlas")).communicate()
        whole = time.perf_counter() - started
    random, rows = np.random.default_rng(0), []
    for label, way in _WAYS.items():
        moments = random.uniform(0.1, 0.8 * whole, TRIALS)
        seconds, left = zip(*(_stopped_after(moment, *way) for moment in moments), strict=True)
        rows.append([label, f"{np.median(seconds):.2f} s", f"{max(seconds):.2f} s", sum(left)])
    print_table([f"Wupper, {TRIALS} random moments", "Median", "Longest", "Left a file"], rows)


PARTS = {"stopping": stopping}
NEED_REFERENCE = set(PARTS)
