"""The errors that are raised on purpose. They are here because every other package may import this one."""


class InputError(Exception):
    """Bad input or set-up. The message names the file, the place and the remedy."""


class AnalysisError(InputError, ValueError):
    """The given numbers cannot be worked with. The message says why, and what to give instead."""
