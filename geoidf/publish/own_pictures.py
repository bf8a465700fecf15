"""Recognising a chart, a calculation sheet or a report that any release of geoidf wrote."""

import struct
from functools import partial
from pathlib import Path

from geoidf.runtime.outputs import Kind

PRINT_DPI = 170  # no camera, screen or scanner uses this
_LARGEST_BYTES = 200 << 20


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.stat().st_size < _LARGEST_BYTES else b""


def _is_chart(path: Path) -> bool:
    """geoidf leaves out the date that matplotlib otherwise writes, so that a rebuild gives the same file."""
    content = _content(path)
    if content.startswith(b"\x89PNG"):
        return b"pHYs" + struct.pack(">I", round(PRINT_DPI / 0.0254)) in content[:1000]
    is_pdf_or_svg = content.startswith((b"%PDF", b"<?xml"))
    return (
        is_pdf_or_svg
        and b"Matplotlib" in content
        and b"/CreationDate" not in content
        and b"<dc:date>" not in content
    )


def _is_sheet(opening: str, path: Path) -> bool:
    """One that has been signed or annotated has a second end, and is the user's."""
    content = _content(path)
    if not content.startswith(b"%PDF"):
        return f"<title>{opening} ".encode() in content[:2000] and b'<body class="sheet">' in content
    has_title = any(f"{opening} ".encode(encoding) in content for encoding in ("ascii", "utf-16-be"))
    return has_title and b"/Producer (Matplotlib" in content and content.count(b"%%EOF") == 1


CHART = Kind("chart", _is_chart)
# Each is known by the first words of its title.
SHEET = Kind("calculation sheet", partial(_is_sheet, "Design rainfall"))
COMPARISON = Kind("report of a comparison", partial(_is_sheet, "Comparison of"))
STORM_REPORT = Kind("report of a storm", partial(_is_sheet, "How rare was"))
