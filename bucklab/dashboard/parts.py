"""A page as named pieces of JSON. Each is encoded once for all viewers, who fetch only those that have changed.

Nothing is queued for a viewer, so one that stalls costs nothing, and one that comes late needs no catching up.
"""

import json
import secrets
import threading
from typing import Any

from daq.record.layout import without_nan

CHANNEL = "channel/"  # the start of the name of a part that only goes to those who chose that channel


def encode(content: Any) -> bytes:
    """Compact JSON, with null for every unknown number."""
    return json.dumps(without_nan(content), separators=(",", ":"), default=str).encode()


class Parts:
    """The pieces, each with the version at which it last changed."""

    def __init__(self) -> None:
        self.epoch = secrets.token_hex(4)  # tells a viewer that its versions are another program's
        self.version = 0
        self._parts: dict[str, tuple[int, bytes]] = {}
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._parts)

    def get(self, name: str) -> bytes | None:
        return self._parts[name][1] if name in self._parts else None

    def put(self, name: str, content: bytes) -> None:
        with self._lock:
            if content != self.get(name):
                self.version += 1
                self._parts[name] = self.version, content

    def since(self, version: int, channel: str | None = None) -> tuple[int, dict[str, bytes]]:
        """The present version, and the parts that are newer than `version`. Without `channel`, all channels."""

        def wanted(name: str) -> bool:
            return channel is None or not name.startswith(CHANNEL) or name == CHANNEL + channel

        with self._lock:
            return self.version, {n: content for n, (v, content) in self._parts.items() if v > version and wanted(n)}
