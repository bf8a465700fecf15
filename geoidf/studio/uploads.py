"""Files from the browser. They wait in a hidden folder until all have come, and never replace a file."""

import filecmp
import re
import shutil
import stat
import time
import zipfile
import zlib
from collections.abc import AsyncIterator
from pathlib import Path

from starlette.concurrency import run_in_threadpool

from geoidf.errors import InputError, first_few
from geoidf.runtime.writing import move, remove
from geoidf.studio.folder import safe_name

MOST_BYTES = 16 << 30  # of a file, or of a zip once it is unpacked: the readers' own limit
MOST_FILES = 100_000  # in a zip
_SPARE_BYTES = 200 << 20  # that are left free on the disk
_LONGEST_NAME = 200  # bytes; most systems allow 255, and a draft's name is longer
_ABANDONED_AFTER_S = 24 * 3600
WAITING = ".geoidf-upload-"


def waiting_folder(parent: Path, batch: str) -> Path:
    if not re.fullmatch(r"[0-9a-f-]{8,40}", batch):
        raise InputError("That upload is unknown. Reload the page, and add the files again.")
    folder = parent / f"{WAITING}{batch}"
    if folder.resolve() != parent.resolve() / folder.name:
        raise InputError("That upload is unknown. Reload the page, and add the files again.")
    return folder


def clear_abandoned(parent: Path) -> None:
    for folder in parent.glob(f"{WAITING}*"):
        if time.time() - folder.lstat().st_mtime > _ABANDONED_AFTER_S:
            remove(folder)


def path_for(folder: Path, name: str) -> Path | None:
    """Where a file of this name goes; None if it is a hidden one, such as a system's or Excel's own."""
    parts = [part for part in re.split(r"[/\\]", name) if part != "."]
    if not parts or ".." in parts or not parts[0] or re.fullmatch("[A-Za-z]:", parts[0]):
        raise InputError(f"The name {name!r} leads outside the study's folder. Rename the file.")
    if any(part.startswith((".", "~$", "__MACOSX")) for part in parts):
        return None
    if max(len(part.encode(errors="replace")) for part in parts) > _LONGEST_NAME:
        raise InputError(f"The name {name[:60]}… is too long. Rename the file.")
    return folder.joinpath(*(safe_name(part) or "_" for part in parts))


def _check_size(name: str, size: int, folder: Path) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{name} is over {MOST_BYTES >> 30} GB, which is the limit. Split it.", code="too-large"
        )
    if size > shutil.disk_usage(folder).free - _SPARE_BYTES:
        raise InputError(f"The disk has no room for {name}. Free some space.", code="too-large")


async def save(pieces: AsyncIterator[bytes], path: Path, promised_bytes: int) -> None:
    """Piece by piece, so that memory does not grow with the file. One that breaks off leaves nothing."""
    path.parent.mkdir(parents=True, exist_ok=True)
    _check_size(path.name, promised_bytes, path.parent)
    try:
        with path.open("wb") as file:
            async for piece in pieces:
                if file.tell() + len(piece) > MOST_BYTES:
                    _check_size(path.name, file.tell() + len(piece), path.parent)
                await run_in_threadpool(file.write, piece)
    except BaseException:
        remove(path)
        raise


def _free_name(path: Path) -> Path:
    free, number = path, 1
    while free.exists() or free.is_symlink():
        number += 1
        free = path.with_name(f"{path.stem} ({number}){path.suffix}")
    return free


def _unpack(path: Path) -> list[str]:
    """Into a folder of its name. Returns the names in it that were passed over."""
    into, passed_over = _free_name(path.with_suffix("")), []
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if len(members) > MOST_FILES:
                raise InputError(f"{path.name} holds over {MOST_FILES:,} files. Split it.", code="too-large")
            # zipfile gives no more of a member than the size that is stated for it.
            _check_size(path.name, sum(member.file_size for member in members), path.parent)
            for member in members:
                try:
                    target = path_for(into, member.filename)
                except InputError:
                    target = None
                    passed_over.append(member.filename)
                if stat.S_ISLNK(member.external_attr >> 16):
                    passed_over.append(member.filename)
                elif target:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as source, _free_name(target).open("wb") as file:
                        shutil.copyfileobj(source, file)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path.name} cannot be unpacked ({error}). Unpack it yourself, and add its folder.",
            code="damaged-file",
        ) from error
    path.unlink()
    return passed_over


def _without_wrappers(folder: Path) -> Path:
    """A study that comes as one folder, or as one zip, is that folder's contents."""
    inside = list(folder.iterdir())
    return _without_wrappers(inside[0]) if len(inside) == 1 and inside[0].is_dir() else folder


def move_in(waiting: Path, folder: Path, *, is_new: bool) -> tuple[list[Path], list[str]]:
    """The files that are new to the study; and what to tell of the others."""
    added, same, renamed, remarks = [], [], [], []
    try:
        for path in sorted(waiting.rglob("*")):
            if path.suffix.lower() == ".zip" and path.is_file() and (passed_over := _unpack(path)):
                remarks.append(f"{path.name}: passed over {first_few(passed_over)}, which lead out of it.")
        root = _without_wrappers(waiting) if is_new else waiting
        for path in sorted(path for path in root.rglob("*") if path.is_file()):
            target = folder / path.relative_to(root)
            if not target.parent.resolve().is_relative_to(folder):
                remarks.append(f"{path.name} was not added: its folder is a link to another place.")
            elif target.is_file() and not target.is_symlink() and filecmp.cmp(path, target, shallow=False):
                same.append(path.name)
            else:
                move(path, free := _free_name(target))
                added.append(free)
                renamed += [free.name] if free != target else []
    finally:
        remove(waiting)
    if same:
        remarks.append(f"The study already has {first_few(same, 4)}.")
    if renamed:
        remarks.append(
            f"Other files had their names, so these were added as {first_few(renamed, 4)}. "
            "If one replaces an older file, open that one and choose “Not used”."
        )
    return added, remarks
