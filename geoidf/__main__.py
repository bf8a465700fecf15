"""The process behind the `geoidf` command."""

import gc
import sys

from geoidf.runtime.stopping import stop_on_signals


def run() -> None:
    stop_on_signals()
    # Importing NumPy and pandas makes many objects and no garbage. Collecting seldom, and not at all
    # on the way out, takes a fifth off the time of a query. Charts do leave garbage.
    gc.set_threshold(200_000 if sys.argv[1:2] == ["query"] else 100_000)
    from geoidf.cli.main import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
