"""The control process's account of itself, for viewers."""

from dataclasses import asdict

from daq.control.commands import COMMANDS, Status
from daq.control.controller import Controller


def status_of(controller: Controller) -> Status:
    bench, survey, pilot = controller.bench, controller.survey, controller.pilot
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
        step=pilot.step if pilot else "",
        progress=pilot.progress if pilot else None,
        rate=pilot.rate if pilot and controller.may_move() else None,
        values=values,
        health={name: survey.health.state_of(name, now) for name in bench.rig.channels},
        limits=limits,
        alarms=[asdict(alarm) | {"waived": key in survey.waived} for key, alarm in survey.active.items()],
        prompt=pilot.prompt if pilot else None,
        instruction=" ".join(filter(None, list(bench.instructions.values()))),
        commands=tuple(name for name in COMMANDS if controller.refusal(name) is None),
    )
