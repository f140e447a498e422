"""Each fault once. tests/benchmarks/faults.py runs the whole campaign."""

import pytest

from daq.control import jacks
from drivers.protocols import dmcp
from tests.faults.catalogue import CATALOGUE
from tests.faults.trial import Scenario, Trial, scenario_for


@pytest.mark.parametrize("seed", range(len(CATALOGUE)), ids=list(CATALOGUE))
def test_the_fault_leaves_the_jacks_stopped_and_the_record_whole(seed, tmp_path):
    outcome = Trial(scenario_for(seed), tmp_path).run()
    assert outcome.state in CATALOGUE[scenario_for(seed).fault].states


def test_the_campaign_notices_targets_beyond_the_lead(tmp_path, monkeypatch):
    monkeypatch.setattr(jacks, "_LEAD_USED", 3.0)
    with pytest.raises(AssertionError, match="travelled"):
        Trial(Scenario(1, "both killed", "delta-dmcp", 2.0, 0.5, 0.2, False, False), tmp_path).run()


def test_the_campaign_notices_a_reply_taken_for_a_later_request(tmp_path, monkeypatch):
    read, earlier = dmcp.Dmcp.read, {}

    def one_behind(self, *request):
        answers = earlier.setdefault(request, [])
        answers.append(read(self, *request))
        return answers[max(len(answers) - 3, 0)]

    monkeypatch.setattr(dmcp.Dmcp, "read", one_behind)
    with pytest.raises(AssertionError, match="is the reading of"):
        Trial(Scenario(1, "low disk", "delta-dmcp", 1.0, 1.0, 0.2, False, False), tmp_path).run()
