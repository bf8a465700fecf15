"""One open study. All work on it is done in turn by one thread, so that a page never has to wait long.

Nothing here is memory of its own: every change is saved to the workflow at once, and a change on disk makes
the study be opened again.
"""

import hashlib
import logging
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar
from urllib.parse import quote

import geoidf
from geoidf.runtime.events import listening
from geoidf.studio import folder, words
from geoidf.studio.jobs import Job

if TYPE_CHECKING:
    import pandas as pd

WORKFLOW = "study.toml"
_PATIENCE_S = 0.6  # then a page shows the progress instead
_MOST_PAGES_KEPT = 12
Result = TypeVar("Result")


class Busy(Exception):
    """The page is not ready yet."""


class NeedsLeave(Exception):
    """The study reaches outside its folder, to these places."""

    def __init__(self, places: set[str]) -> None:
        self.places = sorted(places)


class Message(NamedTuple):
    text: str
    is_problem: bool = False


@dataclass(frozen=True)
class Facts:
    """What the pages show of a study, as it stands."""

    study: "geoidf.Study"
    version: str
    files: "pd.DataFrame"
    groups: list[list[str]]
    questions: list[geoidf.Question]
    gauges: "pd.DataFrame"
    settings: dict[str, Any]

    @property
    def roles(self) -> dict[str, str]:
        return dict(zip(self.files["file"], self.files["role"], strict=True))

    @property
    def unplaced(self) -> "pd.DataFrame":
        return self.gauges[self.gauges["lat"].isna()]

    @property
    def atlas_folder(self) -> Path | None:
        out = self.settings.get("out")
        return Path(out) if out and Path(out, "atlas.json").is_file() else None


def _changed_meanwhile() -> geoidf.InputError:
    return geoidf.InputError(
        "The study has changed since that page was shown: in another tab, or in study.toml itself. "
        "So nothing was done. Look at it as it is now, and then try again.",
        code="workflow-changed",
    )


