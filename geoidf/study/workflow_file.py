"""A workflow's text in memory, and the file that it came from or will go to."""

from dataclasses import dataclass
from pathlib import Path

from geoidf.errors import InputError
from geoidf.runtime.writing import replacing
from geoidf.study.workflow import read_text


@dataclass
class WorkflowFile:
    path: Path
    text: str
    _on_disk: bytes | None = None  # as it was read or last saved; None if it is new
    _saved_text: str | None = None

    @classmethod
    def read(cls, path: Path) -> "WorkflowFile":
        text = read_text(path)
        return cls(path, text, path.read_bytes(), text)

    def save(self) -> None:
        """Never over what someone else has written there meanwhile."""
        if self.text == self._saved_text:
            return
        if (self.path.exists() or self.path.is_symlink()) and not self._is_as_we_left_it():
            raise InputError(
                f"{self.path} has changed since this study was opened, so it was left alone. "
                "Open the study again, and repeat your changes.",
                code="workflow-changed",
            )
        line_end = "\r\n" if b"\r" in (self._on_disk or b"") else "\n"
        content = self.text.replace("\n", line_end).encode("utf-8", errors="replace")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(self.path) as draft:
            draft.write_bytes(content)
        self._on_disk, self._saved_text = content, self.text

    def _is_as_we_left_it(self) -> bool:
        return self.path.is_file() and self.path.read_bytes() == self._on_disk
