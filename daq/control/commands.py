"""What an operator can ask for, and what the control process says of itself."""

from dataclasses import dataclass, field
from typing import Any, Literal

State = Literal["ready", "running", "holding", "unloading", "finished", "faulted"]

COMMANDS = ("start", "zero", "hold", "resume", "rate", "unload", "stop", "note", "mark", "answer", "waive")
STARTS_MOTION = ("start", "resume", "rate", "unload", "answer")


@dataclass(frozen=True)
class Command:
    """`value` is the rate ("0.2 mm/s"), the note, the answer, or the key of the alarm to waive."""

    name: str
    value: str = ""
    by: str = "operator"
    id: int = 0  # comes back in the "command" event, with the refusal if there is one


@dataclass(frozen=True)
class Prompt:
    """A procedure's question to the operator."""

    text: str
    choices: tuple[str, ...]


@dataclass(frozen=True)
class Ending:
    """Why a test ended."""

    reason: str
    text: str
    fault: bool


@dataclass(frozen=True)
class Status:
    """Plain data, a few times a second. An unknown number is NaN or None."""

    state: State
    reason: str
    time: float = 0.0
    step: str = ""
    progress: float | None = None  # of the step, 0 to 1
    rate: float | None = None  # mm/s
    values: dict[str, float] = field(default_factory=dict)  # every channel
    health: dict[str, str] = field(default_factory=dict)  # ok, stale, invalid, over range or frozen
    limits: list[dict[str, Any]] = field(default_factory=list)  # channel, label, action, low, high, value, unit, used
    alarms: list[dict[str, Any]] = field(default_factory=list)  # the fields of an Alarm, and "waived"
    prompt: Prompt | None = None
    instruction: str = ""  # to whoever works a hand pump
    commands: tuple[str, ...] = ()  # those that would be obeyed now
    advice: list[dict[str, Any]] = field(default_factory=list)  # the fields of each Advice that stands, oldest first
    contact: str | None = None  # the hold contact, as read back: closed, open or unknown
