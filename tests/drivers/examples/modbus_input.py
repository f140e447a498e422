from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input("stroke", "value", "mm"): -40.0, Input("bridge", "mV/V"): 1.25}
REGISTERS = {
    "stroke": {"address": 4, "type": "int32", "scale": 0.001, "invalid": [2**31 - 1]},
    "bridge": {"address": 100, "type": "float32", "word_order": "low-first"},
}
EXAMPLES = {
    "tcp": Example({"registers": REGISTERS}, READINGS, over_range=1e7),
    "rtu": Example({"registers": REGISTERS, "port": "COM3"}, READINGS, over_range=1e7),
}
