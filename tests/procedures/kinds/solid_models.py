"""The CalculiX beams as test files and rig files."""

import json

import numpy as np


def solid_model(file):
    """From a beam's JSON file: its facts, its template, and the changes to that template's test file and rig file."""
    facts = json.loads(file.read_text(encoding="utf-8"))
    test = {
        "specimen.section": "H-" + "x".join(map(str, facts["section_h_b_tw_tf_mm"])),
        "specimen.span": f"{facts['span_mm']} mm",
        "specimen.yield_stress": "1000 MPa",  # the models are elastic
        "specimen.bow": f"{facts['bow_over_span'] * facts['span_mm']} mm",
        "specimen.twist": f"{facts['initial_twist_rad']} rad",
    }
    rig = {
        "geometry.arm": f"{facts['arm_mm']} mm",
        "geometry.arm_ends": "free" if facts["arm_ends_free"] else "held",
        "derived.twist.gap": f"{facts.get('transducer_gap_mm', 250)} mm",
    }
    return facts, "uniform-moment" if facts["both_jacks"] else "one-end-moment", test, rig


def true_reversal(file, facts):
    """As the outlook gives a point."""
    curve = np.genfromtxt(file.with_suffix(".csv"), delimiter=",", names=True)
    rising, moment = curve[: np.argmax(curve["moment_kNm"]) + 1], facts["reversal_moment_kNm"]
    stroke = np.interp(moment, rising["moment_kNm"], rising["stroke_mm"])
    return {"load": moment, "stroke": stroke, "jack_load": 1e3 * moment / facts["arm_mm"]}
