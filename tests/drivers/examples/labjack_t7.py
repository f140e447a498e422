from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input("AIN0-AIN1", "mV/V"): 1.25, Input("AIN5", "V"): -4.0}
SERVO = {"readbacks": ["AIN2", "AIN3"], "stroke_at_10v": 100.0, "interlock": "FIO0", "fault_input": "FIO1"}
EXAMPLES = {
    "inputs": Example({"excitation_input": "AIN4"}, READINGS, detects_open_circuit=False, over_range=-90.0),
    "servo": Example(SERVO, axes=["0", "1"]),
    "reversed-servo": Example(SERVO | {"stroke_at_10v": -50.0, "permit_at_open": True}, axes=["1"]),
}
