"""The cable to one emulator, in memory or on a loopback port, with the faults that cables have."""

import contextlib
import math
import random
import select
import socket
import threading
from collections import deque
from typing import Literal, get_args

from drivers.base import DeviceError, Emulator, Endpoint, Link
from drivers.clock import Clock

Fault = Literal["late", "garbled", "partial", "missing", "disconnected"]
FAULTS: tuple[Fault, ...] = get_args(Fault)
IDLE_WAIT = 0.05  # real seconds between a server thread's looks at whether it should end


class Wire:
    """Carries bytes between links and one emulator."""

    def __init__(self, emulator: Emulator, clock: Clock, seed: int = 0) -> None:
        self.emulator = emulator
        self.jitter = 0.0  # s; each reply is held up by a random part of this
        self._clock = clock
        self._random = random.Random(seed)
        self._lock = threading.RLock()  # never held while waiting, so it suits the simulated clock too
        self._sessions: list[_Session] = []
        self._serial_line: _Session | None = None
        self._fault: Fault | None = None
        self._fault_ends = -math.inf
        self._delay = 0.0
        self._closed = False
        self._listeners: list[socket.socket] = []
        self._threads: list[threading.Thread] = []

    def link(self, serial: bool = False) -> Link:
        """A link in memory. Serial links share one line: a late reply reaches whichever is open when it comes."""
        with self._lock:
            if not serial:
                return _MemoryLink(self._open(), self._clock, owns_session=True)
            if self._serial_line is None or self._serial_line.broken:
                self._serial_line = self._open()
            self._serial_line.read()  # what came while the port was closed is lost
            return _MemoryLink(self._serial_line, self._clock, owns_session=False)

    def connect(self, endpoint: Endpoint) -> Link:
        """Serves as `Context.connect`."""
        return self.link(serial=endpoint.transport == "serial" or endpoint.address.upper().startswith("ASRL"))

    def serve(self) -> int:
        """Listen on a free port of 127.0.0.1, which is returned. Needs a clock that runs by itself."""
        listener = socket.create_server(("127.0.0.1", 0))
        self._listeners.append(listener)
        self._start(threading.Thread(target=self._accept, args=(listener,), name="wire", daemon=True))
        return int(listener.getsockname()[1])

    def inject(self, kind: Fault, duration: float, delay: float = 1.0) -> None:
        """Spoil replies for `duration` clock seconds, in place of any earlier fault. `delay` is for "late".

        Requests still arrive, except while "disconnected".
        """
        if kind not in FAULTS:
            raise ValueError(f"unknown wire fault {kind!r}; choose from {', '.join(FAULTS)}")
        with self._lock:
            for session in list(self._sessions):
                session.collect()
                if kind == "disconnected":
                    session.close()
            self._fault, self._fault_ends, self._delay = kind, self._clock.now() + duration, delay

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for session in list(self._sessions):
                session.close()
        for thread in list(self._threads):
            thread.join()
        for listener in self._listeners:
            listener.close()

    def _open(self) -> "_Session":
        with self._lock:
            if self._closed or (self._fault == "disconnected" and self._clock.now() < self._fault_ends):
                raise DeviceError("cannot connect: the cable is unplugged")
            self._sessions.append(_Session(self))
            return self._sessions[-1]

    def _spoil(self, data: bytes) -> bytes:
        if self._fault == "missing":
            return b""
        if self._fault == "partial":
            return data[: self._random.randrange(len(data))]
        if self._fault != "garbled":
            return data
        # A burst of noise costs the receiver its character framing: a run of bytes becomes more or fewer bytes of junk.
        start = self._random.randrange(len(data))
        lost = min(self._random.randint(1, 4), len(data) - start)
        junk = self._random.choice([count for count in range(1, 6) if count != lost])
        return data[:start] + bytes(self._random.randrange(0x80, 0x100) for _ in range(junk)) + data[start + lost :]

    def _start(self, thread: threading.Thread) -> None:
        thread.start()
        self._threads = [other for other in self._threads if other.is_alive()] + [thread]

    def _accept(self, listener: socket.socket) -> None:
        while not self._closed:
            if select.select([listener], [], [], IDLE_WAIT)[0]:
                with contextlib.suppress(OSError):
                    peer = listener.accept()[0]
                    self._start(threading.Thread(target=self._carry, args=(peer,), name="wire", daemon=True))

    def _carry(self, peer: socket.socket) -> None:
        with peer, contextlib.suppress(OSError, DeviceError), contextlib.closing(self._open()) as session:
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            peer.settimeout(2.0)
            while True:
                peer.sendall(session.read())
                wait = (session.next_due() - self._clock.now()) / self._clock.speed
                if select.select([peer], [], [], min(max(wait, 0.0), IDLE_WAIT))[0]:
                    if not (data := peer.recv(65536)):
                        return
                    session.write(data)


class _Session:
    """One conversation, and the bytes that are on their way from it."""

    def __init__(self, wire: Wire) -> None:
        self.broken = False
        self._wire = wire
        self._collected = wire._clock.now()
        self._conversation = wire.emulator.connect(self._collected)
        self._in_flight: deque[tuple[float, bytes]] = deque()

    def write(self, data: bytes) -> None:
        with self._wire._lock:
            self._check()
            self._conversation.receive(data, self.collect())

    def read(self) -> bytes:
        with self._wire._lock:
            self._check()
            now, arrived = self.collect(), b""
            while self._in_flight and self._in_flight[0][0] <= now:
                arrived += self._in_flight.popleft()[1]
            return arrived

    def next_due(self) -> float:
        with self._wire._lock:
            due = self._conversation.next_due()
            return min(math.inf if due is None else due, self._in_flight[0][0] if self._in_flight else math.inf)

    def collect(self) -> float:
        """Put on the line what the device has sent until now, which is returned."""
        wire, now = self._wire, self._wire._clock.now()
        if self._collected < wire._fault_ends:
            until = min(now, wire._fault_ends)
            if data := self._conversation.transmit(until):
                self._in_flight.append((until + (wire._delay if wire._fault == "late" else 0.0), wire._spoil(data)))
        if data := self._conversation.transmit(now):
            self._in_flight.append((now + (wire.jitter and wire._random.uniform(0, wire.jitter)), data))
        self._collected = now
        return now

    def close(self) -> None:
        with self._wire._lock:
            if not self.broken:
                self.broken = True
                self._wire._sessions.remove(self)

    def _check(self) -> None:
        if self.broken:
            raise DeviceError("the connection was lost")


class _MemoryLink:
    def __init__(self, session: _Session, clock: Clock, owns_session: bool) -> None:
        self._session = session
        self._clock = clock
        self._owns_session = owns_session
        self._closed = False

    def write(self, data: bytes) -> None:
        self._open_session().write(data)

    def read(self, timeout: float) -> bytes:
        deadline = self._clock.now() + timeout * self._clock.speed
        while not (data := self._open_session().read()) and self._clock.now() < deadline:
            # Never less than a tick, which rounding could lose for ever.
            self._clock.sleep(max(min(deadline, self._session.next_due()) - self._clock.now(), 1e-7))
        return data

    def close(self) -> None:
        self._closed = True
        if self._owns_session:
            self._session.close()

    def _open_session(self) -> _Session:
        if self._closed:
            raise DeviceError("the link is closed")
        return self._session
