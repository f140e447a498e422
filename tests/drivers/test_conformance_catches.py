"""The conformance suite fails drivers that have the defects it is there for."""

import contextlib

import pytest

from drivers import delta_rmc, gsv8, keysight_daq
from drivers.base import DeviceError
from drivers.common import allowance
from drivers.testing import conformance
from tests.drivers.examples import delta_rmc as delta_examples
from tests.drivers.examples import gsv8 as gsv8_examples
from tests.drivers.examples import keysight_daq as keysight_examples
from tests.drivers.examples import waveshare_relay as relay_examples

DELTA = delta_examples.EXAMPLES["dmcp"]


def test_a_halt_that_clears_a_fault(monkeypatch):
    monkeypatch.setattr(delta_rmc.DeltaRmc, "halt", lambda self, axis: self._command(int(axis), 6, 50.0))
    with pytest.raises(AssertionError, match="despite the fault"):
        conformance.never_clears_a_fault(delta_rmc.DRIVER, DELTA)


def test_a_halt_that_does_nothing(monkeypatch):
    monkeypatch.setattr(delta_rmc.DeltaRmc, "halt", lambda self, axis: None)
    with pytest.raises(AssertionError, match="went on"):
        conformance.halt_stops(delta_rmc.DRIVER, DELTA)


def test_a_pump_that_believes_an_old_reading(monkeypatch):
    from drivers.waveshare_relay import DRIVER

    monkeypatch.setattr(allowance.TravelAllowance, "room", lambda self, move, now: move.target - move.position)
    with pytest.raises(AssertionError, match="passed the target"):
        conformance.reaches_but_never_passes_the_target(DRIVER, relay_examples.EXAMPLES["serial"])


def test_an_amplifier_zeroed_on_opening(monkeypatch):
    monkeypatch.setattr(gsv8.Gsv8, "_identify", lambda self: self._ask(0x0C, b"\0") or {})
    with pytest.raises(AssertionError, match="≠"):
        conformance.opening_moves_and_zeroes_nothing(gsv8.DRIVER, gsv8_examples.EXAMPLES["streaming"])


def test_a_late_reply_taken_for_the_next(monkeypatch):
    read = keysight_daq.KeysightDaq.read

    def ask_again(self):
        with contextlib.suppress(DeviceError):
            return read(self)
        return read(self)

    monkeypatch.setattr(keysight_daq.KeysightDaq, "read", ask_again)
    with pytest.raises(AssertionError, match=r'"late" fault .* when the signals were'):
        conformance.survives_wire_faults(keysight_daq.DRIVER, keysight_examples.EXAMPLES["34970a-serial"])
