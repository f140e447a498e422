"""Every rig that publishes to a broker, each as a page that can only be watched. It publishes nothing."""

import asyncio
import json
import math
import re
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bucklab.dashboard.parts import Parts, encode
from daq.errors import InputError
from daq.mqtt import Connection, MqttSettings

if TYPE_CHECKING:
    import aiomqtt

_MOST_RIGS, _MOST_PARTS, _LONGEST_MESSAGE = 200, 2000, 4_000_000
_TOPIC = re.compile(r"([\w-]+)/(state|results|page/(about|now|plots|events/\d+|channel/\w+))")
_CONNECTED_WITHIN = 15.0  # s
_SILENT_AFTER = 6.0  # s; a rig repeats its state every two


class RemoteRig:
    """A `Page`. Whoever can publish to the broker wrote all of it, so it is only ever shown as text."""

    def __init__(self, name: str) -> None:
        self.name, self.parts = name, Parts()
        self.reports: list[Path] = []
        self._said: dict[str, dict[str, Any]] = {"state": {}, "results": {}, "page/now": {}, "page/about": {}}
        self._heard_at = dict.fromkeys(self._said, -math.inf)

    @property
    def age(self) -> float:
        return min(time.monotonic() - self._heard_at["page/now"], 1e9)

    def hear(self, subtopic: str, content: Any, retained: bool) -> None:
        expected: Any = list if subtopic.startswith(("page/plots", "page/events")) else dict
        if not isinstance(content, expected):
            return
        if subtopic in self._said:
            self._said[subtopic] = content
            if not retained or (subtopic == "state" and self._heard_at[subtopic] == -math.inf):
                self._heard_at[subtopic] = time.monotonic()  # retained readings may be of any age
        part = "link" if subtopic == "state" else subtopic.removeprefix("page/")
        if subtopic != "results" and (len(self.parts) < _MOST_PARTS or self.parts.get(part)):
            self.parts.put(part, encode({"state": content.get("state")} if part == "link" else content))

    def summary(self) -> dict[str, Any]:
        said = self._said["state"]
        text = {key: str(said.get(key) or "") for key in ("rig", "specimen", "run", "state", "reason", "time")}
        if said.get("online") and time.monotonic() - self._heard_at["state"] > _SILENT_AFTER:
            text |= {"state": "offline", "reason": "Nothing is being heard from this rig."}
        online = bool(said.get("online")) and text["state"] != "offline"
        return {"name": self.name, **text, "virtual": bool(said.get("virtual")), "online": online}

    def card(self) -> dict[str, Any]:
        about, now = self._said["page/about"], self._said["page/now"]
        shown = {"about": {key: about.get(key) for key in ("load", "channels", "title")}, "age": self.age}
        return self.summary() | shown | {"now": {key: now.get(key) for key in ("values", "figures", "outcome")}}

    def state(self) -> dict[str, Any]:
        return self.summary() | {"results": self._said["results"], "values": self._said["page/now"].get("values")}

    def refresh(self, channels: Iterable[str]) -> None: ...

    def command(self, name: str, value: str, by: str) -> str | None:
        return "the monitor can only watch"


class Monitor:
    """A subscriber that keeps a page for each rig that it hears."""

    def __init__(self, settings: MqttSettings) -> None:
        self.pages: dict[str, RemoteRig] = {}  # replaced whole, so that other threads can go through it
        self.failure: str | None = None
        self._settings = settings
        self._connection = Connection(settings, self._listen, self._report)
        self._tried = threading.Event()

    def connect(self) -> None:
        """A first failure is more likely a slip than an outage, so it is an error. Later ones fix themselves."""
        self._connection.start()
        if not self._tried.wait(_CONNECTED_WITHIN) or self.failure:
            raise InputError(
                f"The MQTT broker {self._settings.address} cannot be used ({self.failure or 'no answer'}). "
                "Check that it runs, and its address, user name, password and certificate."
            )

    def close(self) -> None:
        self._connection.close(1.0)

    def overview(self) -> dict[str, Any]:
        rigs = [rig.card() for _, rig in sorted(self.pages.items())]
        return {"broker": self._settings.address, "failure": self.failure, "rigs": rigs}

    def hear(self, topic: str, payload: bytes, retained: bool) -> None:
        if not (match := _TOPIC.fullmatch(topic.removeprefix(f"{self._settings.topic}/"))):
            return
        name, subtopic = match[1], match[2]
        if not payload and subtopic == "state":  # somebody cleared what was retained: the rig is retired
            self.pages = {other: rig for other, rig in self.pages.items() if other != name}
        if len(payload) > _LONGEST_MESSAGE or (name not in self.pages and len(self.pages) >= _MOST_RIGS):
            return
        try:
            content = json.loads(payload)
            encode(content)
        except (ValueError, RecursionError):
            return
        if name not in self.pages:
            self.pages = self.pages | {name: RemoteRig(name)}
        self.pages[name].hear(subtopic, content, retained)

    def _report(self, failure: str | None) -> None:
        self.failure = failure
        self._tried.set()

    async def _listen(self, client: "aiomqtt.Client") -> None:
        await client.subscribe([(f"{self._settings.topic}/+/{end}", 0) for end in ("state", "results", "page/#")])
        reading = asyncio.create_task(self._read(client))
        while not self._connection.closing.is_set():
            if (await asyncio.wait([reading], timeout=0.1))[0]:
                reading.result()
        reading.cancel()

    async def _read(self, client: "aiomqtt.Client") -> None:
        async for message in client.messages:
            self.hear(message.topic.value, bytes(message.payload), message.retain)
