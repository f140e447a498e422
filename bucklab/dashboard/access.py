"""Who may look and who may command, and whether anybody is there."""

import ipaddress
import math
import secrets
import socket
import time
from urllib.parse import urlsplit

_ATTENDED_FOR = 30.0  # s after the last request with the token


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    """Whether a host name or address is this computer's own."""
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


class Access:
    """`host` is the address that the server listens on."""

    def __init__(self, host: str) -> None:
        self.token = secrets.token_urlsafe(18)
        self.watched_at = self._operated_at = -math.inf
        self._local, own = is_loopback(host), socket.gethostname().lower()
        self._names = {host.lower(), own, own.partition(".")[0], f"{own.partition('.')[0]}.local"}

    @property
    def attended(self) -> bool:
        return time.monotonic() - self._operated_at < _ATTENDED_FOR

    def objection(self, host: str, origin: str | None) -> str | None:
        """Another site's page gives itself away by its Origin; or, if its name was made to lead here, by its Host."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            name = ""
        if not (is_loopback(name) or (not self._local and (name in self._names or _address(name)))):
            return "this server does not go by that name; use the address that Bucklab printed"
        if origin is not None and origin.lower() != f"http://{host.lower()}":
            return "requests from other web pages are refused"
        return None

    def admit(self, tokens: list[str]) -> bool:
        """Notes a visit. Whether it is the operator's."""
        self.watched_at = time.monotonic()
        operator = any(secrets.compare_digest(t.encode(errors="replace"), self.token.encode()) for t in tokens)
        if operator:
            self._operated_at = self.watched_at
        return operator
