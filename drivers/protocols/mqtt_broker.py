"""How to reach an MQTT broker: the keys that the input driver, the publisher and the monitor share."""

import re
import ssl
from pathlib import Path
from typing import Self
from urllib.parse import unquote, urlsplit

from pydantic import Field, model_validator

from drivers.protocols.login import LoginSettings, require_full_path

PASSWORD_VARIABLE = "BUCKLAB_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_TOML_STRING = "|".join(
    (r'"""(?:\\[\s\S]|[^\\])*?"{3,5}', r"'''[\s\S]*?'{3,5}", r'"(?:\\.|[^"\\\n])*"', r"'[^'\n]*'"),
)


def without_passwords(rig_text: str) -> str:
    """A rig file's text, fit to hand on. Passwords that are only commented out are blanked too."""
    text = re.sub(rf"""((?<![\w-])["']?password["']?[ \t]*=[ \t]*)(?:{_TOML_STRING})""", r'\1""', rig_text)
    return re.sub(r"(?i)((?:mqtts?|opc\.tcp)://[^:/\s\"']*):[^/\s]*@", r"\1@", text)


class BrokerSettings(LoginSettings):
    """`secret` and `tls` read the environment and files, and raise a `ValueError` that names the remedy."""

    usual_variable = PASSWORD_VARIABLE

    broker: str = Field(description='Its address, such as "mqtt://127.0.0.1:1883"; with TLS, "mqtts://…".')
    ca_file: str = Field("", description="The full path of the certificate that signed the broker's, if your own.")

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if not self._address_is_sound():
            raise ValueError('write broker as "mqtt://HOST:PORT", or with TLS as "mqtts://HOST:PORT"')
        if self.ca_file and not self.encrypted:
            raise ValueError('ca_file is for TLS, so start broker with "mqtts://"')
        require_full_path("ca_file", self.ca_file)
        return self

    def _address_is_sound(self) -> bool:
        try:
            url = urlsplit(self.broker)
            plain = url.path in ("", "/") and not url.query and not url.fragment and url.port != 0
            host = (url.hostname or "").encode("idna").decode()
        except ValueError:
            return False
        return plain and url.scheme in _PORTS and bool(re.fullmatch(r"[\w.:%-]+", host))

    @property
    def host(self) -> str:
        return urlsplit(self.broker).hostname or ""

    @property
    def port(self) -> int:
        return urlsplit(self.broker).port or _PORTS[urlsplit(self.broker).scheme]

    @property
    def address(self) -> str:
        """For messages: it holds no password."""
        return f"{self.host}:{self.port}"

    @property
    def encrypted(self) -> bool:
        return urlsplit(self.broker).scheme == "mqtts"

    @property
    def user(self) -> str:
        return self.username or unquote(urlsplit(self.broker).username or "")

    @property
    def password_in_address(self) -> str:
        return unquote(urlsplit(self.broker).password or "")

    def tls(self) -> ssl.SSLContext | None:
        if not self.encrypted:
            return None
        try:
            return ssl.create_default_context(cafile=Path(self.ca_file).expanduser() if self.ca_file else None)
        except (OSError, RuntimeError):
            raise ValueError(f"ca_file {self.ca_file} cannot be read as a PEM certificate. Check it") from None
