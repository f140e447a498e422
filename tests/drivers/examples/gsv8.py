from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input("3", "mV/V"): 1.25, Input("1", "V"): -4.0, Input("8", "value", "kN"): 37.5}
EXAMPLES = {"streaming": Example({"port": "COM3", "rate": 20.0}, READINGS, over_range=-9.0)}
