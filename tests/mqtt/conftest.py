import pytest

from tests.mqtt.broker import Listener, Mosquitto


@pytest.fixture
def broker(tmp_path_factory):
    started = Mosquitto(tmp_path_factory.mktemp("broker")).start()
    yield started
    started.stop()


@pytest.fixture
def listener(broker):
    with Listener(broker) as listening:
        yield listening
