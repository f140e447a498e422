"""The reversal that `check` predicts, over that of each CalculiX beam: python -m tests.benchmarks.outlook"""

import tempfile
from pathlib import Path

import numpy as np

from procedures.kinds import kind_of
from procedures.plan_reader import make_plan, read_sources
from tests.procedures.kinds.solid_models import solid_model, true_reversal
from tests.simulation import write_template


def main():
    ratios = []
    for file in sorted((Path(__file__).parents[1] / "fixtures" / "beams").glob("*.json")):
        facts, template, test, rig = solid_model(file)
        if not facts["reversal_moment_kNm"]:
            continue
        with tempfile.TemporaryDirectory() as folder:
            plan = make_plan(read_sources(write_template(Path(folder), template, test=test, rig=rig)))
        predicted, truth = kind_of(plan.subject).outlook(plan).facts["reversal"], true_reversal(file, facts)
        ratios.append([predicted[key] / truth[key] for key in ("load", "stroke")])
    for name, values in zip(("moment", "stroke"), np.transpose(ratios), strict=True):
        least, median, most = np.percentile(values, [0, 50, 100])
        print(f"{name}, {len(values)} beams: least {least:.2f}, median {median:.2f}, most {most:.2f}")


if __name__ == "__main__":
    main()