class Desk:
    def __init__(self, workflow: Path, key: str) -> None:
        self.workflow, self.folder = workflow, workflow.parent
        self.url = f"/studies/{quote(key, safe='')}"
        self.job: Job | None = None
        self.progress: geoidf.Progress | None = None
        self.allowed: set[str] = set()  # places outside the folder, until the studio stops
        self._messages: list[Message] = []
        self._thread = ThreadPoolExecutor(1, "geoidf-desk")
        self._last: Future[Any] | None = None
        self._lock = Lock()
        self._pages: dict[Hashable, Future[Any]] = {}
        self._study: geoidf.Study | None = None
        self._facts: Facts | None = None
        self._seen: object = None  # the folder's stamp, as `_study` knows it

    @property
    def version(self) -> str:
        """Every form carries it, so that none acts on a study that its page did not show."""
        with suppress(FileNotFoundError):
            return hashlib.sha256(self.workflow.read_bytes()).hexdigest()[:16]
        return ""

    @property
    def is_busy(self) -> bool:
        return self._last is not None and not self._last.done()

    def say(self, text: str, *, is_problem: bool = False) -> None:
        """On the next page."""
        self._messages.append(Message(text, is_problem))

    def take_messages(self) -> list[Message]:
        messages, self._messages = self._messages, []
        return messages

    def _stamp(self) -> dict[Path, tuple[int, int]]:
        return folder.stamp(self.folder, map(Path, self.allowed))

    def _submit(self, work: Callable[[], Result]) -> Future[Result]:
        def hear(event: geoidf.Notice | geoidf.Progress) -> None:
            if isinstance(event, geoidf.Progress):
                self.progress = event

        def run() -> Result:
            self.progress = None
            with listening(hear):
                return work()

        self._last = future = self._thread.submit(run)
        return future

    def _check_inside(self, places: set[str]) -> None:
        if places - self.allowed:
            raise NeedsLeave(places - self.allowed)

    def _opened(self) -> "geoidf.Study":
        stamp = self._stamp()
        if self._study is None or stamp != self._seen:
            self._study = self._facts = None
            if folder.is_empty(self.folder):
                raise geoidf.InputError(f"{self.folder} is empty. Begin at the Start page.")
            self._check_inside(folder.links_out_of(self.folder))
            is_new = not self.workflow.exists()
            study = geoidf.Study.open(self.folder if is_new else self.workflow, unfinished=True)
            self._check_inside(folder.named_outside(self.folder, study.files["file"], study.settings))
            self._study, self._seen = study, stamp
            if is_new:
                self._save(study)
        return self._study

    def _save(self, study: "geoidf.Study") -> None:
        study.save()
        self._facts = None
        if isinstance(self._seen, dict):  # a file that came meanwhile must still be noticed
            self._seen = self._seen | {self.workflow: self._stamp()[self.workflow]}

    def _current(self) -> Facts:
        study = self._opened()
        if self._facts is None:
            version = self.version
            self._facts = Facts(
                study, version, study.files, study.like_files, study.questions, study.gauges, study.settings
            )
        return self._facts

    def page(self, key: Hashable, make: Callable[[Facts], Result]) -> tuple[Facts, Result]:
        """What `make` gives for the study as it stands. If that takes long it raises Busy, and goes on."""

        def work() -> tuple[Facts, Result]:
            facts = self._current()
            return facts, make(facts)

        state = self._stamp()
        state.pop(self.workflow, None)  # opening a new study writes it
        with self._lock:
            key = key, hash(tuple(state.items()))
            future = self._pages.get(key)
            is_outdated = future and future.done() and not future.exception()
            if future is None or (is_outdated and future.result()[0].version != self.version):
                self._pages[key] = future = self._submit(work)
            while len(self._pages) > _MOST_PAGES_KEPT:
                del self._pages[next(iter(self._pages))]
        if not wait([future], _PATIENCE_S).done:
            raise Busy
        if future.exception():
            self._pages.pop(key, None)  # so that a reload tries again
        return future.result()

    def facts(self) -> Facts:
        """However long it takes. For a download, whose page shows that it is waiting."""
        with self._lock:
            future = self._submit(self._current)
        return future.result()

    def do(self, work: Callable[[], object]) -> None:
        """A failure that comes soon is raised. A later one is told on the next page."""

        def tell_failure(done: Future[Any]) -> None:
            if (error := done.exception()) and not isinstance(error, NeedsLeave):
                if not isinstance(error, geoidf.GeoidfError | OSError):
                    logging.getLogger("uvicorn.error").error("A change failed", exc_info=error)
                self.say(words.of_error(error), is_problem=True)

        with self._lock:
            self._pages.clear()
            future = self._submit(work)
        if wait([future], _PATIENCE_S).done:
            future.result()
        else:
            future.add_done_callback(tell_failure)

    def edit(self, edit: Callable[["geoidf.Study"], object]) -> None:
        """Within `do`."""
        study = self._opened()
        try:
            edit(study)
            self._save(study)
        except BaseException:
            self._study = None  # it may hold a change that was not saved
            raise

    def change(
        self,
        version: str,
        edit: Callable[[Facts], object],
        done: str = "",
        then: Callable[[], object] | None = None,
    ) -> None:
        """`edit` changes `facts.study`, which is then saved. `done` is said on the next page."""

        def work() -> None:
            facts = self._current()
            if version != facts.version:
                raise _changed_meanwhile()
            self.edit(lambda _: edit(facts))
            if done:
                self.say(done)
            if then:
                then()

        if version != self.version:
            raise _changed_meanwhile()
        self.do(work)

    def start(self, kind: str) -> None:
        if self.job and self.job.is_running:
            raise geoidf.InputError("Other work on this study is still going on. Wait for it, or cancel it.")
        self.job = Job(kind, self.workflow)
