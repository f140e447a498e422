from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input("axis0.force", "value", "kN"): 41.5, Input("axis2.position", "value", "mm"): -7.25}
EXAMPLES = {
    "dmcp": Example({}, READINGS, axes=["0", "1"]),
    "modbus-inches": Example({"protocol": "modbus", "position_unit": "in"}, READINGS, axes=["1"]),
}
