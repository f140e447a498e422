"""What the live state keeps of a long test."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bucklab import running
from bucklab.live.history import Convergence, Envelope
from procedures.plan_reader import make_plan, read_sources
from procedures.views import ResultValue
from tests.dashboard.tools import beam_rows
from tests.simulation import write_template


@given(st.lists(st.tuples(st.floats(0, 500), st.floats(-1e6, 1e6)), min_size=1, max_size=200), st.integers(1, 50))
def test_the_envelope_keeps_both_peaks_in_order_of_time(readings, block):
    steps, values = np.array(readings).T
    times, envelope = np.cumsum(steps), Envelope(["load"])
    for start in range(0, len(times), block):
        envelope.add({"time": times[start : start + block], "load": values[start : start + block]})
    kept_times, kept = envelope.line("load")
    assert (kept.min(), kept.max(), kept_times[-1]) == (values.min(), values.max(), times[-1])
    assert (np.diff(kept_times) >= 0).all()


def test_ten_hours_are_kept_in_bounded_rows_with_their_spike(stage):
    for hour in range(10):
        times = 3600 * hour + np.arange(18_000) / 5
        rows = beam_rows(stage.plan.rig.units, times, times / 300)
        rows["twist"][777] += 0.5 * (hour == 2)
        stage.live_state.rows(rows)
    times, twists = stage.live_state.against_time("twist")
    plotted = next(plot for plot in stage.live_state.view().plots if plot.key == "deflection").series[0].x
    assert len(times) <= 1200 and len(plotted) <= 1600
    assert twists.max() == plotted.max() > 0.5
    assert times[twists.argmax()] == pytest.approx(7200 + 777 / 5, abs=130)


def test_estimates_are_bounded_and_end_with_the_latest():
    history = Convergence()
    for load in [*np.geomspace(1, 1000, 5000), 500.0]:
        history.add(
            load,
            [ResultValue("a", "A", "", 2 * load, "kN", interval=(load, 3 * load)), ResultValue("b", "B", "", 1, "")],
        )
    assert list(curves := history.curves()) == ["A"]
    assert 100 < curves["A"].shape[1] <= 240 and curves["A"][:, -1].tolist() == [1000, 1000, 500, 1500]


def test_a_failing_viewer_is_reported_once_and_harms_no_other(stage):
    class FailingViewer:
        def __init__(self):
            self.texts = []

        def event(self, event):
            self.texts.append(event["text"])

        def status(self, status): ...

    stage.live_state.viewers += [object(), sound := FailingViewer()]
    stage.log("one")
    stage.log("two")
    assert {"one", "two"} < set(sound.texts) and sum("live view failed" in text for text in sound.texts) == 1


def test_an_earlier_sessions_reply_is_not_taken_for_this_ones(stage):
    stage.live_state.recall(
        [{"time": 0, "kind": "command", "level": "info", "text": "", "id": 1, "refusal": "long ago"}]
    )
    assert stage.live_state.command("hold") is None


def test_a_report_that_fails_is_a_warning_and_the_result_stands(stage, tmp_path):
    stage.live_state.result = {"peak": 131.2, "warnings": ["An earlier one."]}
    plan = make_plan(read_sources(write_template(tmp_path / "files")))
    running._write_report(stage.live_state, tmp_path, plan)  # which holds no run
    result = stage.live_state.result
    assert (result["peak"], result["report"], stage.live_state.reports) == (131.2, None, [])
    assert result["warnings"][0] == "An earlier one." and "report was not written" in result["warnings"][1]
