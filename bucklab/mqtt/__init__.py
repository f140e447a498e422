"""A test as the rest of the laboratory sees it: the publisher, and the monitor that listens to every rig."""

from daq.mqtt import settings_of

__all__ = ["settings_of"]
