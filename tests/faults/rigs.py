"""The rigs of the fault campaign: templates, shortened, with a channel on each device that counts the seconds.

A recorded count that differs from its row's time is a reply that was matched to the wrong request.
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
    streaming: tuple = ()  # devices that send unasked
    reports_faults: bool = False
    fine_readings: bool = True  # many readings a second, with noise on each


def _servo(protocol):
    counters = {
        "count_axis0": _counter("controller", "axis0.force", "s"),
        "count_axis1": _counter("controller", "axis1.force", "s"),
        "count_scanner": _counter("scanner", "105"),
    }
    changes = {"devices.controller.protocol": protocol, "devices.controller.interval": "40 ms"}
    return RigChoice(
        "demo", ("controller", "amplifier"), counters, (1.0, 2.0), (0.5, 1.0, 2.0), changes,
        spare_device="scanner", streaming=("amplifier",), reports_faults=True,
    )  # fmt: skip


RIGS = {
    "delta-dmcp": _servo("dmcp"),
    "delta-modbus": _servo("modbus"),
    "analog-servo": RigChoice(
        "analog-servo",
        ("t7",),
        {"count": _counter("t7", "AIN12")},
        (1.0, 2.0),
        (0.5, 1.0),
        {"devices.t7.interval": "40 ms"},
    ),
    "relay-pump": RigChoice(
        "static-logger",
        ("logger", "pumps"),
        {"count": _counter("logger", "10", "s")},
        (0.5,),
        (1.0, 1.5),
        fine_readings=False,
    ),
}


def changes_for(scenario):
    choice = RIGS[scenario.rig]
    yield_stress = "70 MPa" if choice.template == "demo" else "90 MPa"
    rates = dict.fromkeys(("procedure.rate", "procedure.unload_rate"), f"{scenario.rate} mm/s")
    test = SHORT | rates | {"specimen.yield_stress": yield_stress, "virtual.seed": scenario.seed}
    rig = choice.changes | {f"channels.{name}": channel for name, channel in choice.counters.items()}
    return {
        "test": test,
        "rig": rig
        | {"safety.lead": f"{scenario.lead} mm", "safety.procedure_timeout": "2 s", "safety.stale_after": "1 s"},
    }
