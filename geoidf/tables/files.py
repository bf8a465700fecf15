"""Finding, unpacking and decoding files, within stated limits on size."""

import codecs
import glob
import gzip
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any, TypeVar

from geoidf.errors import InputError, first_few
from geoidf.runtime.events import check_cancelled, note, note_of_file, warn
from geoidf.runtime.outputs import note_input
from geoidf.runtime.stopping import if_stopped
from geoidf.runtime.writing import remove
from geoidf.spelling import worded

Source = TypeVar("Source")
LARGEST_TABLE = 1 << 30  # bytes once unpacked: a table, workbook or vector file
LARGEST_RECORDS = 16 << 30  # one text file or grid of readings
LONGEST_LINE = 4 << 20
# Tables shrink 5 to 100 times; a file that swells far more is not one.
_MOST_SWELLING, _SWELLING_FROM = 400, 64 << 20
_SIDE_FILES = {
    ".md",
    ".pdf",
    ".png",
    ".jpg",
    ".html",
    ".ctl",
    ".toml",
    ".json",
    ".doc",
    ".docx",
    ".ini",
    ".lnk",
    ".url",
    ".log",
    ".bak",
    ".tmp",
    ".xml",
    ".jpeg",
    ".py",
    ".r",
    ".ipynb",
    ".htm",
}
_MOSTLY_UTF8 = "geoidf-mostly-utf-8"
_USUAL_CODE_PAGES = ["cp1251", "gbk", "cp932", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp874"]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# By their first bytes.
_OTHER_KINDS = (
    ((b"RDX2\n", b"RDX3\n", b"X\n\0\0\0"), "a file of R's. Save it from R with write.csv()."),
    ((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "a raster, and not a table. Give a CSV or xlsx file."),
    ((b"GRIB",), "a GRIB file. Convert it to NetCDF, or ask for it in that form."),
    ((b"%PDF",), "a PDF. Copy its table into Excel, check it, and give that file."),
    ((b"PAR1", b"MATLAB 5", b"SQLite format"), "a database or a program's own file. Save its table as CSV."),
    ((b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!"), "packed in a way that geoidf does not read. Unpack it."),
)


def require_file(path: Path) -> None:
    note_input(path)
    if not path.is_file():
        problem = "is a folder, not a file" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {problem}. Check the path.", code="no-file")


def expand(patterns: Iterable[Path]) -> list[Path]:
    """The files that these files, folders and globs name, each once."""
    found: list[Path] = []
    for pattern in patterns:
        matches = (
            [pattern] if pattern.exists() else sorted(map(Path, glob.glob(str(pattern), recursive=True)))
        )
        files = [file for match in matches for file in (_folder(match) if match.is_dir() else [match])]
        if not files:
            is_glob = re.search(r"[*?[]", str(pattern)) or pattern.exists()
            cause = f"No file matches {pattern}" if is_glob else f"{pattern} does not exist"
            raise InputError(
                f"{cause}. Check the path.",
                code="no-file",
            )
        found += files
    for file in found:
        note_input(file)
    return list({file.resolve(): file for file in found}.values())


def is_side_file(file: Path) -> bool:
    """One that often lies among records, and is none."""
    name = file.name.lower()
    return (
        file.suffix.lower() in _SIDE_FILES
        or name.startswith(("readme", "licen", "thumbs.db", "desktop.ini", "metadat", "icon\r"))
        or name.endswith("_note.txt")
    )


def visible_files(folder: Path) -> list[Path]:
    return [
        file
        for file in sorted(folder.rglob("*"))
        if file.is_file()
        and not any(part.startswith((".", "~$", "__MACOSX")) for part in file.relative_to(folder).parts)
    ]


def records_in(folder: Path) -> list[Path]:
    return [file for file in visible_files(folder) if not is_side_file(file)]


def _folder(folder: Path) -> list[Path]:
    files = visible_files(folder)
    passed = [file for file in files if is_side_file(file)]
    if passed:
        note_of_file(
            folder.name,
            "files-passed-over",
            f"passed over {first_few(file.name for file in passed)}, which are not records.",
        )
    return [file for file in files if file not in passed]


@contextmanager
def members(path: Path) -> Iterator[list[Path]]:
    """The file itself; or, of a zip of several that is no workbook, those that are not side files."""
    if not first_bytes(path).startswith(b"PK\x03\x04"):
        yield [path]
        return
    with (
        open_bytes(path, LARGEST_RECORDS) as stream,
        zipfile.ZipFile(stream) as archive,
        TemporaryDirectory() as scratch,
        if_stopped(partial(remove, Path(scratch))),
    ):
        if {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(archive.namelist()):
            yield [path]
        else:
            archive.extractall(folder := Path(scratch, plain_name(path).name))
            yield _folder(folder)


@contextmanager
def unpacked(sources: Sequence[Source]) -> Iterator[tuple[list[Source | Path], dict[Path, Path]]]:
    """With each zip of several files as those files, so that each is read, or refused, on its own.

    Beside them comes the zip of each file that was in one.
    """
    with ExitStack() as stack:
        found: list[Source | Path] = []
        zip_of: dict[Path, Path] = {}
        for source in sources:
            if isinstance(source, Path) and source.suffix.lower() == ".zip":
                within = stack.enter_context(members(source))
                found += within
                zip_of |= dict.fromkeys(within, source)
            else:
                found.append(source)
        yield found, zip_of


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def plain_name(path: Path) -> Path:
    """The name without .gz or .zip."""
    return Path(path.stem if path.suffix.lower() in (".gz", ".zip") else path.name)


def check_size(path: Path, unpacked: int, limit: int) -> None:
    if unpacked > limit:
        raise InputError(
            f"{path.name} is over the limit of {limit >> 30} GB, unpacked. Split it into smaller files.",
            code="too-large",
        )
    if unpacked > max(_SWELLING_FROM, _MOST_SWELLING * path.stat().st_size):
        raise InputError(
            f"{path.name} unpacks to over {_MOST_SWELLING} times its size, which is the limit. "
            "If it really is a table, unpack it yourself and give the result.",
            code="too-large",
        )


def check_archive(path: Path, archive: zipfile.ZipFile, limit: int) -> None:
    check_size(path, sum(member.file_size for member in archive.infolist()), limit)


@contextmanager
def open_bytes(path: Path, limit: int) -> Iterator[IO[bytes]]:
    """The file's content, out of its gzip or one-file zip wrapping. Workbooks stay as they are."""
    require_file(path)
    check_size(path, path.stat().st_size, limit)
    try:
        with path.open("rb") as raw:
            magic = raw.read(4)
            raw.seek(0)
            stream: Any = gzip.GzipFile(fileobj=raw) if magic[:2] == b"\x1f\x8b" else raw
            if magic == b"PK\x03\x04":
                archive = zipfile.ZipFile(raw)
                check_archive(path, archive, limit)
                names = [
                    name
                    for name in archive.namelist()
                    if not name.endswith("/") and not name.startswith("__MACOSX")
                ]
                if len(names) == 1:
                    stream = archive.open(names[0])
                else:
                    raw.seek(0)
            yield stream
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path.name} is damaged or cut short ({error}). Fetch or save it again.", code="damaged-file"
        ) from error
    except PermissionError as error:
        raise InputError(
            f"{path} cannot be opened. Close it in other programs, or check its permissions.",
            code="locked-file",
        ) from error


def pieces(path: Path, limit: int) -> Iterator[bytes]:
    """The unpacked content a piece at a time, refused as soon as it passes the limits."""
    with open_bytes(path, limit) as stream:
        total = 0
        while piece := stream.read(LONGEST_LINE):
            check_cancelled()
            total += len(piece)
            check_size(path, total, limit)
            yield piece


def first_bytes(path: Path) -> bytes:
    with open_bytes(path, LARGEST_RECORDS) as stream:
        return stream.read(4096)


def _unicode_encoding(path: Path) -> str | None:
    """By its byte-order mark, or by the zeros of UTF-16 without one."""
    head = first_bytes(path)
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
        return marked
    if kind := next((kind for start, kind in _OTHER_KINDS if head.startswith(start)), None):
        raise InputError(f"{path.name} is {kind}", code="not-a-table")
    if head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        if not re.search(
            r"[\x00-\x08\ufffd]", head[: len(head) // 4 * 4 - 4].decode(encoding, errors="replace")
        ):
            return encoding
    if 0 in head:
        raise InputError(
            f"{path.name} is not a table that geoidf reads. Save it as CSV or xlsx.", code="not-a-table"
        )
    return None


def find_encoding(path: Path, limit: int, stated: str | None, *, peek: bool = False) -> str:
    """Reads the whole file once, so that the limits hold before any parsing starts."""
    encoding = _unicode_encoding(path)
    decoder, legacy = codecs.getincrementaldecoder("utf-8")(), b""
    for piece in islice(pieces(path, limit), 1 if peek else None):
        if len(piece) == LONGEST_LINE and b"\n" not in piece and b"\r" not in piece:
            raise InputError(
                f"{path.name} has a line over the limit of {LONGEST_LINE >> 20} MB. Is it a table?",
                code="long-line",
            )
        if not encoding and not legacy:
            try:
                decoder.decode(piece)
            except UnicodeDecodeError:
                legacy = b"\n".join(line for line in piece.splitlines() if not line.isascii())[:100_000]
    if encoding or not legacy:
        return encoding or "utf-8"
    if stated:
        return stated
    text = legacy.decode("utf-8", errors="replace")
    if text.count("\ufffd") < sum(not letter.isascii() for letter in text) / 4:
        warn(
            "stray-bytes",
            f"{path.name} is UTF-8 with a few stray bytes, which were read as Western letters. "
            "Check its names.",
            file=path.name,
        )
        return _MOSTLY_UTF8
    encoding = _guess_code_page(legacy)
    say = note if encoding == "cp1252" else warn
    say(
        "code-page",
        f"{path.name} is not UTF-8 and was read as {encoding}. "
        + worded("If names look wrong, set {encoding}."),
        file=path.name,
    )
    return encoding


def _guess_code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    # Western text has accents singly among plain letters; other scripts come in runs.
    high = [byte > 127 for byte in sample]
    in_runs = sum(
        first and second and third for first, second, third in zip(high, high[1:], high[2:], strict=False)
    )
    if in_runs < 0.1 * sum(high):
        return "mac_roman" if "\ufffd" in sample.decode("cp1252", errors="replace") else "cp1252"
    best = from_bytes(sample, cp_isolation=_USUAL_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", errors="replace"), error.end


codecs.register_error(_MOSTLY_UTF8, _as_western)


@contextmanager
def open_text(path: Path, limit: int, encoding: str) -> Iterator[IO[str]]:
    try:
        with open_bytes(path, limit) as stream:
            yield io.TextIOWrapper(
                stream, *(("utf-8", encoding) if encoding == _MOSTLY_UTF8 else (encoding,))
            )
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{path.name} cannot be read as {encoding}. "
            + worded("Name its encoding with {encoding}, or save it as UTF-8."),
            code="encoding",
        ) from error
