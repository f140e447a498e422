from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input("cDAQ1Mod1/ai0", "mV/V"): 1.25, Input("cDAQ1Mod2/ai3", "V"): -4.0}
BRIDGES = {"cDAQ1Mod1": {"type": "quarter", "resistance": 120.0, "excitation": 2.0}}
EXAMPLES = {"bridge-and-voltage": Example({"bridges": BRIDGES, "rate": 20.0}, READINGS, over_range=-40.0)}
