"""Devices run at their own rates. This puts their readings on one device's times, live or from a record."""

import math
from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from daq.table import Readings, joined

Aligned = tuple[NDArray[np.float64], dict[str, NDArray[np.float64]]]


def longest_step(period: float, speed: float) -> float:
    """Readings further apart than this have a gap between them."""
    return 3 * period + 0.25 * speed


class Aligner:
    """Other devices are interpolated linearly, and never across a gap.

    A row comes out once every `awaited` device has passed its time. The rest give their latest value
    if they have not, so that a slow logger that is only being watched delays nothing.
    """

    def __init__(
        self, base: str, widths: Mapping[str, int], steps: Mapping[str, float], awaited: Collection[str]
    ) -> None:
        self._base, self._steps = base, steps
        self._awaited = [device for device in awaited if device != base]
        self._buffers: dict[str, Readings] = {name: (np.empty(0), np.empty((0, n))) for name, n in widths.items()}

    def add(self, device: str, pieces: list[Readings]) -> None:
        pieces = [piece for piece in (self._buffers[device], *pieces) if len(piece[0])]
        if pieces:
            self._buffers[device] = joined(pieces)

    def take(self, silent_since: Mapping[str, float]) -> Aligned:
        """`silent_since` gives, by device, a time before which it will deliver nothing more."""
        times, values = self._buffers[self._base]
        ready = min((max(self._reach(d), silent_since.get(d, -math.inf)) for d in self._awaited), default=math.inf)
        count = int(np.searchsorted(times, ready, side="right"))
        self._buffers[self._base] = times[count:], values[count:]
        aligned = {self._base: values[:count]}
        needed_from = times[count] if count < len(times) else silent_since.get(self._base, -math.inf)
        needed_from = max(needed_from, times[count - 1]) if count else needed_from
        for device, (own_times, own_values) in self._buffers.items():
            if device != self._base:
                aligned[device] = self._resample(device, times[:count])
                keep = max(int(np.searchsorted(own_times, needed_from, side="right")) - 1, 0)
                self._buffers[device] = own_times[keep:], own_values[keep:]
        return times[:count], aligned

    def _reach(self, device: str) -> float:
        times = self._buffers[device][0]
        return float(times[-1]) if len(times) else -math.inf

    def _resample(self, device: str, wanted: NDArray[np.float64]) -> NDArray[np.float64]:
        times, values = self._buffers[device]
        if not len(times):
            return np.full((len(wanted), values.shape[1]), np.nan)
        # Each of the device's readings starts a stretch, and one more stretch lies before them all.
        spans, step = np.diff(times), self._steps[device]
        levels, slopes = np.full((2, values.shape[1], len(times) + 1), np.nan)
        with np.errstate(invalid="ignore", divide="ignore"):
            levels[:, 1:], slopes[:, 1:-1] = values.T, np.diff(values.T) / np.where(spans <= step, spans, np.nan)
            counts = np.diff(np.searchsorted(wanted, times), prepend=0, append=len(wanted))
            since, earlier = wanted - np.r_[np.nan, times].repeat(counts), levels.repeat(counts, axis=1)
            blended = earlier + since * slopes.repeat(counts, axis=1)
        held = since == 0
        if device not in self._awaited:
            held |= (wanted > times[-1]) & (since <= step)
        return np.where(held, earlier, blended).T
