"""What happened, for the record and for viewers; and the alarms that interrupt a test."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from daq.config.rig import Action
from drivers.clock import Clock

Level = Literal["debug", "info", "warning", "fault"]
Event = dict[str, Any]


@dataclass(frozen=True)
class Alarm:
    """Something that is wrong, and what to do about it."""

    key: str  # the same for as long as the cause lasts: "channel:strain_left"
    action: Action
    reason: str  # the `stop_reason`, should it end the test
    text: str
    waivable: bool = False  # the operator may go on loading in spite of it
    pins_jacks: bool = False  # not even unloading is safe
    momentary: bool = False  # it ends with the halt that it causes


class Log:
    """Callable from any thread. Its listeners must not wait."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.listeners: list[Callable[[Event], None]] = []

    def __call__(self, kind: str, text: str, level: Level = "info", **details: Any) -> Event:
        event = {"time": self._clock.now(), "kind": kind, "level": level, "text": text, **details}
        for listener in self.listeners:
            listener(event)
        return event

    def caution(self, text: str) -> None:
        """A warning that interrupts nothing, but that the result and the report repeat."""
        self("caution", text, "warning")
