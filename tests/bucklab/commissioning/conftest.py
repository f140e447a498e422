import builtins
import io
import sys

import pytest

from bucklab.commissioning import listening
from bucklab.virtual.rig import VirtualRig
from drivers.base import DeviceError
from procedures.plan_reader import make_plan, read_sources
from tests.simulation import write_template


class SimulatedLaboratory:
    """A rig that the commands take for real, on simulated time. It stays as it was built when the files change."""

    def __init__(self, folder, clock, monkeypatch):
        self._folder, self._clock, self._monkeypatch = folder, clock, monkeypatch
        self.unplugged, self.prompts = set(), []
        monkeypatch.setattr(sys, "stdin", io.StringIO())
        monkeypatch.setattr(listening, "SystemClock", lambda: clock)
        monkeypatch.setattr(
            listening.RigConnection, "connect", lambda _, device, endpoint: self._connect(device, endpoint)
        )
        # The templates all name the same ports, which tests that run side by side must not compete for.
        claims = listening.rig_claims
        monkeypatch.setattr(listening, "rig_claims", lambda plan, virtual: claims(plan, True))

    def build(self, template="uniform-moment", **changes):
        self.test = write_template(self._folder, template, **changes)
        self.rig_file = self._folder / "rig.toml"
        self.rig = VirtualRig(self.plan(), self._clock)
        return self.test

    def plan(self):
        return make_plan(read_sources(self.test))

    def put(self, channel, value):
        self.rig.faults[channel] = lambda true: true + value

    def fix_signal(self, channel, signal):
        self.rig.sensors[channel].signal = lambda value: signal

    def operator(self, *steps):
        """Answers each prompt in turn. A step is the answer, or what the operator does before pressing Enter."""
        remaining = iter(steps)

        def answer(prompt):
            self.prompts.append(prompt)
            step = next(remaining)
            return (step() or "") if callable(step) else step

        self._monkeypatch.setattr(builtins, "input", answer)

    def _connect(self, device, endpoint):
        if device in self.unplugged:
            raise DeviceError("no answer")
        return self.rig.connect(device, endpoint)


@pytest.fixture
def lab(tmp_path, clock, monkeypatch):
    return SimulatedLaboratory(tmp_path, clock, monkeypatch)
