from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input("02", "value", "mm"): 12.5, Input("00", "value", "mm"): -4.0}
EXAMPLES = {"gt2": Example({"port": "COM3", "amplifiers": 3}, READINGS, over_range=-2000.0)}
