"""The parts with which every such report ends."""

from datetime import date

import pandas as pd

from geoidf import __version__
from geoidf.atlas.gauge_notes.in_answers import AREA_HEADINGS
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.errors import counted
from geoidf.publish.sheet.blocks import Block, Grid, Text
from geoidf.publish.wording import about, sentence_case

_OF_ONE_PLACE = (*AREA_HEADINGS, "greater-fall", "far")


def closing(stored: StoredAtlas, table: pd.DataFrame, view: View) -> list[Block]:
    """The caveats of `table`, those of the whole atlas first; then the atlas's identity."""
    weighty = [caveat for caveat in table.attrs["caveats"] if not caveat["is_routine"]]
    general = [caveat for caveat in weighty if caveat["code"] not in _OF_ONE_PLACE]
    general.sort(key=lambda caveat: not caveat["explanation"])
    texts = list(
        dict.fromkeys(caveat["explanation"] or f"{sentence_case(caveat['note'])}." for caveat in general)
    )
    if more := len(weighty) - len(general):
        texts.append(f"The note column of the table has {counted(more, 'further caveat')} on single places.")
    facts = about(stored, view) | {"Made": f"On {date.today()}, with geoidf {__version__}"}
    return [
        *([Text("Caveats", "heading")] if texts else []),
        *(Text(text, "item") for text in texts),
        Text("The atlas", "heading"),
        Grid("about", ["", ""], list(facts.items()), text_columns=2),
    ]
