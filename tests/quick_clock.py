"""The simulated clock on greenlets, which take turns far more cheaply than threads do, and in the same order."""

import heapq
import math

from greenlet import getcurrent, greenlet

from drivers.testing.simulated_clock import Abandoned, SimulatedClock, _Turn


class QuickClock(SimulatedClock):
    def __init__(self):
        super().__init__()
        self._home, self._tasks = getcurrent(), []

    def start(self, name, work):
        ended = self.flag()

        def run():
            try:
                work()
            except Abandoned:
                return
            if not self._closed:
                ended.set()
                self._pass_turn()

        self._tasks.append(greenlet(run, self._home))
        self._enqueue(_Turn(self._tasks[-1]), self._time)
        return ended

    def sleep(self, seconds):
        self._wait(_Turn(None), self._time + max(seconds, 0.0))

    def close(self):
        self._closed = True
        while self._tasks:
            if task := self._tasks.pop():
                task.switch()

    def _wait(self, turn, due):
        if not self._closed:
            turn.gate = getcurrent()
            self._enqueue(turn, due)
            self._pass_turn()
        if self._closed:
            raise Abandoned

    def _pass_turn(self):
        while (item := heapq.heappop(self._queue))[2].taken:
            pass
        due, _, turn = item
        if due == math.inf:
            raise RuntimeError("deadlock: every thread waits without a time-out")
        self._time, turn.taken = max(self._time, due), True
        turn.gate.switch()
