"""The long jobs, as the studio follows them. `job_process.py` does them."""

from pathlib import Path
from threading import Thread
from typing import Literal

from geoidf import Progress
from geoidf.runtime.apart import Apart

_DIED = (
    "The work stopped before its end, most likely for want of memory. Nothing was changed. "
    "Close other programs, or choose a larger cell size, and try again."
)


class Job:
    def __init__(self, kind: str, workflow: Path) -> None:
        self.kind = kind
        self.state: Literal["running", "done", "failed", "cancelled"] = "running"
        self.progress: Progress | None = None
        self.problem = ""
        self.moved = ""  # how far a rebuild moved the depths
        self._is_cancelled = False
        self._process = Apart("geoidf.studio.job_process", kind, str(workflow))
        Thread(target=self._follow, daemon=True).start()

    @property
    def is_running(self) -> bool:
        return self.state == "running"

    def _follow(self) -> None:
        is_done = False
        for news in self._process.news():
            if "progress" in news:
                self.progress = Progress(*news["progress"])
            self.problem = news.get("problem", self.problem)
            self.moved = news.get("moved", self.moved)
            is_done = news.get("done", is_done)
        self.problem = self.problem or _DIED
        self.state = "done" if is_done else "cancelled" if self._is_cancelled else "failed"

    def cancel(self) -> None:
        if self.is_running:
            self._is_cancelled = True
            self._process.stop()
