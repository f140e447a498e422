"""`[devices.NAME]`: each table checked by its driver, before anything is opened."""

import math
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from daq.config.channels import Channel
from daq.config.rig import Rig
from daq.config.schema import choose, validate
from daq.errors import InputError
from drivers import registry
from drivers.base import Axis, Context, Device, DeviceError, Driver, Endpoint, Link, Settings
from drivers.clock import SystemClock


@dataclass(frozen=True)
class DeviceSetup:
    """One device's driver, settings, channels and axes."""

    name: str
    driver: Driver
    settings: Settings
    channels: tuple[Channel, ...]
    axes: Mapping[str, Axis]

    @property
    def period(self) -> float:
        """The seconds between readings that the settings lead one to expect."""
        return self.create(Context(SystemClock(), _no_link)).period

    def create(self, context: Context) -> Device:
        return self.driver.create(self.settings, [c.input for c in self.channels], list(self.axes), context)


def bind_devices(rig: Rig) -> dict[str, DeviceSetup]:
    """Finds each device's driver, and has it check the device's keys."""
    devices = {name: _bind(rig, name) for name in rig.devices}
    for name, jack in rig.jacks.items():
        feedback = devices[jack.device].axes[jack.axis].feedback
        stroke = rig.channels[jack.stroke]
        is_own = (stroke.sensor.device, stroke.sensor.input) == (jack.device, feedback)
        if feedback is not None and not (is_own and stroke.raw_unit == "mm" and abs(stroke.calibration.gain) == 1):
            raise InputError(
                f'{rig.file}: jack "{name}": stroke must be the position that its controller steers by: a "scaled" '
                f'channel with device = "{jack.device}", input = "{feedback}", unit = "mm" and no scale.'
            )
        if feedback is not None and stroke.zero and not stroke.zeroed:
            raise InputError(
                f'{rig.file}: channel "{stroke.name}": with zeroed = false, a jack\'s position must be its '
                "controller's own, or the jack would jump by the difference. Remove zero."
            )
    return devices


def require_jack_limits(rig: Rig) -> None:
    """Nothing moves on a rig whose load or stroke is unbounded."""
    if not rig.jacks:
        raise InputError(
            f"{rig.file}: there is no jack. Describe one under [jacks.NAME]; or, if another machine does the "
            "loading, use `bucklab watch`."
        )
    for name, jack in rig.jacks.items():
        for what, channel, example in (("load", jack.load, "100 kN"), ("stroke", jack.stroke, "80 mm")):
            if not all(math.isfinite(bound) for bound in rig.bounds(channel)):
                raise InputError(
                    f'{rig.file}: jack "{name}" has no {what} limit in both directions, so it may not move. Add:\n'
                    f'[[limits]]\nchannel = "{channel}"\nbeyond = "{example}"\naction = "stop"'
                )


def broken_driver(where: str, driver: str, error: BaseException) -> InputError:
    """A driver's own bug, as one line that tells its author where to look."""
    frames = traceback.extract_tb(error.__traceback__)
    place = [frame for frame in frames if "pydantic" not in Path(frame.filename).parts][-1]
    return InputError(
        f"{where}: the {driver} driver failed ({type(error).__name__}: {error}; {Path(place.filename).name}, line "
        f"{place.lineno}). Update or reinstall its package, or report this to its author."
    )


def _try_out(setup: DeviceSetup) -> None:
    """Uses all that needs no connection, so that a faulty driver fails before the rig is taken."""
    device = setup.create(Context(SystemClock(), _no_link))
    for name in ("open", "read", "close", *(("move", "halt", "open_to_halt") if setup.axes else ())):
        getattr(device, name)
    if not device.period > 0:
        raise TypeError("period must be above 0")
    setup.driver.exclusive(setup.settings)


def _no_link(endpoint: Endpoint) -> Link:
    raise DeviceError("nothing is opened while the rig file is being checked")


def _bind(rig: Rig, name: str) -> DeviceSetup:
    where, table = f'{rig.file}: device "{name}"', rig.devices[name]
    driver_name = choose({known: known for known in registry.names()}, table, "driver", where)
    channels = tuple(rig.channels_of(name))
    axes = [jack.axis for jack in rig.jacks.values() if jack.device == name]
    if not channels and not axes and "hold_contact" not in table:
        raise InputError(f"{where}: no channel or jack uses it. Remove it, or comment it out.")
    try:
        driver = registry.find(driver_name)
        settings = validate(driver.settings, {key: value for key, value in table.items() if key != "driver"}, where)
        if axes and driver.axis is None:
            raise ValueError(f"a jack names it, but the {driver.name} driver only measures")
        described = {axis: driver.axis(settings, axis) for axis in axes} if driver.axis else {}
        setup = DeviceSetup(name, driver, settings, channels, described)
        _try_out(setup)
    except InputError:
        raise
    except (ValueError, ImportError, DeviceError, registry.BrokenDriver) as error:
        raise InputError(f"{where}: {str(error).rstrip('.')}.") from None
    except (Exception, SystemExit) as error:
        raise broken_driver(where, driver_name, error) from None
    return setup
