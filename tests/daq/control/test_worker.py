"""A link that is always busy reading must hold up no other thread."""

from unittest.mock import Mock

import pytest

from daq.control.worker import DeviceWorker
from drivers.base import Move

EXCHANGE = 0.05  # s


@pytest.fixture
def worker(clock):
    def exchange(*arguments):
        clock.sleep(EXCHANGE)

    device = Mock(interval=EXCHANGE / 2, read=exchange, halt=Mock(side_effect=exchange), move=exchange)
    worker = DeviceWorker("servo", device, ("0",), Mock(), clock, Mock())
    worker.start()
    clock.sleep(EXCHANGE / 2)
    return worker


def test_whoever_waits_to_halt_gets_the_link(clock, worker):
    worker.order_halt()
    assert clock.start("halter", worker.halt_now).wait(3 * EXCHANGE)
    worker.device.halt.assert_called_once_with("0")


def test_whoever_waits_to_move_gets_the_link(clock, worker):
    assert clock.start("mover", lambda: worker.move("0", Move(0.0, 1.0, 1.0), lambda: True)).wait(3 * EXCHANGE)


def test_a_link_that_carries_a_halt_is_not_idle(clock, worker):
    worker.order_halt()
    clock.sleep(EXCHANGE)
    assert worker.device.halt.called and worker.halts_due and not worker.idle
