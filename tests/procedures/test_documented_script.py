import re
import tomllib
from pathlib import Path

from procedures.api import Test
from tests.simulation import SHORT

PAGE = (Path(__file__).parents[2] / "docs" / "procedures.md").read_text(encoding="utf-8")


def test_the_guides_example_runs(simulate):
    settings, script = re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL)
    changes = {"procedure.parameters": tomllib.loads(settings)["procedure"]["parameters"], "procedure.rate": "2 mm/s"}
    sim = simulate("uniform-moment", test=SHORT | changes | {"specimen.yield_stress": "385 MPa"}, script=script)
    assert sim.start().finish()["stop_reason"] == "estimate_settled"
    assert [event["step"] for event in sim.events("step")].count("Ramp to 2 kN*m") == 2


def test_the_guide_lists_the_whole_api():
    assert [name for name in dir(Test) if not name.startswith("_") and f"`{name}" not in PAGE] == []
