"""Stopping the command at once on Ctrl-C or SIGTERM, with nothing left behind.

A KeyboardInterrupt is not enough: a library may swallow it, a second one may break the clean-up, and none is
raised until a long call into GDAL returns. So the command undoes what was registered here, and exits.
Only the command installs this. In a program or a notebook, Ctrl-C is Python's usual exception.
"""

import os
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Lock, RLock, Thread

SIGNALS = (signal.SIGINT, signal.SIGTERM)
starting_a_worker = Lock()  # a worker that is orphaned as it starts would print a traceback
_stopping = RLock()  # two threads may begin a stop; the second waits for the exit
_PATIENCE_S = 0.5  # with a busy thread. Two such waits and the clean-up fit within two seconds.
_CLEAR_LINE_AND_SHOW_CURSOR = "\r\x1b[2K\x1b[?25h"  # after a progress bar
_clean_ups: list[Callable[[], object]] = []


@contextmanager
def if_stopped(clean_up: Callable[[], object]) -> Iterator[None]:
    """`clean_up` runs if the command is stopped within the block. It must be safe at any point of it."""
    _clean_ups.append(clean_up)
    try:
        yield
    finally:
        _clean_ups.remove(clean_up)


def _stop(signal_number: int) -> None:
    with _stopping:
        try:
            # Never for long: the start may itself wait for an import that the signal interrupted.
            starting_a_worker.acquire(timeout=_PATIENCE_S)
            if multiprocessing := sys.modules.get("multiprocessing"):
                with suppress(AttributeError):  # it is still being imported
                    for worker in multiprocessing.active_children():
                        worker.terminate()
                        worker.join(timeout=0.3)
            for clean_up in reversed(_clean_ups):
                with suppress(OSError):
                    clean_up()
            start = _CLEAR_LINE_AND_SHOW_CURSOR if os.isatty(2) else ""
            os.write(2, f"{start}Stopped. Nothing is left half-written.\n".encode())
        finally:
            os._exit(128 + signal_number)


def _stop_from_main_thread(signal_number: int, _frame: object) -> None:
    for number in SIGNALS:
        signal.signal(number, lambda *_: None)
    _stop(signal_number)


def _stop_if_main_thread_is_busy(signals: socket.socket, _kept_open: socket.socket) -> None:
    (signal_number,) = signals.recv(1)
    time.sleep(_PATIENCE_S)
    _stop(signal_number)


def stop_on_signals() -> None:
    """For the main thread of a process that is geoidf's own."""
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.fileno())  # written to as a signal arrives, whatever Python is doing
    Thread(target=_stop_if_main_thread_is_busy, args=(receiver, sender), daemon=True).start()
    for number in SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as it is for a job in the background
            signal.signal(number, _stop_from_main_thread)
    # After a stop, loky's tracker frees the workers' locks. It need not say so.
    sys.warnoptions.append("ignore:resource_tracker")
