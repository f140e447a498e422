"""Ways to hold a driver and its emulator to the bytes in a manual."""

import contextlib

from hypothesis import strategies as st

from drivers.base import DeviceError

hexes = bytes.fromhex


def answer(bench, request):
    """What the emulator replies, given the request one byte at a time."""
    now = bench.clock.now()
    conversation = bench.emulator.connect(now)
    for byte in request:
        conversation.receive(bytes([byte]), now)
    return conversation.transmit(now + 0.05 if request[-1:] != b"\n" else now + 10)


def overhear(bench):
    """The list in which each write on a later link will appear."""
    heard, link = [], bench.wire.link

    def tapped(serial=False):
        made = link(serial)
        write = made.write
        made.write = lambda data: (heard.append(data), write(data))[1]
        return made

    bench.wire.link = tapped
    return heard


def reopen(bench, fresh=False):
    bench.device.close()
    if fresh:
        bench.device = bench.another_device()
    return bench.device.open()


class Playback:
    """A link that gives the next of its replies to each write, in pieces of `piece` bytes."""

    def __init__(self, clock, replies, piece=1000):
        self.heard = []
        self._clock, self._replies, self._piece, self._due = clock, list(replies), piece, b""

    def write(self, data):
        self.heard.append(data)
        self._due += self._replies.pop(0)

    def read(self, timeout):
        data, self._due = self._due[: self._piece], self._due[self._piece :]
        if not data:
            self._clock.sleep(timeout)
        return data

    def close(self):
        pass


def spoiled(frame, within):
    """The frame with one of its first `within` bytes changed, or cut short, or something else altogether."""

    def change(at, mask):
        return frame[:at] + bytes([frame[at] ^ mask]) + frame[at + 1 :]

    changed = st.builds(change, st.integers(0, within - 1), st.integers(1, 255))
    return changed | st.integers(0, len(frame) - 1).map(lambda end: frame[:end]) | st.binary(max_size=30)


def despite_errors(call, *arguments):
    with contextlib.suppress(DeviceError):
        call(*arguments)
