"""Opening a process's log in the folder of a test, with the rig's passwords kept out of it."""

from contextlib import AbstractContextManager, suppress
from pathlib import Path

from bucklab.system.log import run_log
from daq.errors import InputError
from daq.mqtt import settings_of
from drivers.protocols.mqtt_broker import BrokerSettings
from procedures.planning.plan import Plan


def log_of_test(plan: Plan, path: Path, trace: bool) -> AbstractContextManager[None]:
    """Within the block, this process logs to `path`."""
    brokers: list[object] = [setup.settings for setup in plan.devices.values()]
    with suppress(InputError):
        brokers.append(settings_of(plan.rig))
    passwords = []
    for broker in brokers:
        with suppress(ValueError):  # one that cannot be read cannot be logged either
            passwords.append(broker.secret() or "" if isinstance(broker, BrokerSettings) else "")
    return run_log(path, passwords, trace)
