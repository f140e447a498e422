"""The emulator's side of the contract in `drivers.base`, under the path that earlier releases gave it."""

from drivers.base import Conversation, Emulator, Ram, Wiring

__all__ = ["Conversation", "Emulator", "Ram", "Wiring"]
