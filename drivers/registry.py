"""Finds drivers by name: those built in, and those that other packages offer by entry point."""

from importlib import import_module
from importlib.metadata import EntryPoint, entry_points

from drivers.base import Driver

GROUP = "bucklab.drivers"
BUILT_IN = (
    "and-indicator",
    "delta-rmc",
    "gsv8",
    "hand-pump",
    "keyence-dl-rs1a",
    "keysight-daq",
    "labjack-t7",
    "mitutoyo",
    "modbus-input",
    "mqtt-input",
    "ni-daqmx",
    "opcua-input",
    "scpi",
    "serial-line",
    "tds530",
    "waveshare-relay",
)


class BrokenDriver(KeyError):
    """The name is known, but its driver does not load."""

    def __str__(self) -> str:
        return str(self.args[0])


def names() -> list[str]:
    """Imports no driver."""
    return sorted({*BUILT_IN, *_offered()})


def find(name: str) -> Driver:
    """Raises `KeyError` for an unknown name, or its subclass `BrokenDriver`. Built-in names cannot be taken over."""
    entry = None if name in BUILT_IN else _offered()[name]
    try:
        driver = entry.load() if entry else import_module(f"drivers.{name.replace('-', '_')}").DRIVER
    except (Exception, SystemExit) as error:
        raise BrokenDriver(f'driver "{name}" does not load: {error!r}. Reinstall its package.') from error
    if not isinstance(driver, Driver):
        raise BrokenDriver(f'driver "{name}": its entry point must name a drivers.base.Driver, as "module:DRIVER".')
    return driver


def _offered() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=GROUP)}
