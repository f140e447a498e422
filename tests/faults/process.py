"""A control process on simulated time, which can be stopped dead between any two of its waits."""

import errno
from dataclasses import replace

from tests.simulation import UnsyncedDisk


class Process:
    def __init__(self, clock):
        self._clock = clock
        self._alive = clock.flag()
        self._alive.set()
        self._links = []

    def enclose(self, environment):
        def connect(device, endpoint):
            self.check()
            self._links.append(environment.connect(device, endpoint))
            return _Guarded(self._links[-1], self)

        return replace(
            environment, clock=_Clock(self._clock, self), connect=connect, storage=_Guarded(environment.storage, self)
        )

    def freeze(self):
        self._alive.clear()

    def thaw(self):
        self._alive.set()

    def kill(self):
        self.freeze()
        for link in self._links:
            link.close()

    def check(self):
        if not self._alive.is_set():
            self._alive.wait()


class _Guarded:
    """No call goes into the thing, or comes back out of it, once the process has stopped."""

    def __init__(self, thing, process):
        self._thing, self._process = thing, process

    def __getattr__(self, name):
        attribute = getattr(self._thing, name)
        if not callable(attribute):
            return attribute

        def call(*arguments):
            self._process.check()
            try:
                return attribute(*arguments)
            finally:
                self._process.check()

        vars(self)[name] = call
        return call


class _Clock(_Guarded):
    def now(self):
        return self._thing.now()

    def flag(self):
        return _Guarded(self._thing.flag(), self._process)


class FillingDisk(UnsyncedDisk):
    def __init__(self, clock):
        super().__init__()
        self.free, self.stalled, self._clock = 10**12, False, clock

    def append(self, path, content):
        while self.stalled:
            self._clock.sleep(0.2)
        if self.free <= 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        super().append(path, content)

    def free_bytes(self, folder):
        return self.free


def disk_fault(**trouble):
    """What injects it into a trial's `FillingDisk`, and returns its fix."""

    def inject(trial):
        sound = {key: getattr(trial.disk, key) for key in trouble}
        vars(trial.disk).update(trouble)
        return lambda: vars(trial.disk).update(sound)

    return inject
