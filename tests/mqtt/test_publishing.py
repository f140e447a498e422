"""The publisher and the monitor against Mosquitto."""

import contextlib
import json
import signal
import socket
from datetime import datetime

import pytest

from bucklab.mqtt.monitor import Monitor
from bucklab.mqtt.publisher import Publisher
from daq import mqtt
from tests.dashboard.tools import Stage, until
from tests.mqtt.broker import PASSWORD, USER, Listener

RIG = "bucklab/Rig-1"


@contextlib.contextmanager
def publishing(**table):
    with Stage() as stage, Publisher(mqtt.checked(table, "test"), stage.live_state) as publisher:
        stage.log("before the connection")
        publisher.start()
        yield stage


def heard(stage, words):
    return sum(words in event["text"] for event in list(stage.live_state.events))


def test_samples_state_events_and_results(broker, listener):
    with publishing(broker=broker.tls_url, username=USER, password=PASSWORD, ca_file=broker.ca_file) as stage:
        stage.load_to(132.0)
        stage.say(state="running", time=13.0, health={"lateral_top": "stale"})
        stage.log("ひび割れ")
        sample = listener.await_one(f"{RIG}/samples", elapsed=13.0)
        assert (sample["values"]["moment"], sample["units"]["moment"], sample["virtual"]) == (132.0, "kN·m", False)
        assert sample["values"]["lateral_top"] is None and sample["values"]["twist"] is None
        assert datetime.fromisoformat(sample["time"]).timestamp() == pytest.approx(sample["timestamp"] / 1000, abs=0.01)
        listener.await_one(f"{RIG}/events", kind="note", text="ひび割れ", run="run-1")
        listener.await_one(f"{RIG}/events", text="before the connection")
        listener.await_one(f"{RIG}/state", state="running", online=True)
        for topic in ("commands/start", "command", "state", "page/now"):
            listener.publish(f"{RIG}/{topic}", '{"name": "start"}')
        stage.say(state="finished")
        stage.live_state.result = stage.live_state.results | {
            "run": "/home/somebody/run-1",
            "report": "/home/somebody/report.pdf",
        }
    listener.await_one(f"{RIG}/state", state="finished", online=False)
    with Listener(broker) as late:
        late.await_one(f"{RIG}/state", state="finished", online=False)
        results = late.await_one(f"{RIG}/results", final=True, unit="kN·m", run="run-1", report="report.pdf")
    assert results["southwell"]["value"] == pytest.approx(150, rel=0.01) and not stage.commands


def test_a_broker_that_was_down_gets_what_happened_meanwhile(broker, monkeypatch):
    monkeypatch.setattr(mqtt, "_PATIENCE", 1.0)
    with publishing(broker=broker.url) as stage:
        until(lambda: heard(stage, "Publishing"))
        broker.stop()
        until(lambda: heard(stage, "The test goes on"))
        stage.log("meanwhile")
        broker.start()
        with Listener(broker) as listener:
            listener.await_one(f"{RIG}/page/about", specimen="HS4")
            until(lambda: any("meanwhile" in json.dumps(part) for part in listener.on(f"{RIG}/page/events/0")))
        assert heard(stage, "The test goes on") <= heard(stage, "Publishing") >= 2  # one warning for each outage


def test_a_broker_that_never_answers_holds_nothing_up(monkeypatch):
    monkeypatch.setattr(mqtt, "_PATIENCE", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        with publishing(broker=f"mqtt://127.0.0.1:{mute.getsockname()[1]}") as stage:
            until(lambda: heard(stage, "cannot be used"))
            assert stage.post("stop").is_success
        assert stage.commands == [("stop", "")]


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="the broker is frozen by a signal")
def test_a_frozen_broker_holds_nothing_up(broker):
    with publishing(broker=broker.url) as stage:
        until(lambda: heard(stage, "Publishing"))
        broker.process.send_signal(signal.SIGSTOP)
        for _ in range(3000):
            stage.log("x" * 2000)
        assert stage.post("stop").is_success
        broker.stop()


def test_a_connection_that_is_cut_leaves_its_last_will(broker, listener, monkeypatch):
    async def die(publisher, client):
        publisher._connection.closing.set()
        client._client.socket().shutdown(socket.SHUT_RDWR)
        raise OSError

    monkeypatch.setattr(Publisher, "_publish", die)
    with publishing(broker=broker.url):
        listener.await_one(f"{RIG}/state", state="offline", online=False)
    with Listener(broker) as late:
        late.await_one(f"{RIG}/state", state="offline", rig="Rig 1")


def test_the_monitor_lists_every_rig_and_names_a_wrong_password(broker, listener, cli, monkeypatch):
    for name in ("east", "west"):
        listener.publish(f"bucklab/{name}/state", json.dumps({"rig": name, "state": "finished"}), retain=True)
    options = ("monitor", "--broker", broker.tls_url, "--username", USER, "--ca-file", broker.ca_file, "--once")
    monkeypatch.setenv("BUCKLAB_MQTT_PASSWORD", PASSWORD)
    assert [json.loads(line)["rig"] for line in cli(*options, "--json").out.splitlines()] == ["east", "west"]
    monkeypatch.setenv("BUCKLAB_MQTT_PASSWORD", "other")
    refused = cli(*options)
    assert refused.status == 2 and "Not authorized" in refused.err


def test_the_monitor_ignores_nonsense_and_takes_retained_readings_for_old():
    monitor = Monitor(mqtt.checked({"broker": "mqtt://127.0.0.1"}, "test"))
    for payload in (b"\xff", b"[" * 9000, b"[1]", b"null", b'{"state": {"a": NaN}, "online": 1, "values": 7}'):
        for topic in ("state", "results", "page/now", "page/about", "page/../x"):
            monitor.hear(f"bucklab/odd/{topic}", payload, retained=True)
    assert [rig["name"] for rig in monitor.overview()["rigs"]] == ["odd"] and monitor.pages["odd"].age > 1000
    monitor.hear("bucklab/odd/page/now", b"{}", retained=False)
    assert monitor.pages["odd"].age < 1000
    monitor.hear("bucklab/odd/state", b"", retained=False)
    assert not monitor.pages
