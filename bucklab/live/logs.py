"""Opening a process's log in the folder of a test, with the rig's passwords kept out of it."""

from contextlib import AbstractContextManager, suppress
from pathlib import Path

from bucklab.system.log import run_log
from daq.errors import InputError
from daq.mqtt import settings_of
from drivers.protocols.login import LoginSettings
from procedures.planning.plan import Plan


def log_of_test(plan: Plan, path: Path, trace: bool) -> AbstractContextManager[None]:
    """Within the block, this process logs to `path`."""
    logins: list[object] = [setup.settings for setup in plan.devices.values()]
    with suppress(InputError):
        logins.append(settings_of(plan.rig))
    passwords = []
    for login in logins:
        with suppress(ValueError):  # one that cannot be read cannot be logged either
            passwords.append(login.secret() or "" if isinstance(login, LoginSettings) else "")
    return run_log(path, passwords, trace)
