"""The rigs of the fault campaign: templates, shortened and made imperfect, with a channel on each polled device that
counts the seconds. A recorded count that differs from its row's time is a reply that was matched to the wrong request.
"""

from dataclasses import dataclass, field

from tests.simulation import SHORT


def _counter(device, address, unit="V"):
    if unit == "V":
        return {"type": "displacement", "device": device, "input": address, "sensitivity": "0.02 V/mm"}
    return {"type": "scaled", "device": device, "input": address, "unit": unit, "zeroed": False}


@dataclass(frozen=True)
class RigChoice:
    template: str
    essential: tuple  # devices whose loss must stop the jacks
    counters: dict
    rates: tuple  # mm/s
    leads: tuple  # mm
    changes: dict = field(default_factory=dict)
    spare_device: str | None = None
    amplifier: str | None = None  # a device that reads the loads, but is not needed to steer
    has_feedback: bool = False
    pumped: bool = False
    yield_stress: str = "55 MPa"

    @property
    def never_counted(self):
        return f"5000 {next(iter(self.counters.values())).get('unit', 'mm')}"


def _servo(protocol):
    counters = {
        "count_axis0": _counter("controller", "axis0.force", "s"),
        "count_axis1": _counter("controller", "axis1.force", "s"),
        "count_scanner": _counter("scanner", "105"),
    }
    changes = {
        "devices.controller.protocol": protocol,
        "devices.controller.interval": "60 ms",
        "devices.amplifier.rate": "25 Hz",
        "devices.scanner.interval": "1 s",
    }
    return RigChoice(
        "demo", ("controller", "amplifier"), counters, (1.5, 2.0), (0.5, 1.0, 1.5), changes,
        spare_device="scanner", amplifier="amplifier", has_feedback=True,
    )  # fmt: skip


RIGS = {
    "delta-dmcp": _servo("dmcp"),
    "delta-modbus": _servo("modbus"),
    "analog-servo": RigChoice(
        "analog-servo",
        ("t7",),
        {"count": _counter("t7", "AIN12")},
        (1.5, 2.0),
        (0.7, 1.0),
        {"devices.t7.interval": "50 ms"},
        yield_stress="70 MPa",
    ),
    "relay-pump": RigChoice(
        "static-logger",
        ("logger", "pumps"),
        {"count": _counter("logger", "10", "s")},
        (1.5,),
        (1.5, 2.0),
        {"devices.pumps.pump_speed": "1.5 mm/s", "devices.pumps.interval": "0.4 s"},
        pumped=True,
        yield_stress="70 MPa",
    ),
}


def imperfections(draw, choice, rate):
    """`[virtual]` keys. Each is absent from about a third of the rigs, and at its worst in about a sixth."""

    def up_to(most):
        return round(most * min(max(draw.uniform(-0.6, 1.3), 0.0), 1.0), 3)

    keys = {"seating": f"{up_to(1.5)} mm", "dead_time": f"{up_to(0.08)} s", "jitter": f"{up_to(0.015)} s"}
    keys |= {"slack": f"{up_to(0.5)} mm", "speed_under_load": 1 - up_to(0.7)}
    keys |= {"noise": 1 + up_to(2 if choice.pumped else 3)}
    if choice.pumped:
        return keys | {"leak": f"{up_to(0.01)} mm/s"}
    error = draw.choice(("deadband", "position_error"))
    return keys | {
        error: f"{up_to(0.06)} mm",
        "stick_slip": f"{up_to(0.1)} mm",
        "flow_limit": f"{rate * (4 - up_to(2))} mm/s",
    }


def changes_for(scenario):
    choice = RIGS[scenario.rig]
    rates = dict.fromkeys(("procedure.rate", "procedure.unload_rate"), f"{scenario.rate} mm/s")
    test = SHORT | rates | {"specimen.yield_stress": choice.yield_stress}
    test |= {f"virtual.{key}": value for key, value in scenario.virtual.items()} | {"virtual.seed": scenario.seed}
    test |= {} if scenario.steps else {"procedure.step": None}
    if scenario.whole_procedure:
        test |= {"procedure.direction_check": True, "procedure.bed_in": "3 kN"}
    rig = choice.changes | {f"channels.{name}": channel for name, channel in choice.counters.items()}
    rig |= {"limits.+": {"channel": next(iter(choice.counters)), "above": choice.never_counted, "action": "stop"}}
    safety = {"safety.lead": f"{scenario.lead} mm", "safety.procedure_timeout": "1.5 s", "safety.stale_after": "0.6 s"}
    return {"test": test, "rig": rig | safety | {"safety.watchdog": "1.5 s"}}
