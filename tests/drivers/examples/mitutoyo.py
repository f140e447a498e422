from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input("1", "value", "mm"): 12.5, Input("2", "value", "in"): -0.75}
EXAMPLES = {
    "id-h": Example({"port": "COM3", "protocol": "ID-H"}, READINGS, detects_open_circuit=False),
    "01a": Example({"port": "COM3", "protocol": "01A"}, READINGS),
}
