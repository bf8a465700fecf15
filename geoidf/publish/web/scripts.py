"""Script modules inside a page that is complete in one file.

A page that is opened from disk may not import files. So an import map holds each text as its address.
"""

import re
from base64 import b64encode
from collections.abc import Mapping

from geoidf.publish.pages import asset, embedded
from geoidf.publish.web.constants import constants_script

_IMPORTED = re.compile(r'from "\./(\w+\.js)";')


def inlined(entry: str, made: Mapping[str, str] | None = None) -> str:
    """The HTML that runs a module of templates/, and those that it imports. `made` has any others."""
    made = {"constants.js": constants_script(), **(made or {})}
    addresses, waiting = dict[str, str](), [entry]
    while waiting:
        if (name := waiting.pop()) not in addresses:
            text = made.get(name) or asset(name)
            waiting += _IMPORTED.findall(text)
            by_bare_names = _IMPORTED.sub(r'from "\1";', text) + f"\n//# sourceURL={name}"
            addresses[name] = "data:text/javascript;base64," + b64encode(by_bare_names.encode()).decode()
    return (
        f'<script type="importmap">{embedded({"imports": addresses})}</script>\n'
        f'<script type="module">import "{entry}";</script>'
    )
