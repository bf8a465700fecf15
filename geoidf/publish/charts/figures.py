"""What every chart shares: style, fonts for users' text, and saving."""

import base64
import io
import struct
import textwrap
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache, wraps
from pathlib import Path
from threading import RLock
from typing import IO, Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
import png
from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullFormatter

from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.publish.own_pictures import PRINT_DPI
from geoidf.runtime.events import check_cancelled, warn
from geoidf.runtime.writing import replacing

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

INK, MUTED, ACCENT = "#1c2733", "#5b6773", "#b5400a"
RATIO_DARKEST = 0.58  # of its colour map, so that the figures printed on districts stay legible
A4_INCHES = (8.27, 11.69)
# Okabe and Ito's colours, which stay distinct for colour-blind readers.
DISTINCT = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_BASE_FONT = "DejaVu Sans"
_STYLE: dict[Any, Any] = {
    "font.family": _BASE_FONT,
    "font.size": 9,
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "text.usetex": False,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": "#d5dae0",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "pdf.fonttype": 3,  # cutting a TrueType subset for each file takes longer than drawing it
    "pdf.compression": 3,
    "svg.hashsalt": "geoidf",
}
# Without dates, so that the same chart is the same file.
_VECTOR_OPTIONS: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}
_SCREEN_DPI = 130
_DRAWING = RLock()  # matplotlib's style is the whole process's
PALETTE_STEPS = 7  # a few bands take neighbouring colours, so that a flat map looks flat


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(draw)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        check_cancelled()
        with _DRAWING, mpl.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # see `font_for`
            return draw(*args, **kwargs)

    return wrapper


class _NotebookFigure(Figure):
    """Shows itself in a notebook, without pyplot."""

    def _repr_png_(self) -> bytes:
        return png_bytes(self)


def new_figure(
    inches: tuple[float, float], into: Figure | None = None, *, constrained: bool = False
) -> Figure:
    figure = _NotebookFigure() if into is None else into
    if into is None:
        FigureCanvasAgg(figure)  # or each measurement of text makes a new one
    figure.clear()
    figure.set_size_inches(inches)
    figure.set_layout_engine("constrained" if constrained else None)
    return figure


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _regular_fonts() -> list[font_manager.FontEntry]:
    """Sans-serif ones first. matplotlib never renews its list, so fonts installed since are added here."""
    manager = font_manager.fontManager
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError, NotImplementedError):
            manager.addfont(path)
    regular = (font for font in manager.ttflist if font.style == "normal" and font.weight == 400)
    usable = (font for font in regular if "Last Resort" not in font.name)
    return sorted(usable, key=lambda font: ("Sans" not in font.name, font.name))


@lru_cache(maxsize=2000)
def _fonts_with(letters: frozenset[int]) -> tuple[list[str], bool]:
    """A few that hold them between them, and whether they hold all."""
    families = []
    while letters:
        font = max(_regular_fonts(), key=lambda font: len(letters & _letters_of(font.fname)))
        if not letters & _letters_of(font.fname):
            break
        families.append(font.name)
        letters -= _letters_of(font.fname)
    return families, not letters


def font_for(text: str) -> list[str]:
    """The base font, followed by installed ones for any letters that it lacks."""
    letters = frozenset(ord(letter) for letter in text if letter.isprintable())
    families, has_all = _fonts_with(letters - _letters_of(font_manager.findfont(_BASE_FONT)))
    if not has_all:
        warn(
            "missing-font",
            "No installed font has the letters of some names, so charts show boxes there. "
            "Install one, such as Noto Sans for their script, and publish again.",
        )
    return [_BASE_FONT, *families]


def heading(figure: Figure, title: str, subtitle: str, left: float) -> None:
    """Two lines at the top, each shrunk if it would run off the page. `left` is in inches."""
    width, height = figure.get_size_inches()
    for text, down, size, colour in ((title, 0.5, 14, INK), (subtitle, 0.76, 10, MUTED)):
        drawn = figure.text(
            left / width,
            1 - down / height,
            " ".join(text.split()),
            size=size,
            color=colour,
            family=font_for(text),
        )
        drawn.set_fontsize(
            size * min(1, (width - left - 0.3) * figure.dpi / max(drawn.get_window_extent().width, 1))
        )


def page_footnote(figure: Figure, text: str, top: float) -> None:
    """Across an A4 page. `top` is a share of its height."""
    figure.text(
        0.6 / A4_INCHES[0], top, textwrap.fill(text, 112), size=8.5, color=MUTED, va="top", linespacing=1.5
    )


def palette(name: str, count: int, low: float = 0.04, high: float = 0.8) -> Array:
    return mpl.colormaps[name](np.linspace(low, high, count))


def band_colours(name: str, count: int, low: float = 0.04, high: float = 0.8) -> Array:
    """As bandScale in the web map's bands.js."""
    half = (high - low) / 2 * min((count - 1) / PALETTE_STEPS, 1)
    return palette(name, count, (low + high) / 2 - half, (low + high) / 2 + half)


def plain_ticks(axis: Axis, values: Any, label: Callable[[float], str] = "{:g}".format) -> None:
    axis.set_major_locator(FixedLocator(list(values)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: label(value)))
    axis.set_minor_formatter(NullFormatter())


def _write_png(figure: Figure, file: IO[bytes], dpi: float) -> None:
    """Several times as quick as `savefig`: it tries no filters on the rows, and deflates them lightly."""
    own_dpi = figure.dpi
    own_canvas = figure.canvas  # a caller's figure may be in a window
    canvas = FigureCanvasAgg(figure)
    figure.dpi = dpi
    try:
        canvas.draw()
        pixels = np.asarray(canvas.buffer_rgba())
    finally:
        figure.dpi = own_dpi
        figure.set_canvas(own_canvas)
    height, width, _ = pixels.shape
    per_metre = round(dpi / 0.0254)
    deflater = zlib.compressobj(1)
    rows = [deflater.compress(b"\0" + row.tobytes()) for row in pixels]  # the 0 says 'no filter'
    chunks = {  # from the PNG specification, section 11
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),  # 8-bit red, green, blue and alpha
        b"pHYs": struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT": b"".join(rows) + deflater.flush(),
        b"IEND": b"",
    }
    png.write_chunks(file, chunks.items())


@styled
def save(figure: Figure, path: Path) -> Path:
    kind = path.suffix.lower()[1:]
    if kind != "png" and kind not in _VECTOR_OPTIONS:
        raise InputError(f"{path.name} is not a kind of chart. End the name in .png, .pdf or .svg.")
    with replacing(path) as draft, draft.open("wb") as file:
        if kind == "png":
            _write_png(figure, file, PRINT_DPI)
        else:
            figure.savefig(file, format=kind, dpi=PRINT_DPI, **_VECTOR_OPTIONS[kind])
    return path


@styled
def png_bytes(figure: Figure, dpi: float = _SCREEN_DPI) -> bytes:
    _write_png(figure, file := io.BytesIO(), dpi)
    return file.getvalue()


def data_url(figure: Figure, dpi: float = _SCREEN_DPI) -> str:
    """For a page that is complete in one file."""
    return "data:image/png;base64," + base64.b64encode(png_bytes(figure, dpi)).decode()
