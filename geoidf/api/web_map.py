"""The web map, as a notebook shows it."""

import html
from dataclasses import dataclass, field


@dataclass(frozen=True)
class WebMap:
    """The page's text. A notebook shows it in a frame."""

    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        style = "width:100%;height:680px;border:1px solid #d5dae0"
        return (
            f'<iframe title="Design-rainfall map" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'
        )
