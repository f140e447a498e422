"""A rehearsal operated from its page, published over TLS, and watched through the monitor."""

import contextlib
import json

import pytest
from playwright.sync_api import expect

from bucklab.dashboard.server import Dashboard, Serving
from bucklab.mqtt.monitor import Monitor
from daq.mqtt import checked
from tests.dashboard.tools import PATIENCE, bucklab, chromium, http, tabs, until
from tests.mqtt.broker import PASSWORD, USER
from tests.simulation import write_template

SCRIPT = """
def run(test):
    test.zero()
    test.ask("Is the floor clear?")
    test.ramp(to="20 kN*m")
    test.unload()
"""
RIG = "bucklab/Demonstration-rig-virtual"


def confirm(page, label):
    page.get_by_role("button", name=label, exact=True).click()
    page.click("#confirm-yes")


@pytest.mark.long
def test_a_test_from_the_page_to_the_monitor(tmp_path, broker, listener):
    login = {"broker": broker.tls_url, "username": USER, "password": PASSWORD, "ca_file": broker.ca_file}
    changes = {
        "mqtt": login,
        "devices.climate": {"driver": "mqtt-input", "topic": "lab/air", **login},
        "channels.air": {"type": "scaled", "device": "climate", "input": "value", "unit": "°C"},
        "safety.stale_after": "10 s",  # the computer may be busy with other tests
        "safety.watchdog": "30 s",
    }
    test, folder = write_template(tmp_path, rig=changes, script=SCRIPT), tmp_path / "run"
    with (
        bucklab(tmp_path, "run", test, "--virtual", "--fast", "--json", "--out", folder) as run,
        contextlib.closing(Monitor(checked({"broker": broker.url}, "test"))) as monitor,
        Dashboard(Serving(port=0)) as wall,
        chromium() as browser,
        tabs(browser) as visit,
    ):
        monitor.connect()
        wall.show_laboratory(monitor)
        watcher, page = visit(wall.link), visit(run.link)
        confirm(page, "Start")
        expect(page.locator("#prompt")).to_contain_text("Is the floor clear?")
        page.get_by_role("button", name="Hold").click()
        watcher.get_by_text("Demonstration rig").click()
        expect(watcher.locator("#reason")).to_contain_text("Held by dashboard")
        expect(watcher.locator("#chips")).to_contain_text("Simulated")
        expect(watcher.locator("#stop")).to_be_hidden()
        assert not http("POST", f"{watcher.url}api/commands/resume?token={wall.access.token}").is_success
        confirm(page, "Resume")
        expect(page.locator("#state")).to_have_text("running")
        confirm(page, page.locator("#prompt button").first.inner_text())
        until(lambda: run.out.read_text(encoding="utf-8"))
        assert run.wait(PATIENCE) == 0
        expect(page.locator("#reports a")).to_have_count(2)
        for seen in (page, watcher):
            expect(seen.locator("#state")).to_have_text("finished")
            expect(seen.locator("[data-key=reversal]")).to_contain_text("lower bound")
            expect(seen.locator("[data-plot=strain] .legend")).to_contain_text("strain_left")

    assert json.loads(run.out.read_text(encoding="utf-8"))["report"] == str(folder / "report.pdf")
    events = [json.loads(line) for line in (folder / "events.jsonl").read_text(encoding="utf-8").splitlines()]
    assert [event["name"] for event in events if event["kind"] == "command"] == ["start", "hold", "resume", "answer"]
    assert listener.await_one(f"{RIG}/results", final=True)["peak"] > 19
    assert all(said["virtual"] for end in ("state", "samples", "events") for said in listener.on(f"{RIG}/{end}"))
    written = [path.read_bytes() for path in folder.rglob("*.*")] + [message.payload for message in listener.messages]
    assert not any(b"s3cret" in content for content in written)
