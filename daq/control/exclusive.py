"""Keeps two programs off one rig, and one run folder. The system frees a lock when its process dies."""

import hashlib
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from daq.config.devices import DeviceSetup
from daq.errors import InputError

SUPERVISOR, CONTROL = "supervisor", "control"


def hardware_claims(devices: Mapping[str, DeviceSetup], file: str) -> dict[str, str]:
    """Each piece of hardware, with how to name it in an error."""
    named = {name: setup.driver.exclusive(setup.settings) for name, setup in devices.items()}
    return {
        hardware.casefold().replace("localhost", "127.0.0.1"): f'{file}: device "{name}" ({hardware})'
        for name, hardware in named.items()
        if hardware
    }


def path_claim(path: Path) -> dict[str, str]:
    """The claim on a file or folder."""
    return {os.path.normcase(path.resolve()): str(path)}


@contextmanager
def claim(claims: Mapping[str, str], role: str = SUPERVISOR) -> Iterator[None]:
    """Each of a test's two processes holds its own lock, so the rig stays taken while either lives."""
    with ExitStack() as held:
        for resource, description in claims.items():
            try:
                held.enter_context(_lock(resource, role))
                if role == SUPERVISOR:
                    with _lock(resource, CONTROL):
                        pass
            except (Timeout, PermissionError):
                raise InputError(f"{description} is in use by another Bucklab program. End that one first.") from None
        yield


def _lock(resource: str, role: str) -> FileLock:
    # One place for all of a computer's users, since they share its hardware.
    folder = Path(os.environ.get("PROGRAMDATA") or ("/tmp" if os.name == "posix" else tempfile.gettempdir()))
    folder /= "bucklab-locks"
    with suppress(FileExistsError):
        folder.mkdir()
        folder.chmod(0o777)
    name = hashlib.sha256(resource.encode(errors="replace")).hexdigest()[:24]
    return FileLock(folder / f"{name}.{role}", timeout=0, mode=0o666)
