"""A running test in the terminal: live values, progress, the flag, and keys to operate it."""

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rich import box
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from bucklab.console import printable
from bucklab.live.state import LiveState
from bucklab.summary import figure_table
from bucklab.system.keys import keyboard, no_keys
from daq.control.commands import STARTS_MOTION, Status
from daq.control.events import Event
from daq.table import Rows
from procedures.planning.subject import Findings
from procedures.views import ResultValue, format_number

_KEYS = {"g": "start", "z": "zero", "h": "hold", "r": "resume", "u": "unload", "w": "waive", "m": "mark", "s": "stop"}
_STATE_STYLES = {"holding": "black on yellow", "faulted": "white on red", "running": "black on green"}
_EVENT_STYLES = {"warning": "yellow", "fault": "bold red"}
_JACKS_MAY_MOVE = "The jacks may move."
_REDRAW_EVERY, _PLAIN_LINE_EVERY, _BELL_EVERY = 0.2, 5.0, 2.0  # s


class Terminal:
    """A viewer of the live state. Printing can block, so it happens only in the thread that calls `watch`."""

    def __init__(self, live_state: LiveState, interactive: bool, figures: bool = True) -> None:
        self._live_state, self._interactive, self._shows_figures = live_state, interactive, figures
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._events: deque[Event] = deque(maxlen=500)
        self._unconfirmed: tuple[str, str] | None = None
        self._orders: queue.SimpleQueue[tuple[str, str]] = queue.SimpleQueue()
        self._watched = bool(live_state.heading.get("watched"))
        self._rung_at = -math.inf
        live_state.viewers.append(self)

    def event(self, event: Event) -> None:
        if event["level"] != "debug":
            self._events.append(self._live_state.subject.display.event(event))

    def status(self, status: Status) -> None: ...
    def rows(self, rows: Rows) -> None: ...
    def findings(self, findings: Findings) -> None: ...

    def interrupt(self) -> None:
        """Ctrl-C holds a test that is moving, and stops one that is not. Safe in a signal handler."""
        status = self._live_state.latest
        moving = status.state in ("running", "unloading") and (not self._watched or "hold" in status.commands)
        self.order("hold" if moving else "stop")

    def order(self, name: str, value: str = "") -> None:
        self._orders.put((name, value))

    def watch(self, done: threading.Event) -> None:
        threading.Thread(target=self._send_orders, name="orders", daemon=True).start()
        with suppress(OSError):  # the terminal has gone; the test must still end properly
            if not self._interactive:
                if (name := self._name()).plain:
                    self._console.print(name, soft_wrap=True)
                self._loop(done, no_keys, _PLAIN_LINE_EVERY, self._print_line)
                return
            with keyboard() as read_key, Live(console=self._console, auto_refresh=False, transient=True) as live:
                self._loop(done, read_key, _REDRAW_EVERY, lambda: live.update(self._panel(), refresh=True))

    def _loop(
        self, done: threading.Event, read_key: Callable[[float], str], every: float, draw: Callable[[], None]
    ) -> None:
        drawn, last_round = -math.inf, False
        while not last_round:
            last_round = done.is_set()
            if key := read_key(0.05):
                self._press(key.lower())
            while self._events:
                self._print_event(self._events.popleft())
            if any(advice["urgent"] for advice in self._live_state.latest.advice):
                self._ring(_BELL_EVERY)
            if not last_round and (key or time.monotonic() - drawn >= every):
                drawn = time.monotonic()
                draw()

    def _ring(self, unless_within: float) -> None:
        if time.monotonic() - self._rung_at >= unless_within:
            self._rung_at = time.monotonic()
            self._console.bell()

    def _send_orders(self) -> None:
        while True:
            name, value = self._orders.get()
            threading.Thread(target=self._live_state.command, args=(name, value, "terminal"), daemon=True).start()

    def _press(self, key: str) -> None:
        status, asked, self._unconfirmed = self._live_state.latest, self._unconfirmed, None
        choices = status.prompt.choices if status.prompt else ()
        if asked and key == "y":
            self.order(*asked)
        elif key == " ":
            self.order("hold")
        elif key in "123456789" and int(key) <= len(choices):
            self._unconfirmed = "answer", choices[int(key) - 1]
        elif _KEYS.get(key) == "waive" and not self._watched:
            self._unconfirmed = next((("waive", alarm["key"]) for alarm in _waivable(status)), None)
        elif key in _KEYS and self._warning(_KEYS[key], status):
            self._unconfirmed = _KEYS[key], ""
        elif key in _KEYS:
            self.order(_KEYS[key])

    def _print_event(self, event: Event) -> None:
        stands_out = event["kind"] in ("flag", "advice")
        style = _advice_style(event) if stands_out else _EVENT_STYLES.get(event["level"], "")
        if event["kind"] == "advice":
            self._ring(0.5)
        prefix = {"flag": "FLAG  ", "advice": "ADVICE  ", "note": "Note: "}.get(event["kind"], "")
        line = Text.assemble((f"{event['time']:7.1f} s  ", "dim"), (printable(prefix + event["text"]), style))
        self._console.print(line, soft_wrap=True)

    def _print_line(self) -> None:
        status = self._live_state.shown
        if status.values:
            figures = [f for f in self._figures() if f.interval]
            parts = [status.state, self._load(status), *(f"{f.symbol} {f.text()}" for f in figures), status.instruction]
            parts += [advice["headline"].upper() for advice in _foremost(status)]
            self._console.print(f"{status.time:7.1f} s  {', '.join(filter(None, parts))}", soft_wrap=True)

    def _figures(self) -> tuple[ResultValue, ...]:
        return self._live_state.view(plots=False).figures if self._shows_figures else ()

    def _load(self, status: Status) -> str:
        subject = self._live_state.subject
        value = status.values.get(subject.roles.load, math.nan)
        reading = f"{value:.2f}" if math.isfinite(value) else "–"
        return f"{subject.roles.load} {reading} {subject.display.unit(subject.unit)}"

    def _panel(self) -> RenderableType:
        status = self._live_state.shown
        word = "watching" if self._watched and status.state == "running" else status.state
        state = (f" {word.upper()} ", f"bold {_STATE_STYLES.get(status.state, 'reverse')}")
        lines: list[RenderableType] = [
            Text(""),
            self._name(),
            Text.assemble(state, "  ", (self._load(status), "bold"), "  ", printable(status.reason)),
            self._bars(status),
            figure_table(self._figures(), live=True),
        ]
        lines += [Text(printable(alarm["text"]), "yellow") for alarm in status.alarms]
        if status.contact:
            lines.append(Text(f"Hold contact: {status.contact}"))
        for advice in _foremost(status):
            words = Text(f"{' '.join(advice['headline'].upper())}\n\n{printable(advice['text'])}", justify="center")
            lines.append(Panel(words, box.HEAVY, padding=(1, 2), style=_advice_style(advice)))
        if status.instruction:
            lines.append(Text(f" {status.instruction} ", "bold reverse"))
        if status.prompt:
            choices = "  ".join(f"[{number}] {text}" for number, text in enumerate(status.prompt.choices, start=1))
            lines.append(Text(printable(f"{status.prompt.text}  {choices}"), "bold"))
        return Group(*lines, self._keys(status))

    def _name(self) -> Text:
        heading, specimen = self._live_state.heading, self._live_state.subject.specimen
        names = " · ".join(filter(None, [specimen.name if specimen else "", heading.get("title")]))
        badge = Text.assemble((" SIMULATED ", "bold black on magenta"), " ") if heading.get("virtual") else ""
        return Text.assemble(badge, (printable(names), "bold"))

    def _warning(self, command: str, status: Status) -> str:
        """What the operator must agree to first, if anything."""
        if not self._watched:
            return _JACKS_MAY_MOVE if command in STARTS_MOTION else ""
        if status.contact and (command, status.state) in (("start", "ready"), ("resume", "holding")):
            return "The hold contact closes, and the machine may move."
        return "Nothing more will be recorded, and the machine will not be unloaded." if command == "stop" else ""

    def _label(self, command: str, status: Status) -> str:
        renamed = {"stop": "end", "resume": "reset contact" if status.state == "holding" else "acknowledge"}
        return renamed.get(command, command) if self._watched else command

    def _bars(self, status: Status) -> Table:
        table = Table.grid(padding=(0, 2))
        if status.step:
            unit = self._live_state.subject.display.unit("mm/s")
            rate = f"{status.rate:.2g} {unit}" if status.rate else ""
            table.add_row(Text(printable(status.step)[:36]), ProgressBar(1, status.progress or 0, width=24), rate)
        known = [limit for limit in status.limits if limit["used"] is not None]
        for limit in sorted(known, key=lambda limit: -limit["used"])[:3]:
            bar = ProgressBar(1, limit["used"], width=24, complete_style="yellow" if limit["used"] > 0.8 else "cyan")
            share = f"{format_number(limit['value'])} {limit['unit']}, {limit['used']:.0%} of {limit['label']}"
            table.add_row(limit["channel"], bar, share)
        return table

    def _keys(self, status: Status) -> Text:
        if self._unconfirmed:
            name, value = self._unconfirmed
            asked, warning = printable(f"{self._label(name, status)} {value}".strip()), self._warning(name, status)
            return Text(f"{asked.capitalize()}? {warning or _JACKS_MAY_MOVE} [y] yes, any other key no", "bold yellow")
        idle = {"waive": not _waivable(status), "hold": status.state == "holding"}
        offered = [name for name in status.commands if not idle.get(name)]
        keys = [f"[{key}] {self._label(name, status)}" for key, name in _KEYS.items() if name in offered]
        return Text("   ".join(keys), "bold")


def _foremost(status: Status) -> list[dict[str, Any]]:
    """The newest advice that is urgent, or else the newest; if there is any."""
    return sorted(status.advice, key=lambda advice: advice["urgent"])[-1:]


def _advice_style(advice: dict[str, Any]) -> str:
    return "bold white on red" if advice.get("urgent") else "bold black on yellow"


def _waivable(status: Status) -> list[dict[str, str]]:
    return [alarm for alarm in status.alarms if alarm["waivable"] and not alarm["waived"] and alarm["action"] != "warn"]
