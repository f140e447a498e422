"""A real Mosquitto on loopback, with an open port and one that wants TLS and a password."""

import contextlib
import getpass
import json
import socket
import subprocess
import threading

import paho.mqtt.client as paho

from tests.dashboard.tools import PATIENCE, program, until

USER, PASSWORD = "rig", "s3cret-パス"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Mosquitto:
    def __init__(self, folder):
        self._program, self._folder, self.process = program("mosquitto"), folder, None
        self.port, self.tls_port, self.ca_file = free_port(), free_port(), str(folder / "certificate.pem")
        self.url, self.tls_url = f"mqtt://127.0.0.1:{self.port}", f"mqtts://127.0.0.1:{self.tls_port}"
        certify = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=broker"
        files = "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
        for command in (
            [program("openssl"), *certify.split(), *files.split()],
            [program("mosquitto_passwd"), "-c", "-b", "passwords", USER, PASSWORD],
        ):
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
        lines = [f"user {getpass.getuser()}", "per_listener_settings true", "set_tcp_nodelay true"]
        lines += [f"listener {self.tls_port} 127.0.0.1", "certfile certificate.pem", "keyfile key.pem"]
        lines += ["password_file passwords", f"listener {self.port} 127.0.0.1", "allow_anonymous true"]
        (folder / "mosquitto.conf").write_text("\n".join([*lines, ""]), encoding="utf-8")

    def start(self):
        command = [self._program, "-c", "mosquitto.conf"]
        self.process = subprocess.Popen(command, cwd=self._folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        until(self._listens)
        return self

    def stop(self):
        self.process.kill()
        self.process.wait()

    def _listens(self):
        assert self.process.poll() is None, "Mosquitto did not start"
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False


class Listener:
    """Another program in the laboratory, on the reference client."""

    def __init__(self, broker):
        self.messages, subscribed = [], threading.Event()
        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.on_message = lambda client, data, message: self.messages.append(message)
        client.on_subscribe = lambda *_: subscribed.set()
        client.connect("127.0.0.1", broker.port)
        client.subscribe("#", 1)
        client.loop_start()
        assert subscribed.wait(PATIENCE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, topic, payload, retain=False):
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(PATIENCE)

    def on(self, topic):
        return [json.loads(message.payload) for message in list(self.messages) if message.topic == topic]

    def await_one(self, topic, **wanted):
        return until(lambda: [said for said in self.on(topic) if wanted.items() <= said.items()])[-1]
