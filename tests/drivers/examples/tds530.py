from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input("3", "value", "µε"): 12500.0, Input("0", "value", "kN"): -40.0, Input("012", "value", "mm"): 7.5}
EXAMPLES = {
    "lan": Example({}, READINGS, over_range=1e8),
    "serial": Example({"port": "COM3"}, READINGS, over_range=1e8),
}
