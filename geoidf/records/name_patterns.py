"""Patterns that take a gauge's name out of its file's name."""

import re
from functools import lru_cache

PLACES_OF_NAMES = ("column", "sheet", "file", "folder")
_MARKS = {"{station}": "(.+?)", "{}": "(.+?)", "*": ".*", "?": "."}


@lru_cache(maxsize=16)
def name_pattern(text: str) -> re.Pattern[str]:
    """From one like {station}_*.csv, or from a regular expression. Its first group is the name.

    >>> name_pattern("rain_{station}_*").search("rain_Pune_2001_07")[1]
    'Pune'
    """
    pieces = re.split(r"(\{station\}|\{\}|\*|\?)", text)
    if sum(piece in ("{station}", "{}") for piece in pieces) == 1:
        return re.compile(
            "^" + "".join(_MARKS.get(piece) or re.escape(piece) for piece in pieces) + "$", re.I
        )
    try:
        if re.search(r"[(\[\\]", text):
            return re.compile(text if re.compile(text).groups else f"({text})")
    except re.error:
        pass
    raise ValueError(f"give {', '.join(PLACES_OF_NAMES)}, or a pattern such as {{station}}_*.csv")
