"""A replay ends with what `analyze` finds."""

import threading

import pytest

from bucklab.dashboard.plots import plots_of
from bucklab.live.state import LiveState
from bucklab.replay import Player, Refitter, ReplayPage
from bucklab.study import Choices, study
from tests.dashboard.tools import until
from tests.simulation import Simulation, write_template


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    quick = {"procedure.rate": "5 mm/s", "procedure.bed_in": None, "procedure.direction_check": False}
    simulation = Simulation(write_template(tmp_path_factory.mktemp("test"), test=quick))
    simulation.start().finish()
    simulation.clock.close()
    return simulation.folder


def test_a_run_replays_to_its_own_result_and_again_after_seeking_back(run):
    found, closing = study(run), threading.Event()
    player = Player(found)
    page, live_state = ReplayPage(player), player.live_state
    threading.Thread(target=player.play, args=(closing,), daemon=True).start()
    try:
        page.command("pause", "", "test")
        ramp_end = next(event["time"] for event in found.source.record.events if event["kind"] == "concluded")
        for moment, state in ((player.duration, "finished"), (0.6 * ramp_end, "running"), (1e9, "finished")):
            assert page.command("seek", str(moment), "test") is None
            until(lambda: live_state.latest.state == state and live_state.latest.time == min(moment, player.duration))  # noqa: B023
            until(lambda: (live_state.result is None) == (state == "running"))  # noqa: B023
            figures = {figure.key: figure for figure in live_state.view().figures}
            assert figures["reversal"].flag == (state == "finished")
            assert any(event["kind"] == "flag" for event in live_state.events) == (state == "finished")
        for key in ("reversal", "southwell", "critical"):
            assert figures[key].value == pytest.approx(found.result[key]["value"], rel=1e-6)
        assert live_state.convergence()["Mc"].shape[1] > 5
        assert {limit["label"] for limit in live_state.latest.limits} == {"limit", "elastic limit"}
        assert page.command("stop", "", "test") == "this is a replay"
        assert all(page.command(name, value, "test") for name, value in (("speed", "0"), ("window", "9 nan")))
        assert [plot["key"] for plot in plots_of(live_state)][-2:] == ["southwell", "convergence"]
    finally:
        closing.set()


def test_a_window_chosen_after_a_test_gives_what_analyze_does(run):
    found = study(run, Choices(window=(60.0, 100.0)))
    live_state = LiveState(found.source.subject, {})
    live_state.result = study(run).result
    Refitter(live_state, run)((60.0, 100.0))
    assert live_state.results["southwell"] == found.result["southwell"] != live_state.result["southwell"]


def test_a_file_with_no_time_replays_and_bad_input_is_named(cli, tmp_path):
    path = tmp_path / "column.csv"
    path.write_text("P,d\n" + "\n".join(f"{p},{p / (100 - p):.5f}" for p in range(0, 90, 5)), encoding="utf-8")
    options = ("--load", "P", "--lateral", "d", "--no-dashboard", "--json")
    outcome = cli("replay", path, "--fast", *options)
    assert outcome.status == 0 and outcome.json["southwell"]["value"] == pytest.approx(100, rel=0.01)
    assert "failed" not in outcome.err
    assert "--speed" in cli("replay", path, "--speed", "0", *options).err
    assert cli("replay", tmp_path / "absent", *options).status == 2
