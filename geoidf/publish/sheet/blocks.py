"""What a sheet is made of. The HTML page and the PDF are two layouts of one list of these."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from matplotlib.axes import Axes
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    text: str
    kind: Literal["title", "heading", "plain", "small", "item"] = "plain"


@dataclass(frozen=True)
class Grid:
    """A table. Its first `text_columns` are set left, and the others right."""

    name: str
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    bold_rows: Sequence[int] = ()


@dataclass(frozen=True)
class Panels:
    """Charts side by side, each drawn by a function in the axes that it is given."""

    description: str
    draw: Sequence[Callable[[Axes], None]]
    height_in: float


@dataclass(frozen=True)
class Picture:
    """A chart that is whole in itself, such as a map."""

    description: str
    figure: Figure


Block: TypeAlias = Text | Grid | Panels | Picture
