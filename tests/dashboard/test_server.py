"""The HTTP interface, its guards, and its port."""

import socket
import sys
import threading

import pytest

from bucklab.dashboard import access, server
from bucklab.dashboard.server import Dashboard, Serving
from tests.dashboard.tools import BUCKLING, http, until


def test_only_the_token_commands(stage):
    for name in ("hold", "resume", "stop", "unload", "window", "unheard-of"):
        url = f"{stage.address}api/commands/{name}"
        assert http("POST", url).status_code == 403
        assert http("POST", f"{url}?token=%E3%81%82", headers={"Authorization": "Bearer wrong"}).status_code == 403
    assert not stage.commands and not stage.dashboard.access.attended
    assert http("GET", f"{stage.address}api/commands/stop?token={stage.token}").status_code == 405
    bearer = {"Authorization": f"Bearer {stage.token}"}
    assert http("POST", f"{stage.address}api/commands/hold", headers=bearer).json() == {"ok": True, "refusal": None}
    assert stage.post("rate", json={"value": "0.2 mm/s"}).status_code == 200
    assert stage.commands == [("hold", ""), ("rate", "0.2 mm/s")] and stage.dashboard.access.attended
    assert all(stage.token not in http("GET", stage.address + path).text for path in ("", "api/state", "api/frame"))


def test_another_page_is_refused_even_with_the_token(stage):
    port = stage.dashboard.port
    for origin in ("http://other.invalid", "null", f"http://127.0.0.1:{port + 1}"):
        assert stage.post("stop", headers={"Origin": origin}).status_code == 403
    renamed = {"Host": f"other.invalid:{port}", "Origin": f"http://other.invalid:{port}"}
    assert stage.post("stop", headers=renamed).status_code == 403
    assert http("GET", f"{stage.address}api/state", headers={"Host": renamed["Host"]}).status_code == 403
    assert not stage.commands
    assert stage.post("stop", headers={"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}).is_success


def test_a_server_on_every_network_goes_by_addresses_and_its_own_name():
    everywhere, local = access.Access("0.0.0.0"), access.Access("127.0.0.1")
    for host in ("192.0.2.7:8750", "[2001:db8::7]:8750", f"{socket.gethostname().upper()}:8750"):
        assert everywhere.objection(host, None) is None
    assert everywhere.objection("other.invalid:8750", None) and everywhere.objection("[", None)
    assert local.objection("192.0.2.7:8750", None)


def test_attendance_lapses(monkeypatch):
    now, guard = [100.0], access.Access("127.0.0.1")
    monkeypatch.setattr(access, "time", type("Time", (), {"monotonic": lambda: now[0]}))
    guard.admit([guard.token])
    now[0] = 129.0
    assert not guard.admit([""]) and guard.attended
    now[0] = 131.0
    assert not guard.attended


def test_bad_commands_are_explained_but_stop_always_goes_through(stage):
    for body, status in ((b"{", 400), (b"[1]", 400), (b'{"value": {}}', 400), (b"\xff", 400), (b"x" * 40_000, 413)):
        assert stage.post("note", content=body).status_code == status
    assert stage.post("note", json={"value": "x" * 2001}).status_code == 413
    assert stage.post("jump").status_code == 404
    assert stage.post("window", json={"value": "60 120"}).status_code == 409
    assert stage.post("stop", content=b"{").is_success and stage.commands == [("stop", "")]
    stage.refusal = "the test is ready"
    refused = stage.post("resume")
    assert (refused.status_code, refused.json()["refusal"]) == (409, "the test is ready")


def test_state_has_results_and_no_nan(stage):
    stage.load_to(132.0)
    stage.say(state="running", values={"moment": float("nan")})
    answer = http("GET", f"{stage.address}api/state")
    state = answer.json()
    assert (state["state"], state["values"]) == ("running", {"moment": None}) and "NaN" not in answer.text
    assert state["results"]["southwell"]["value"] == pytest.approx(BUCKLING, rel=0.01)


def test_a_viewer_gets_only_what_has_changed(stage):
    for number in range(120):
        stage.log(f"note {number}")
    first = http("GET", f"{stage.address}api/frame?channel=twist&since=oops").json()
    assert set(first["parts"]) == {"about", "now", "plots", "channel/twist", "events/0", "events/1", "events/2"}
    stage.log("one more")
    later = http("GET", f"{stage.address}api/frame?epoch={first['epoch']}&since={first['version']}").json()
    assert set(later["parts"]) - {"now"} == {"events/2"}
    assert "about" in http("GET", f"{stage.address}api/frame?epoch=earlier&since=999999").json()["parts"]


def test_only_the_pages_files_and_the_reports_are_served(stage, tmp_path):
    for name in ("report.html", "manifest.json"):
        (tmp_path / name).write_text("<p>text", encoding="utf-8")
    stage.live_state.reports = [tmp_path / "report.html"]
    assert "sandbox" in http("GET", f"{stage.address}reports/report.html").headers["content-security-policy"]
    assert http("GET", f"{stage.address}static/main.js").headers["content-type"].startswith("text/javascript")
    for path in ("reports/manifest.json", "static/..%2Fapp.py", "static/app.py"):
        assert http("GET", stage.address + path).status_code == 404


def test_the_default_port_gives_way_but_a_chosen_one_is_an_error(cli, tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(server, "DEFAULT_PORT", port)
        with Dashboard(Serving()) as dashboard:
            assert dashboard.port != port and dashboard.link.startswith(f"http://127.0.0.1:{dashboard.port}/?token=")
        outcome = cli("demo", "--fast", "--port", port, "--out", tmp_path / "run")
    assert outcome.status == 2 and f"--port {port}" in outcome.err and not (tmp_path / "run").exists()
    assert "is not an address of this computer" in cli("demo", "--fast", "--host", "", "--port", 0).err


def test_the_page_stays_up_while_somebody_watches(stage, monkeypatch):
    now = [0.0]

    def sleep(seconds):
        now[0] += seconds
        stage.dashboard.access.watched_at = min(now[0], 50.0)

    monkeypatch.setattr(server, "time", type("Time", (), {"monotonic": lambda: now[0], "sleep": sleep}))
    stage.dashboard.linger(threading.Event())
    assert now[0] == pytest.approx(70.0, abs=0.2)


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in browser is a shell script")
def test_a_browser_is_opened_away_from_the_terminal(tmp_path, monkeypatch):
    opener, seen = tmp_path / "browser", tmp_path / "seen"
    opener.write_text(f'#!/bin/sh\nenv | grep -c ^TERM= > "{seen}"; echo "$1" >> "{seen}"\n', encoding="utf-8")
    opener.chmod(0o755)
    monkeypatch.setenv("BROWSER", str(opener))
    monkeypatch.setenv("TERM", "xterm")
    server.open_browser("http://127.0.0.1:1/?token=a")
    until(lambda: seen.exists() and "token" in seen.read_text(encoding="utf-8"))
    assert seen.read_text(encoding="utf-8").split() == ["0", "http://127.0.0.1:1/?token=a"]
