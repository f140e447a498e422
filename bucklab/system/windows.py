"""What Windows has in place of a hang-up signal, and its console's QuickEdit mode. Elsewhere these do nothing."""

import ctypes
import functools
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

_CLOSE, _LOG_OFF, _SHUT_DOWN = 2, 5, 6  # console control events
_END_SESSION, _WINDOW_PROCEDURE = 0x16, -4
_QUICK_EDIT, _EXTENDED_FLAGS = 0x40, 0x80
_LONGEST_WAIT = 20.0  # s; Windows itself allows about five

_blocks: list[tuple[Callable[[], None], threading.Event]] = []


@contextmanager
def on_closing(end: Callable[[], None]) -> Iterator[None]:
    """Closing the console, logging off or shutting down calls `end`, from another thread, and waits for the block."""
    block = end, threading.Event()
    _blocks.append(block)
    _listen()
    try:
        yield
    finally:
        _blocks.remove(block)
        block[1].set()


def end_blocks() -> None:
    """Windows ends the process as soon as this returns."""
    blocks, deadline = list(_blocks), time.monotonic() + _LONGEST_WAIT
    for end, _ in blocks:
        end()
    for _, left in blocks:
        left.wait(max(deadline - time.monotonic(), 0.0))


@contextmanager
def without_quick_edit() -> Iterator[None]:
    """In that mode a click in the console starts a selection, which stops all output, and the keys with it."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            import msvcrt

            with suppress(OSError):  # there is no console
                console = stack.enter_context(Path("CONIN$").open("r+b", buffering=0))
                handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(console.fileno())), ctypes.c_ulong()
                kernel = ctypes.WinDLL("kernel32")
                if kernel.GetConsoleMode(handle, ctypes.byref(mode)):
                    kernel.SetConsoleMode(handle, mode.value & ~_QUICK_EDIT | _EXTENDED_FLAGS)
                    stack.callback(kernel.SetConsoleMode, handle, mode.value | _EXTENDED_FLAGS)
        yield


@functools.cache  # which also keeps the handler alive
def _listen() -> object:
    handler = None
    if sys.platform == "win32":

        def on_event(event: int) -> bool:
            if closing := event in (_CLOSE, _LOG_OFF, _SHUT_DOWN):
                end_blocks()
            return closing  # Ctrl-C and Ctrl-Break go on to Python's own handler

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(on_event)
        ctypes.WinDLL("kernel32").SetConsoleCtrlHandler(handler, True)
        threading.Thread(target=_await_end_of_session, name="session end", daemon=True).start()
    return handler


def _await_end_of_session() -> None:
    """A process that has loaded user32.dll hears of a log-off or a shut-down only through a window of its own."""
    if sys.platform == "win32":
        from ctypes.wintypes import HWND, LPARAM, MSG, UINT, WPARAM

        user = ctypes.WinDLL("user32")
        user.CreateWindowExW.restype = HWND
        user.DefWindowProcW.restype, user.DefWindowProcW.argtypes = LPARAM, (HWND, UINT, WPARAM, LPARAM)

        def on_message(window: int, message: int, ending: int, details: int) -> Any:
            if message == _END_SESSION and ending:
                end_blocks()
            return user.DefWindowProcW(window, message, ending, details)

        procedure = ctypes.WINFUNCTYPE(LPARAM, HWND, UINT, WPARAM, LPARAM)(on_message)
        if window := user.CreateWindowExW(0, "STATIC", "Bucklab", 0, 0, 0, 0, 0, None, None, None, None):
            set_attribute = getattr(user, "SetWindowLongPtrW", user.SetWindowLongW)
            set_attribute(HWND(window), _WINDOW_PROCEDURE, procedure)
            message = MSG()
            while user.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
                user.DispatchMessageW(ctypes.byref(message))
