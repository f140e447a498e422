"""Ctrl-C while a command starts. This is imported before all else, so it imports little."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import NoReturn

INTERRUPTED_STATUS = 130  # as shells report a program that Ctrl-C ended


@contextmanager
def quiet_ctrl_c() -> Iterator[None]:
    """For the whole of the program: Ctrl-C unwinds it where that works, and it ends with no traceback."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    usual_hook = sys.unraisablehook  # in a finaliser, Python would print the interruption and carry on
    sys.unraisablehook = lambda lost: _quit() if lost.exc_type is KeyboardInterrupt else usual_hook(lost)
    try:
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])  # run.py holds it back until now
        yield
    except KeyboardInterrupt:
        _quit()
    except SystemExit as ending:
        if ending.code == INTERRUPTED_STATUS:
            _quit()
        raise
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # there is nothing left to unwind


def _interrupt(number: int, frame: FrameType | None) -> None:
    while frame is not None:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            _quit()  # a library that is being imported would swallow the exception, or make it into another
        frame = frame.f_back
    raise KeyboardInterrupt


def _quit() -> NoReturn:
    """Without Python's own shutting down, which a thread that is still importing could crash."""
    with suppress(Exception):
        sys.stdout.flush()
    os._exit(INTERRUPTED_STATUS)
