"""How to reach an MQTT broker: the keys that the input driver, the publisher and the monitor share."""

import os
import re
import ssl
from pathlib import Path
from typing import Self
from urllib.parse import unquote, urlsplit

from pydantic import Field, model_validator

from drivers.base import Settings

PASSWORD_VARIABLE = "BUCKLAB_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_TOML_STRING = "|".join(
    (r'"""(?:\\[\s\S]|[^\\])*?"{3,5}', r"'''[\s\S]*?'{3,5}", r'"(?:\\.|[^"\\\n])*"', r"'[^'\n]*'"),
)


def without_passwords(rig_text: str) -> str:
    """A rig file's text, fit to hand on. Passwords that are only commented out are blanked too."""
    text = re.sub(rf"""((?<![\w-])["']?password["']?[ \t]*=[ \t]*)(?:{_TOML_STRING})""", r'\1""', rig_text)
    return re.sub(r"(?i)(mqtts?://[^:/\s\"']*):[^/\s]*@", r"\1@", text)


class BrokerSettings(Settings):
    """`secret` and `tls` read the environment and files, and raise a `ValueError` that names the remedy."""

    broker: str = Field(description='Its address, such as "mqtt://127.0.0.1:1883"; with TLS, "mqtts://…".')
    username: str = Field("", max_length=1000, description="The user name, if the broker wants one.")
    password: str = Field("", repr=False, description="The password, in quotes. It is blanked in the run's record.")
    password_env: str = Field("", description=f"The variable that holds the password; by default {PASSWORD_VARIABLE}.")
    password_file: str = Field("", description="The full path of a file whose first line is the password.")
    ca_file: str = Field("", description="The full path of the certificate that signed the broker's, if your own.")

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if not self._address_is_sound():
            raise ValueError('write broker as "mqtt://HOST:PORT", or with TLS as "mqtts://HOST:PORT"')
        given = [self.password, self.password_env, self.password_file, urlsplit(self.broker).password]
        if sum(map(bool, given)) > 1:
            raise ValueError("give only one of password, password_env and password_file")
        if any(given) and not self.user:
            raise ValueError("a password needs a username. Add it")
        if self.ca_file and not self.encrypted:
            raise ValueError('ca_file is for TLS, so start broker with "mqtts://"')
        for key, path in (("password_file", self.password_file), ("ca_file", self.ca_file)):
            if path and not re.match(r"[~/\\]|[A-Za-z]:[/\\]", path):
                raise ValueError(f'{key} is "{path}". Give its full path, so that a resumed run finds it too')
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

    def secret(self) -> str | None:
        if self.password_file:
            try:
                return Path(self.password_file).expanduser().read_text(encoding="utf-8-sig").partition("\n")[0]
            except (OSError, UnicodeError, RuntimeError):
                raise ValueError(f"password_file {self.password_file} cannot be read as UTF-8 text. Check it") from None
        if self.password_env and self.password_env not in os.environ:
            raise ValueError("the variable that password_env names is not set. Set it, then start Bucklab again")
        written = self.password or unquote(urlsplit(self.broker).password or "")
        return (written or os.environ.get(self.password_env or PASSWORD_VARIABLE)) if self.user else None

    def tls(self) -> ssl.SSLContext | None:
        if not self.encrypted:
            return None
        try:
            return ssl.create_default_context(cafile=Path(self.ca_file).expanduser() if self.ca_file else None)
        except (OSError, RuntimeError):
            raise ValueError(f"ca_file {self.ca_file} cannot be read as a PEM certificate. Check it") from None
