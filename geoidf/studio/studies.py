"""Where studies are kept, and which are open."""

import os
from contextlib import suppress
from pathlib import Path
from threading import Lock

from platformdirs import user_documents_path
from starlette.exceptions import HTTPException

from geoidf.errors import InputError
from geoidf.home import with_home
from geoidf.studio.desk import WORKFLOW, Desk
from geoidf.studio.folder import is_empty, safe_name

GIVEN = "-"  # in an address: the study that was named when the studio started
_MOST_RECENT = 12


class Studies:
    """New ones are folders of `home`. If the studio was started on an empty folder, the first goes there."""

    def __init__(self, given: Path | None) -> None:
        self.home = Path(os.environ.get("GEOIDF_STUDIES") or user_documents_path() / "geoidf studies")
        self.given: Desk | None = None
        self._desks: dict[Path, Desk] = {}
        self._lock = Lock()
        if given is not None:
            path = with_home(given).resolve()
            if path.is_file() and path.suffix.lower() != ".toml":
                raise InputError(
                    f"{given} is neither a folder nor a workflow. Give the folder that holds it."
                )
            self.given = self._desk(path if path.is_file() else path / WORKFLOW, GIVEN)

    def _desk(self, workflow: Path, key: str) -> Desk:
        with self._lock:
            if workflow not in self._desks:
                self._desks[workflow] = Desk(workflow, key)
            return self._desks[workflow]

    def desk(self, key: str) -> Desk:
        if key == GIVEN and self.given:
            return self.given
        folder = self.home.resolve() / key
        if key != safe_name(key) or not folder.is_dir() or folder.resolve() != folder:
            raise HTTPException(404)
        return self._desk(folder / WORKFLOW, key)

    @property
    def is_given_empty(self) -> bool:
        return self.given is not None and is_empty(self.given.folder) and self.given.job is None

    @property
    def place_for_new(self) -> Path:
        """Where files wait until their study is made."""
        return self.given.folder if self.given and self.is_given_empty else self.home

    def new(self, name: str) -> Desk:
        if self.given and self.is_given_empty:
            self.given.folder.mkdir(parents=True, exist_ok=True)
            return self.given
        name = safe_name(name.strip()[:60].strip("-")) or "Study"
        self.home.mkdir(parents=True, exist_ok=True)
        for number in range(1, 10_000):
            with suppress(FileExistsError):
                (folder := self.home / (name if number == 1 else f"{name} {number}")).mkdir()
                break
        return self.desk(folder.name)

    def recent(self) -> list[tuple[Desk, float]]:
        """Each with the time of its last change; the latest first."""
        desks = [self.given] if self.given and not self.is_given_empty else []
        for folder in self.home.iterdir() if self.home.is_dir() else ():
            with suppress(HTTPException):
                desks += [] if is_empty(folder) else [self.desk(folder.name)]
        changed = {desk: (desk.workflow if desk.workflow.exists() else desk.folder).stat() for desk in desks}
        return sorted(((desk, stat.st_mtime) for desk, stat in changed.items()), key=lambda one: -one[1])[
            :_MOST_RECENT
        ]
