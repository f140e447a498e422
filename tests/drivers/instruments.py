"""Ways to put a measuring driver on a line: to a script of bytes, or to its emulator."""

from hypothesis import strategies as st

from drivers.base import Context, Input, Wiring
from drivers.emulators.replies import Exchange, Reply
from drivers.emulators.wire import Wire

any_line = st.text(st.characters(max_codepoint=126, exclude_characters="\r\n"), max_size=40)


class Script:
    """A device that answers each write from a table. A list of replies is given in turn, its last for ever."""

    def __init__(self, replies):
        self.replies = replies
        self.heard = []

    def connect(self, now):
        return Exchange(len, self._answer)

    def _answer(self, request, now):
        self.heard.append(request)
        reply = self.replies[request]
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        return None if reply is None else Reply(reply, 0.01)


def values(unit, *addresses):
    return [Input(address, "value", unit) for address in addresses]


def create(driver, settings, inputs, clock=None, connect=None):
    return driver.create(driver.settings(**settings), inputs, (), Context(clock, connect))


def scripted(driver, settings, inputs, clock, replies):
    """The opened device, and its script."""
    script = Script(replies)
    device = create(driver, settings, inputs, clock, Wire(script, clock).connect)
    device.open()
    return device, script


def emulated(driver, settings, inputs, clock, sample):
    """The opened device, and its wire. `sample` is a function, or a table by address."""
    wiring = Wiring(inputs, sample if callable(sample) else lambda wired, now: sample[wired.address])
    wire = Wire(driver.emulate(driver.settings(**settings), wiring), clock)
    device = create(driver, settings, inputs, clock, wire.connect)
    device.open()
    return device, wire


def said(driver, settings, inputs, signals, request):
    """The bytes with which the emulator answers."""
    wiring = Wiring(inputs, lambda wired, now: signals[wired.address])
    conversation = driver.emulate(driver.settings(**settings), wiring).connect(0.0)
    for byte in request:
        conversation.receive(bytes([byte]), 0.0)
    return conversation.transmit(10.0)


def damaged(line):
    """The line with one character lost or added."""
    places = st.integers(0, len(line) - 1)
    lost = places.map(lambda at: line[:at] + line[at + 1 :])
    return lost | st.builds(lambda at, digit: line[:at] + digit + line[at:], places, st.sampled_from("0123456789"))
