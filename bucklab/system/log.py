"""The logs of a run: what went wrong, with tracebacks, and the bytes on each link. Nobody waits for their disk."""

import logging
import platform
import sys
import threading
import time
from collections import deque
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from daq.errors import InputError
from daq.record import layout
from drivers.protocols.mqtt_broker import without_passwords

LOG, TRACE = logging.getLogger("bucklab"), logging.getLogger("bucklab.trace")

_MOST_WAITING = 20_000  # records
_LARGEST_FILE = 50_000_000  # bytes; a log must not take the disk from the readings
_WRITE_EVERY = 0.1  # s
_LAST_WAIT = 2.0  # s


@contextmanager
def run_log(path: Path, secrets: Collection[str], trace: bool) -> Iterator[None]:
    """Within the block, the loggers under "bucklab" write to `path`, in a run's folder. So does a thread that fails."""
    usual_hook = threading.excepthook

    def log_failure(failure: threading.ExceptHookArgs) -> None:
        LOG.error("A thread failed.", exc_info=failure.exc_value)
        usual_hook(failure)

    with ExitStack() as stack:
        stack.enter_context(_writing(LOG, _LogFile(path, secrets, awaits_run=not trace)))
        if trace:
            stack.enter_context(tracing(path.with_name(layout.TRACE_LOG), secrets))
        threading.excepthook = log_failure
        stack.callback(setattr, threading, "excepthook", usual_hook)
        LOG.info("Bucklab %s, Python %s, %s.", version("bucklab"), platform.python_version(), sys.platform)
        try:
            yield
        except Exception as error:
            log_exception(error)
            raise


@contextmanager
def tracing(path: Path, secrets: Collection[str] = ()) -> Iterator[None]:
    """Links that are opened within the block write their bytes to `path`."""
    with _writing(TRACE, _LogFile(path, secrets, awaits_run=False)):
        yield


def log_exception(error: BaseException) -> None:
    """With its traceback, and that of the cause which a message for the user leaves out."""
    refusal = isinstance(error, InputError)
    shown = error.__context__ if refusal and error.__context__ else error
    LOG.log(logging.INFO if refusal else logging.ERROR, "%s", error, exc_info=shown)


@contextmanager
def _writing(logger: logging.Logger, file: "_LogFile") -> Iterator[None]:
    level, propagate = logger.level, logger.propagate
    logger.setLevel(logging.DEBUG)
    logger.propagate = False  # a script's own handlers might wait for the terminal
    logger.addHandler(file)
    try:
        yield
    finally:
        logger.removeHandler(file)
        logger.setLevel(level)
        logger.propagate = propagate
        file.close()


class _LogFile(logging.Handler):
    """Records wait in memory for a thread of its own, which also formats them: a traceback reads source files.

    With `awaits_run`, a test that is refused leaves no folder behind, unless an error has been logged.
    """

    def __init__(self, path: Path, secrets: Collection[str], awaits_run: bool) -> None:
        super().__init__()
        self.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s [%(threadName)s] %(message)s"))
        self._path, self._secrets, self._awaits_run = path, sorted(filter(None, secrets), key=len)[::-1], awaits_run
        self._records: deque[logging.LogRecord] = deque()
        self._dropped = 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="log", daemon=True)
        self._thread.start()

    def emit(self, record: logging.LogRecord) -> None:
        if len(self._records) < _MOST_WAITING:
            self._records.append(record)
        else:
            self._dropped += 1
        if record.levelno >= logging.ERROR:
            self._awaits_run = False

    def close(self) -> None:
        if not self._closing.is_set():
            self._closing.set()
            self._thread.join(_LAST_WAIT)
        super().close()

    def _work(self) -> None:
        last_round = False
        while not last_round:
            last_round = self._closing.wait(_WRITE_EVERY)
            with suppress(OSError):  # the records wait for the next round
                if self._records and (not self._awaits_run or self._path.with_name(layout.MANIFEST).exists()):
                    self._write()

    def _write(self) -> None:
        path = self._path
        path.parent.mkdir(parents=True, exist_ok=True)
        if layout.is_link(path):
            return
        if path.exists() and path.stat().st_size > _LARGEST_FILE:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as file:
            for _ in range(len(self._records)):
                file.write(f"{self._text(self._records.popleft())}\n")
                time.sleep(0)  # lets a thread with a fresh reading go first
            if dropped := self._dropped:
                self._dropped -= dropped
                file.write(f"{dropped} records came faster than they could be written, and are missing.\n")

    def _text(self, record: logging.LogRecord) -> str:
        try:
            text = self.format(record)
        except Exception as error:
            text = f"A record from {record.filename}, line {record.lineno}, cannot be shown ({type(error).__name__})."
        for secret in self._secrets:
            text = text.replace(secret, "***").replace(repr(secret)[1:-1], "***")
        return without_passwords(text)
