"""Ctrl-C, and the ways in which a program is told to end."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bucklab.system.spawning import ENDING_SIGNALS
from bucklab.system.windows import on_closing


@contextmanager
def on_ending_signals(end: Callable[[], None], on_ctrl_c: Callable[[], None] | None = None) -> Iterator[None]:
    """Within the block, these signals call `end`, as closing the console does. Ctrl-C calls `on_ctrl_c`, if given."""
    handlers = {signal.SIGINT: on_ctrl_c or end} | dict.fromkeys(ENDING_SIGNALS, end)
    before = {number: signal.signal(number, lambda n, _: handlers[signal.Signals(n)]()) for number in handlers}
    try:
        with on_closing(end):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
