"""The time and peak memory of a Python program, in a process of its own."""

import subprocess
import sys

# A child's peak memory starts from its parent's, so a small process stands between this one and the job.
_METER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - started, peak / (1e6 if sys.platform == "darwin" else 1e3 / 1.024))
"""


def measured(*arguments):
    """Seconds from process start, and peak megabytes, of `python ARGUMENTS`."""
    done = subprocess.run(
        [sys.executable, "-c", _METER, sys.executable, *map(str, arguments)], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    return tuple(map(float, done.stdout.split()))
