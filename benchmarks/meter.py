"""The time and peak memory of a Python program, in a process of its own. Linux or macOS.

A child's peak memory starts from its parent's, so this small script stands between the benchmark and the job.
"""

import resource
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from statistics import median
from threading import Thread


def measured(*arguments):
    """Seconds from process start, and peak megabytes, of `python ARGUMENTS`."""
    command = [sys.executable, __file__, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return tuple(map(float, done.stdout.split()))


def median_seconds(*arguments, runs=3):
    """From process start, with nothing watching: reading its workers' memory slows a job by up to a tenth."""
    seconds = []
    for _ in range(runs):
        started = time.perf_counter()
        subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, check=True)
        seconds.append(time.perf_counter() - started)
    return median(seconds)


def _with_workers_kb(pid):
    """On Linux: the memory of a process and its workers together, with shared pages counted once."""
    with suppress(OSError, IndexError):
        lists = Path(f"/proc/{pid}/task").glob("*/children")  # one for each thread
        if workers := [child for path in lists for child in path.read_text().split()]:
            texts = (Path(f"/proc/{own}/smaps_rollup").read_text() for own in [pid, *workers])
            return sum(int(text.split("Pss:")[1].split()[0]) for text in texts)
    return 0


def _run(command):
    started, together = time.perf_counter(), [0]
    job = subprocess.Popen(command, stdout=subprocess.DEVNULL)

    def watch():
        while True:
            together.append(_with_workers_kb(job.pid))
            time.sleep(0.3)

    Thread(target=watch, daemon=True).start()
    if job.wait():
        sys.exit(job.returncode)
    alone = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    print(time.perf_counter() - started, max(alone, *together) * 1.024 / 1e3)


if __name__ == "__main__":
    _run(sys.argv[1:])
