"""What the operator of another machine is told, where Bucklab would have acted on jacks of its own."""

from dataclasses import dataclass

from daq.control.events import Alarm

HOLD = "Hold the machine"
_HEADLINES = {"warn": "Near a limit", "hold": HOLD, "unload": "Unload", "stop": "Stop loading"}


@dataclass(frozen=True)
class Advice:
    """It stands until the operator acknowledges it."""

    cause: str  # one of `hold_on`; or "fault", "operator" or "warning"
    headline: str  # a few words, to be read from across the room
    text: str
    urgent: bool = True  # the loading should go no further


def advice_on(alarm: Alarm) -> Advice | None:
    """None for a warning about a channel that nothing depends on."""
    if alarm.reason == "limit":
        urgent = alarm.action != "warn"
        return Advice("limit" if urgent else "warning", _HEADLINES[alarm.action], alarm.text, urgent)
    return None if alarm.action == "warn" else Advice("fault", HOLD, alarm.text)
