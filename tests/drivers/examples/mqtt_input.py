from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input("values.temperature", "value", "°C"): 21.5, Input("bridge", "mV/V"): -0.75}
SETTINGS = {"broker": "mqtt://127.0.0.1", "topic": "lab/climate", "interval": 0.2}
EXAMPLES = {"json": Example(SETTINGS, READINGS, detects_delay=False)}
