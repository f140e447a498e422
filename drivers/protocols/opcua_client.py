"""A session on a real OPC UA server, through asyncua. It sends no request that changes anything."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Coroutine, Sequence
from typing import Any, TypeVar

from asyncua import Client, ua
from asyncua.crypto import security_policies

from drivers.base import DeviceError
from drivers.protocols import opcua_certificates as certificates
from drivers.protocols.opcua import NodeName, NodeValue, ServerSettings, parse_node

Result = TypeVar("Result")

_SESSION_LIFE = 30_000  # ms; a PLC has few sessions, and keeps a lost one for this long
_KEEP_ALIVE = 5.0  # s; the library also gives up on a server that takes longer than this
_GOODBYE = 0.5  # s
_LOG_IN = "check username and the password, or user_certificate"
_TRUST = "have the server trust `certificate`, and check server_certificate and both computers' dates"
_OFFER = "set security and policy to a pair that is enabled on the server"
_REMEDIES = {
    "BadUserAccessDenied": _LOG_IN,
    "BadIdentityToken": _LOG_IN,
    "BadUserSignature": _LOG_IN,
    "BadCertificate": _TRUST,
    "BadSecurityChecksFailed": _TRUST,
    "Server certificate mismatch": "server_certificate is not this server's; export it again",
    "BadSecurityPolicyRejected": _OFFER,
    "BadSecurityMode": _OFFER,
    "No matching endpoints": _OFFER,
    "BadTooManySessions": "close another client, or wait for lost sessions to expire",
}
_PLAINLY: dict[type, str] = {
    TimeoutError: "no reply in time",
    ConnectionRefusedError: "nothing listens there; switch the OPC UA server on",
    AssertionError: "it closed the connection",
}

# Its warnings would be printed across the live display, and its debug records show the log-in.
logging.getLogger("asyncua").propagate = False
logging.getLogger("asyncua").addHandler(logging.NullHandler())


class AsyncuaSession:
    """A `ServerSession`. The library has a thread of its own, in which it renews its keys between readings."""

    def __init__(self, settings: ServerSettings, nodes: Sequence[str], timeout: float) -> None:
        self.identity: dict[str, str] = {}
        self.units: dict[str, str] = {}
        self._settings, self._timeout = settings, timeout
        self._password = ""
        self._client: Any = None
        self._nodes: list[Any] = []
        self._most_in_a_request = len(nodes)
        self._loop = asyncio.SelectorEventLoop()
        self._loop.set_exception_handler(lambda *_: None)
        self._thread = threading.Thread(target=self._serve, name="opcua", daemon=True)
        self._thread.start()
        try:
            self._call(self._connect(nodes), None)  # each of its requests has the time-out
        except BaseException:
            self.close()
            raise

    def read(self) -> list[NodeValue]:
        return self._call(self._read(self._nodes), self._timeout)

    def close(self) -> None:
        if self._thread.is_alive():
            with contextlib.suppress(DeviceError, RuntimeError):
                if self._client is not None:
                    self._call(self._client.disconnect(), _GOODBYE)
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join(_GOODBYE)

    def _serve(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:  # at its end it cancels what is left
            runner.get_loop().run_forever()
            if self._client is not None:
                self._client.disconnect_socket()

    def _call(self, work: Coroutine[Any, Any, Result], timeout: float | None) -> Result:
        try:
            return asyncio.run_coroutine_threadsafe(asyncio.wait_for(work, timeout), self._loop).result()
        except Exception as error:
            message = self._explain(error)
        # Raised out here so that no traceback in a log carries the library's own text.
        raise DeviceError(message)

    def _explain(self, error: Exception) -> str:
        text = str(error).rstrip(".") or type(error).__name__
        if isinstance(error, ValueError) and self._client is None:
            return text  # one of our own, about a file or a variable
        remedy = next((remedy for sign, remedy in _REMEDIES.items() if sign in text), "")
        if not remedy and not self.identity and type(error) not in (OSError, ConnectionRefusedError):
            # Many servers just hang up on a client that they do not like, or fall silent.
            remedy = "if it is running, " + (_OFFER if self._settings.security == "none" else f"{_TRUST}; or {_OFFER}")
        text = _PLAINLY.get(type(error), text)
        if remedy == _LOG_IN and self._settings.username and not self._password:
            remedy = f"there is no password; give password_file, or set {self._settings.usual_variable}"
        text = text.replace(self._password, "***") if self._password else text
        return f"{self._settings.url}: {text}{remedy and '; '}{remedy}"

    async def _connect(self, written: Sequence[str]) -> None:
        self._client = client = self._configured_client()
        await client.connect()
        ids = ua.ObjectIds
        about = (
            ids.Server_NamespaceArray,
            ids.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
            ids.Server_ServerStatus_BuildInfo_ProductName,
            ids.Server_ServerStatus_BuildInfo_SoftwareVersion,
        )
        namespaces, most, product, version = [(await self._read([ua.NodeId(each)]))[0].value for each in about]
        if isinstance(most, int) and most > 0:
            self._most_in_a_request = most
        # Looked up at each connection: a new PLC project may number its namespaces differently.
        self._nodes = [
            _node_id(parse_node(each), namespaces if isinstance(namespaces, list) else []) for each in written
        ]
        for name, node in zip(written, self._nodes, strict=True):
            with contextlib.suppress(ua.UaStatusCodeError, AttributeError):  # most nodes state no unit
                stated = await client.get_node(node).get_child("0:EngineeringUnits")
                if unit := (await stated.read_value()).DisplayName.Text:
                    self.units[name] = unit
        self.identity = {"model": str(product or "OPC UA server"), "version": str(version or "not given")}

    def _configured_client(self) -> Any:
        settings = self._settings
        client = Client(settings.url, self._timeout, watchdog_intervall=max(_KEEP_ALIVE, self._timeout))
        client.name = client.description = "Bucklab"
        client.application_uri, client.session_timeout = certificates.application_uri(), _SESSION_LIFE
        if settings.username:
            self._password = settings.secret() or ""
            client.set_user(settings.username)
            client.set_password(self._password)
        if settings.user_certificate:
            user = client.user_certificate = certificates.read_certificate(
                "user_certificate", settings.user_certificate
            )
            client.user_private_key = certificates.read_private_key("user_private_key", settings.user_private_key, user)
        if settings.security != "none":
            certificates.make_if_absent(settings.certificate, settings.private_key)
            own = certificates.read_certificate("certificate", settings.certificate)
            key = certificates.read_private_key("private_key", settings.private_key, own)
            server = certificates.read_certificate("server_certificate", settings.server_certificate)
            mode = ua.MessageSecurityMode.Sign if settings.security == "sign" else ua.MessageSecurityMode.SignAndEncrypt
            client.application_uri = certificates.application_uri(own)
            client.security_policy = getattr(security_policies, f"SecurityPolicy{settings.policy}")(
                server, own, key, mode
            )
            client.uaclient.set_security(client.security_policy)
        return client

    async def _read(self, nodes: Sequence[Any]) -> list[NodeValue]:
        """The library's `read_values` would drop the status, and a subscription is silent when a server is lost."""
        found = []
        for start in range(0, len(nodes), self._most_in_a_request):
            part = nodes[start : start + self._most_in_a_request]
            found += await self._client.uaclient.read_attributes(part, ua.AttributeIds.Value)
        if len(found) != len(nodes):
            raise DeviceError(f"it gave {len(found)} values for {len(nodes)} nodes")
        return [_plain(each) for each in found]


def _plain(data: Any) -> NodeValue:
    status = data.StatusCode.value if data.StatusCode is not None else 0
    name = ua.StatusCode(status & 0xFFFF0000).name  # the low half holds flags
    return NodeValue(None if data.Value is None else data.Value.Value, status, name)


def _node_id(node: NodeName, namespaces: list[str]) -> Any:
    if isinstance(node.namespace, int):
        return ua.NodeId(node.identifier, node.namespace)
    # The null node, which the server reports as unknown, so that the other channels are still read.
    return ua.NodeId(node.identifier, namespaces.index(node.namespace)) if node.namespace in namespaces else ua.NodeId()
