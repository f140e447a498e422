"""A user name, and the places that its password may come from."""

import os
import re
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import ConfigDict, Field, model_validator

from drivers.base import Settings


def require_full_path(key: str, path: str) -> None:
    """A run keeps the rig file's text, but not its folder."""
    if path and not re.match(r"[~/\\]|[A-Za-z]:[/\\]", path):
        raise ValueError(f'{key} is "{path}". Give its full path, so that a resumed run finds it too')


class LoginSettings(Settings):
    """No message quotes the password. A run's copy of the rig file has every key named `password` blanked."""

    model_config = ConfigDict(hide_input_in_errors=True)
    usual_variable: ClassVar[str]  # holds the password if no key does, as when a run is resumed

    username: str = Field("", max_length=1000, description="The user name, if the server wants one.")
    password: str = Field("", repr=False, description="The password, in quotes. It is blanked in the run's record.")
    password_env: str = Field("", description="The environment variable that holds the password.")
    password_file: str = Field("", description="The full path of a file whose first line is the password.")

    @model_validator(mode="before")
    @classmethod
    def _password_is_text(cls, table: Any) -> Any:
        if isinstance(table, dict) and not isinstance(table.get("password", ""), str):
            raise ValueError("put the password in quotes")  # the usual message would show it
        return table

    @model_validator(mode="after")
    def _has_one_password(self) -> Self:
        given = [self.password, self.password_env, self.password_file, self.password_in_address]
        if sum(map(bool, given)) > 1:
            raise ValueError("give only one of password, password_env and password_file")
        if any(given) and not self.user:
            raise ValueError("a password needs a username. Add it")
        require_full_path("password_file", self.password_file)
        return self

    @property
    def user(self) -> str:
        return self.username

    @property
    def password_in_address(self) -> str:
        return ""

    def secret(self) -> str | None:
        """The password, if there is one. Raises a `ValueError` that names the remedy."""
        if self.password_file:
            try:
                return Path(self.password_file).expanduser().read_text(encoding="utf-8-sig").partition("\n")[0]
            except (OSError, UnicodeError, RuntimeError):
                raise ValueError(f"password_file {self.password_file} cannot be read as UTF-8 text. Check it") from None
        if self.password_env and self.password_env not in os.environ:
            raise ValueError("the variable that password_env names is not set. Set it, then start Bucklab again")
        written = self.password or self.password_in_address
        return (written or os.environ.get(self.password_env or self.usual_variable)) if self.user else None
