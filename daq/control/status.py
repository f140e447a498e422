"""The control process's account of itself, for viewers."""

from dataclasses import asdict

from daq.control.commands import COMMANDS, Status
from daq.control.controller import Controller


def status_of(controller: Controller) -> Status:
    """The state, readings, limits and alarms at this moment."""
    bench, monitor, handle = controller.bench, controller.monitor, controller.handle
    now, values = bench.clock.now(), bench.values()
    limits = [
        {
            "channel": (limit := armed.limit).channel,
            "label": limit.label,
            "action": limit.action,
            "low": limit.low,
            "high": limit.high,
            "value": values[limit.channel],
            "unit": armed.unit,
            "used": armed.used(values[limit.channel]),
        }
        for armed in bench.limits
    ]
    return Status(
        state=controller.state,
        reason=controller.reason,
        time=now,
        step=handle.step if handle else "",
        progress=handle.progress if handle else None,
        rate=handle.rate if handle and controller.may_move() else None,
        values=values,
        health={name: monitor.health.state_of(name, now) for name in bench.rig.channels},
        limits=limits,
        alarms=[asdict(alarm) | {"waived": key in monitor.waived} for key, alarm in monitor.active.items()],
        prompt=handle.prompt if handle else None,
        instruction=" ".join(filter(None, list(bench.instructions.values()))),
        commands=tuple(name for name in COMMANDS if controller.refusal(name) is None),
        advice=[asdict(advice) for advice in controller.advice],
        contact=controller.contact,
    )
