"""The one error that the numerics raise on purpose."""


class AnalysisError(ValueError):
    """The given numbers cannot be worked with. The message says why, and what to give instead."""
