"""`monitor`: every rig in the laboratory, from any computer that reaches the broker."""

import threading
import time
from contextlib import closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bucklab.cli.output import JsonOption, print_json
from bucklab.cli.serving import LOOPBACK, BrowserOption, HostOption, PortOption, serving
from bucklab.console import note

if TYPE_CHECKING:
    from bucklab.mqtt.monitor import Monitor

_GATHERING = 1.0  # s for what the broker has retained to come


def register(app: typer.Typer) -> None:
    """Adds this module's commands."""
    app.command()(monitor)


def monitor(
    broker: Annotated[str, typer.Option(metavar="URL", help="mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS.")],
    username: Annotated[str, typer.Option(metavar="NAME", help="Its password is in $BUCKLAB_MQTT_PASSWORD.")] = "",
    password_file: Annotated[Path | None, typer.Option(metavar="FILE", help="Or on this file's first line.")] = None,
    ca_file: Annotated[Path | None, typer.Option(metavar="FILE", help="What signed the broker's certificate.")] = None,
    topic: Annotated[str, typer.Option(metavar="START", help="As under [mqtt] in the rig files.")] = "bucklab",
    once: Annotated[bool, typer.Option("--once", help="List the rigs and exit.")] = False,
    port: PortOption = None,
    host: HostOption = LOOPBACK,
    browser: BrowserOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the rigs that publish to a broker, and show each one's live page, read-only."""
    from bucklab.dashboard.server import Dashboard
    from bucklab.mqtt.monitor import Monitor
    from bucklab.system.signals import on_ending_signals
    from daq.mqtt import checked

    files = {"password_file": password_file, "ca_file": ca_file}
    table = {"broker": broker if "://" in broker else f"mqtt://{broker}", "username": username, "topic": topic}
    settings = checked(table | {key: str(path.resolve()) for key, path in files.items() if path}, "monitor")
    page, ended = serving(not once, host, port, browser), threading.Event()
    with Dashboard(page) if page else nullcontext() as server, closing(Monitor(settings)) as laboratory:
        laboratory.connect()
        with on_ending_signals(ended.set):
            if server:
                server.show_laboratory(laboratory)
            time.sleep(_GATHERING)
            if not laboratory.pages:
                note(f"No rig has published under {settings.topic}/ on {settings.address} yet.")
            _list_changes(laboratory, as_json, once, ended)


def _list_changes(laboratory: "Monitor", as_json: bool, once: bool, ended: threading.Event) -> None:
    from bucklab.console import printable

    listed: dict[str, tuple[Any, ...]] = {}
    connected = True
    while not ended.is_set():
        if connected != (laboratory.failure is None):
            connected = not connected
            note("The broker is back." if connected else f"The broker is lost ({laboratory.failure}). Trying again.")
        for name, rig in sorted(laboratory.pages.items()):
            summary = rig.summary()
            if not summary["state"] or listed.get(name) == (now := (summary["run"], summary["state"])):
                continue
            listed[name] = now
            if as_json:
                print_json(summary)
            else:
                specimen = summary["specimen"] + " (simulated)" * summary["virtual"]
                print(printable(f"{name:28}  {summary['state']:10}  {specimen:18}  {summary['reason']}"), flush=True)
        if once:
            return
        time.sleep(0.1)
