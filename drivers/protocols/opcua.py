"""OPC UA without its library: how to reach a server, how a node is named, and what a session gives."""

import base64
import re
import uuid
from typing import Literal, NamedTuple, Protocol, Self
from urllib.parse import unquote, urlsplit

from pydantic import Field, model_validator

from drivers.protocols.login import LoginSettings, require_full_path

USUAL_PORT = 4840
_NODE = re.compile(r"(?:ns=([0-9]{1,5});|nsu=([^;]+);)?([isgb])=(.+?)(?: item ([0-9]{1,9}))?")
_FILES = ("certificate", "private_key", "server_certificate", "user_certificate", "user_private_key")


class ServerSettings(LoginSettings):
    """The keys that lead to a session on an OPC UA server."""

    usual_variable = "BUCKLAB_OPCUA_PASSWORD"

    server: str = Field(description='Its address, such as "opc.tcp://127.0.0.1:4840".')
    security: Literal["none", "sign", "sign-and-encrypt"] = Field("none", description="As enabled on the server.")
    policy: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] = Field(
        "Basic256Sha256", description="The ciphers, as enabled on the server."
    )
    certificate: str = Field("", description="The full path of this computer's certificate, which the server trusts.")
    private_key: str = Field("", description="The full path of its key. If neither file exists, both are made.")
    server_certificate: str = Field("", description="The full path of the server's certificate. No other is accepted.")
    user_certificate: str = Field("", description="The full path of a certificate that stands for a user name.")
    user_private_key: str = Field("", description="The full path of that certificate's key.")

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if "@" in self.server:  # it would be shown and recorded with the address
            raise ValueError("take the user and the password out of server, and give them as username and password")
        if not self._address_is_sound():
            raise ValueError(f'write server as "opc.tcp://HOST:PORT", such as "opc.tcp://127.0.0.1:{USUAL_PORT}"')
        for key in _FILES:
            require_full_path(key, getattr(self, key))
        missing = [key for key in _FILES[:3] if not getattr(self, key)]
        if self.security != "none" and missing:
            raise ValueError(f'security = "{self.security}" needs {" and ".join(missing)}. Give the full path of each')
        if self.security == "none" and (len(missing) < 3 or "policy" in self.model_fields_set):
            raise ValueError('certificates and a policy do nothing without security. Add security = "sign-and-encrypt"')
        if bool(self.user_certificate) != bool(self.user_private_key):
            raise ValueError("give user_certificate and user_private_key together")
        if self.user_certificate and self.username:
            raise ValueError("give either username or user_certificate")
        return self

    def _address_is_sound(self) -> bool:
        try:
            url = urlsplit(self.server)
            plain = url.scheme == "opc.tcp" and not url.query and not url.fragment and url.port != 0
            return plain and bool(re.fullmatch(r"[\w.:%-]+", (url.hostname or "").encode("idna").decode()))
        except ValueError:
            return False

    @property
    def url(self) -> str:
        """The address, with its port."""
        url = urlsplit(self.server)
        return url._replace(netloc=url.netloc if url.port else f"{url.netloc.rstrip(':')}:{USUAL_PORT}").geturl()


class NodeName(NamedTuple):
    """A node as OPC 10000-6 writes it, and perhaps one item of its array."""

    namespace: int | str  # its number, or its URI
    identifier: int | str | uuid.UUID | bytes
    item: int | None = None


def parse_node(written: str) -> NodeName:
    """Raises a `ValueError` whose text follows the name of the key."""
    try:
        if (match := _NODE.fullmatch(written)) is None or int(match[1] or 0) >= 1 << 16:
            raise ValueError
        number, uri, kind, text, item = match.groups()
        identifier: int | str | uuid.UUID | bytes = text
        if kind == "i" and not 0 <= (identifier := int(text)) < 1 << 32:
            raise ValueError
        if kind in "gb":
            identifier = uuid.UUID(text) if kind == "g" else base64.b64decode(text, validate=True)
    except ValueError:
        raise ValueError(
            f'"{written}" must be a node ID as the server shows it, such as "ns=1;s=Load", "ns=2;i=7" or '
            '"nsu=urn:plc;s=Load"'
        ) from None
    return NodeName(unquote(uri) if uri else int(number or 0), identifier, None if item is None else int(item))


class NodeValue(NamedTuple):
    """What a server gives for one node."""

    value: object
    status: int = 0
    status_name: str = "Good"


class ServerSession(Protocol):
    """A connection that reads a fixed list of nodes. Every failure is a `DeviceError`."""

    identity: dict[str, str]
    units: dict[str, str]  # by node as written, where the server states one

    def read(self) -> list[NodeValue]:
        """Each node's present value, in order."""

    def close(self) -> None:
        """Never raises."""
