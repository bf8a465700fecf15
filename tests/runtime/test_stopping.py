"""Real signals, sent to the command at the moments that are hardest for it."""

import os
import signal
import subprocess
import sys
import time
import uuid

import psutil
import pytest

from geoidf.bundled import bundled
from tests.atlas.test_folder import contents

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it signals a group of processes")
WORKFLOW = bundled("workflows/kumaon-garhwal.toml")
STOPPED = "Stopped. Nothing is left half-written."
# Longer than any stop takes on a busy machine, and shorter than the builds that are stopped. The real time is
# measured by `python -m benchmarks stopping`.
PATIENCE_S = 20


class Command:
    """In a group of its own, as a terminal would run it. `prelude` is run first."""

    def __init__(self, *arguments, prelude=""):
        self.mark = uuid.uuid4().hex
        script = f"import signal; signal.signal(2, signal.default_int_handler)\n{prelude}\n"
        script += "from geoidf.__main__ import run; run()"
        self.process = subprocess.Popen(
            [sys.executable, "-c", script, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"GEOIDF_TEST_MARK": self.mark},
            start_new_session=True,
        )

    def helpers(self):
        return [
            process
            for process in psutil.process_iter(["environ"])
            if (process.info["environ"] or {}).get("GEOIDF_TEST_MARK") == self.mark
            and process.pid != self.process.pid
        ]

    def wait_until(self, condition):
        while not condition():
            assert self.process.poll() is None, self.process.communicate()
            time.sleep(0.002)

    def stop(self, *signals, whole_group=True):
        """Returns the lines of standard error that are neither notes nor warnings."""
        for number in signals:
            if self.process.poll() is None:
                (os.killpg if whole_group else os.kill)(self.process.pid, number)
                time.sleep(0.02)
        _, printed = self.process.communicate(timeout=PATIENCE_S)  # it ends when no worker holds the pipes
        assert not psutil.wait_procs(self.helpers(), timeout=PATIENCE_S)[1] or not self.helpers()
        return [line for line in printed.splitlines() if not line.startswith(("Note: ", "Warning: "))]


MOMENTS = {
    "drafting": lambda command, folder: any(folder.glob(".atlas.building-*")),
    "starting workers": lambda command, folder: (
        psutil.Process(command.process.pid).children() or any(folder.glob(".atlas.building-*/rasters"))
    ),
    "kriging": lambda command, folder: any(folder.glob(".atlas.building-*/rasters/*.tif")),
    "publishing": lambda command, folder: any(folder.glob(".atlas.building-*/index.html")),
}


@pytest.mark.parametrize(
    ("moment", "signals"),
    [
        ("drafting", [signal.SIGINT]),
        ("starting workers", [signal.SIGINT]),
        ("starting workers", [signal.SIGTERM]),
        ("kriging", [signal.SIGINT] * 3),
        ("publishing", [signal.SIGINT] * 2),
        ("publishing", [signal.SIGTERM]),
    ],
)
def test_a_signal_stops_a_build_in_one_line_and_leaves_nothing(build, tmp_path, moment, signals):
    before = contents(path := build().path)
    command = Command("build", WORKFLOW, "--out", path, "--resolution", 0.2)
    command.wait_until(lambda: MOMENTS[moment](command, tmp_path))
    assert command.stop(*signals, whole_group=signals[0] == signal.SIGINT) == [STOPPED]
    assert command.process.returncode == 128 + signals[0]
    assert contents(path) == before and [entry.name for entry in tmp_path.iterdir()] == ["atlas"]


def test_a_long_call_into_a_library_does_not_delay_the_stop(tmp_path):
    prelude = (
        "import hashlib, geoidf.pipeline.build as b\n"
        "b.announce = lambda *_: (print(flush=True), hashlib.pbkdf2_hmac('sha512', b'', b'', 2**31 - 1))"
    )
    command = Command("build", WORKFLOW, "--out", tmp_path / "atlas", "--no-publish", prelude=prelude)
    command.process.stdout.readline()
    time.sleep(0.2)
    assert command.stop(signal.SIGINT) == [STOPPED] and not list(tmp_path.iterdir())


def test_a_signal_while_the_files_move_in_puts_the_earlier_atlas_back(build, tmp_path):
    before = contents(path := build().path)
    prelude = (
        "import itertools, geoidf.atlas.exchange as e\n"
        "move, count = e.move, itertools.count()\n"
        "e.move = lambda *paths: signal.raise_signal(2) if next(count) == 17 else move(*paths)"
    )
    command = Command("build", WORKFLOW, "--out", path, "--no-publish", "--resolution", 5, prelude=prelude)
    assert command.stop() == [STOPPED]
    assert contents(path) == before and [entry.name for entry in tmp_path.iterdir()] == ["atlas"]


def test_no_worker_outlives_a_command_that_is_killed(tmp_path):
    command = Command("build", WORKFLOW, "--out", tmp_path / "atlas", "--resolution", 0.2)
    command.wait_until(lambda: MOMENTS["kriging"](command, tmp_path))
    assert command.stop(signal.SIGKILL, whole_group=False) == []


def test_in_a_program_ctrl_c_is_the_usual_exception(tmp_path):
    prelude = (
        "import geoidf\n"
        f"try: geoidf.build({str(WORKFLOW)!r}, out={str(tmp_path / 'atlas')!r}, resolution=0.2)\n"
        "except KeyboardInterrupt: raise SystemExit(7)"
    )
    command = Command(prelude=prelude)
    command.wait_until(lambda: MOMENTS["kriging"](command, tmp_path))
    assert "Traceback" not in "".join(command.stop(signal.SIGINT))
    assert command.process.returncode == 7 and not list(tmp_path.iterdir())


def test_a_closed_pipe_does_not_end_a_build(tmp_path):
    command = Command("build", WORKFLOW, "--out", tmp_path / "atlas", "--no-publish", "--resolution", 5)
    command.process.stdout.close()
    command.process.stderr.close()
    assert command.process.wait() == 0 and (tmp_path / "atlas" / "atlas.json").exists()
