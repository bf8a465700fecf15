"""A long job in a process of its own, which can be stopped, and whose death harms nothing else.

The child tells its news as lines of JSON. It takes the end of its input as the word to stop, so it also
stops if its parent is killed.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from threading import Event, Thread, Timer
from typing import Any

_PATIENCE_S = 4.0  # a build stops within two


class Apart:
    def __init__(self, module: str, *arguments: str) -> None:
        self._process = subprocess.Popen(
            # -P: a file in the current folder must not be taken for a library
            [sys.executable, "-P", "-m", module, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the parent
        )

    def news(self) -> Iterator[dict[str, Any]]:
        """Until the process ends."""
        with self._process:
            for line in self._process.stdout or ():
                with suppress(ValueError):  # half a line, from a process that was killed
                    yield json.loads(line)

    def stop(self) -> None:
        assert self._process.stdin is not None
        self._process.stdin.close()
        last_resort = Timer(_PATIENCE_S, self._process.kill)
        last_resort.daemon = True
        last_resort.start()


def join_parent() -> tuple[Callable[[dict[str, Any]], None], Event]:
    """In the child: how to tell news, and the event that is set when it should stop."""
    # Libraries print, and on Windows one hangs as it loads while a thread waits on the standard input.
    from_parent, to_parent = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    should_stop = Event()

    def wait_for_the_end() -> None:
        with suppress(OSError):
            os.read(from_parent, 1)
        should_stop.set()

    def tell(news: dict[str, Any]) -> None:
        with suppress(OSError):
            os.write(to_parent, f"{json.dumps(news)}\n".encode())

    Thread(target=wait_for_the_end, daemon=True).start()
    return tell, should_stop
