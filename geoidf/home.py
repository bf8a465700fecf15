"""The ~ that stands for a user's own folder."""

import os
from pathlib import Path


def with_home(path: "str | os.PathLike[str]") -> Path:
    """A file may also have a name that only starts with one.

    >>> with_home("~maxima.csv").name, with_home("~/rain") == Path.home() / "rain"
    ('~maxima.csv', True)
    """
    given = Path(path)
    if given.parts[:1] == ("~",):
        return given.expanduser()
    is_of_another_user = os.name == "posix" and len(given.parts) > 1 and not Path(given.parts[0]).exists()
    return Path(os.path.expanduser(given)) if is_of_another_user else given
