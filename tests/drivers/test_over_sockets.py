"""One driver for each transport, over a loopback socket on a fast clock, as the virtual rig runs them."""

import contextlib
from importlib import import_module

import numpy as np
import pytest

from drivers import links, registry
from drivers.base import Context, Wiring
from drivers.clock import SystemClock
from drivers.emulators.ram import LaggingRam
from drivers.emulators.wire import Wire


@pytest.mark.parametrize("name", ["delta-rmc", "gsv8", "keysight-daq"])
def test_readings_come_through(name):
    driver, clock = registry.find(name), SystemClock(speed=10)
    example = next(iter(import_module(f"tests.drivers.examples.{name.replace('-', '_')}").EXAMPLES.values()))
    settings, inputs = driver.settings(**example.settings, timeout=10.0), list(example.readings)
    wiring = Wiring(inputs, lambda source, now: example.readings[source], {axis: LaggingRam() for axis in example.axes})
    with contextlib.closing(Wire(driver.emulate(settings, wiring), clock)) as wire:
        port = wire.serve()
        context = Context(clock, lambda endpoint: links.connect(links.loopback(endpoint, port)))
        with contextlib.closing(driver.create(settings, inputs, example.axes, context)) as device:
            device.open()
            rows = []
            while len(rows) < 3:
                rows += device.read().values.tolist()
    assert np.allclose(rows, list(example.readings.values()))
