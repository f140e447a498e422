"""Publishes a live state. It subscribes to nothing, so nothing that comes over MQTT can reach a test."""

import asyncio
import math
import re
import time
from collections import deque
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from bucklab.dashboard.page import LivePage
from bucklab.dashboard.parts import encode
from bucklab.live.state import MOST_EVENTS, LiveState
from daq.control.commands import Status
from daq.control.events import Event
from daq.mqtt import Connection, MqttSettings
from daq.record.layout import to_json
from daq.table import Rows
from procedures.planning.subject import Findings

if TYPE_CHECKING:
    import aiomqtt

_TICK, _STATE_EVERY, _RESULTS_EVERY = 0.05, 2.0, 1.0  # s
_PAGE_EVERY = {"now": 0.2, "plots": 1.0, "channels": 10.0}  # s
_LAST_WORDS_WITHIN = 2.0  # s
_SILENT_AFTER = 1.0  # s without word from the control process


def topic_name(name: str) -> str:
    """A rig's name as one level of a topic, in which /, + and # have meanings."""
    return re.sub(r"[^\w-]+", "-", name).strip("-")[:64] or "rig"


def _fresh(status: Status, health: dict[str, str]) -> dict[str, float | None]:
    """A silent device's last reading must not be charted as a new one."""
    return {name: None if health.get(name) == "stale" else value for name, value in status.values.items()}


class Publisher:
    """A viewer that only notes events. Its thread fetches the rest from the live state, at the broker's pace."""

    def __init__(self, settings: MqttSettings, live_state: LiveState) -> None:
        self._settings, self._live_state, self._page = settings, live_state, LivePage(live_state, "monitor")
        self._about = {key: live_state.heading[key] for key in ("rig", "run", "virtual")}
        self._about["specimen"] = live_state.subject.specimen and live_state.subject.specimen.name
        # A rehearsal has topics of its own, so that it cannot pass for the rig or overwrite what the rig retained.
        name = topic_name(settings.name or self._about["rig"]) + ("-virtual" if self._about["virtual"] else "")
        self.topic = f"{settings.topic}/{name}"
        will = self._about | {"state": "offline", "reason": "The connection to this rig was lost.", "online": False}
        self._connection = Connection(settings, self._publish, self._report, (f"{self.topic}/state", to_json(will)))
        self._events: deque[tuple[float, Event]] = deque(maxlen=MOST_EVENTS)
        self._unsent: tuple[float, Event] | None = None
        self._connected: bool | None = None
        self._due: dict[str, float] = {}
        self._sent: dict[str, object] = {}
        live_state.viewers.append(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close(_LAST_WORDS_WITHIN)

    def start(self) -> None:
        self._connection.start()

    def event(self, event: Event) -> None:
        if event["level"] != "debug" or event["kind"] in ("state", "end"):
            self._events.append((time.time(), event))

    def status(self, status: Status) -> None: ...
    def rows(self, rows: Rows) -> None: ...
    def findings(self, findings: Findings) -> None: ...

    def _report(self, failure: str | None) -> None:
        if self._connected is (connected := failure is None) or self._connection.closing.is_set():
            return
        self._connected, broker = connected, self._settings.address
        text = f"Publishing to {self.topic} on {broker}."
        if failure:
            text = f"The MQTT broker {broker} cannot be used ({failure}). The test goes on, and Bucklab keeps trying."
        level = "warning" if failure else "info"
        self._live_state.event({"time": self._live_state.latest.time, "kind": "mqtt", "level": level, "text": text})

    async def _publish(self, client: "aiomqtt.Client") -> None:
        self._sent.clear()  # a broker that was restarted has forgotten what it retained
        last_round = False
        while not last_round:
            if last_round := self._connection.closing.is_set():
                self._due.clear()
            await self._send_events(client)
            await self._send_readings(client)
            if self._settings.page:
                await self._send_page(client)
            await self._send_state(client, online=not last_round)
            await asyncio.sleep(0 if last_round else _TICK)

    def _is_due(self, what: str, every: float) -> bool:
        if (now := time.monotonic()) < (due := self._due.get(what, -math.inf)):
            return False
        self._due[what] = due + every if now - due < every else now + every
        return True

    def _is_new(self, what: str, content: object) -> bool:
        new, self._sent[what] = self._sent.get(what) != content, content
        return new

    def _message(self, content: dict[str, Any], wall_time: float | None = None) -> bytes:
        moment = datetime.fromtimestamp(wall_time or time.time(), UTC)
        stamp = {"time": moment.isoformat(timespec="milliseconds"), "timestamp": round(1000 * moment.timestamp())}
        return to_json({"elapsed": self._live_state.latest.time} | content | stamp | self._about).rstrip()

    async def _send_events(self, client: "aiomqtt.Client") -> None:
        for _ in range(min(len(self._events) + bool(self._unsent), 100)):
            wall_time, event = self._unsent = self._unsent or self._events.popleft()
            message = self._message(event | {"elapsed": event["time"]}, wall_time)
            await client.publish(f"{self.topic}/events", message, qos=1)
            self._unsent = None

    async def _send_readings(self, client: "aiomqtt.Client") -> None:
        live_state, status, age = self._live_state, self._live_state.latest, self._page.age
        fresh = status.values and age < _SILENT_AFTER and self._sent.get("samples") != status.time
        if fresh and self._is_due("samples", self._settings.interval) and self._is_new("samples", status.time):
            values = _fresh(status, live_state.health(status))
            sample = {"elapsed": status.time, "values": values, "units": dict(live_state.subject.units)}
            await client.publish(f"{self.topic}/samples", self._message(sample, time.time() - age))
        if self._is_due("results", _RESULTS_EVERY):
            results: dict[str, Any] = {"final": live_state.result is not None, **live_state.results}
            if results.get("report"):
                results["report"] = Path(results["report"]).name
            if self._is_new("results", encode(results)):
                await client.publish(f"{self.topic}/results", self._message(results), qos=1, retain=True)

    async def _send_state(self, client: "aiomqtt.Client", online: bool) -> None:
        status = self._live_state.latest
        state = {"state": status.state, "reason": status.reason, "step": status.step, "online": online}
        if not online and self._live_state.result is None:
            state |= {"state": "offline", "reason": "The test did not begin.", "step": ""}
        state["alarms"] = [alarm["text"] for alarm in status.alarms]
        if self._live_state.heading.get("watched"):
            state |= {"advice": status.advice, "contact": status.contact}
        if self._is_new("state", state) or self._is_due("state", _STATE_EVERY):
            await client.publish(f"{self.topic}/state", self._message(state), qos=1, retain=True)

    async def _send_page(self, client: "aiomqtt.Client") -> None:
        if not self._is_due("now", _PAGE_EVERY["now"]):
            return
        with_plots, with_channels = (self._is_due(part, _PAGE_EVERY[part]) for part in ("plots", "channels"))
        self._page.refresh(self._live_state.subject.units if with_channels else (), plots=with_plots, at_once=True)
        for name, content in self._page.parts.since(0)[1].items():
            if name == "now" and self._page.age > _SILENT_AFTER / 2 and self._live_state.latest.commands:
                continue  # or the monitor would take old values for fresh ones
            if self._is_new(f"page/{name}", content):
                await client.publish(f"{self.topic}/page/{name}", content, retain=True)
