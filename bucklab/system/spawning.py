"""Starting child processes in the way that Windows needs, on every system."""

import multiprocessing
import signal
import threading
from collections.abc import Callable
from multiprocessing.process import BaseProcess
from typing import Any

SPAWN = multiprocessing.get_context("spawn")
ENDING_SIGNALS = tuple(getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name))


def start_child(name: str, target: Callable[..., None], *arguments: Any) -> BaseProcess:
    """Ctrl-C reaches every process of a terminal, but only the supervisor is to act on it."""
    process = SPAWN.Process(target=target, args=arguments, name=name)
    if threading.current_thread() is not threading.main_thread():
        process.start()
        return process
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)  # inherited, so it holds while the child imports
    try:
        process.start()
    finally:
        signal.signal(signal.SIGINT, handler)
    return process


def ignore_interrupts(also_hang_ups: bool = False) -> None:
    """For a child process, which leaves Ctrl-C to its parent."""
    for number in (signal.SIGINT, *(ENDING_SIGNALS if also_hang_ups else ())):
        signal.signal(number, signal.SIG_IGN)
