from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input("stroke", "value", "mm"): -4.0, Input("load", "value", "kN"): 37.5}
SETTINGS = {"port": "COM3", "layout": "{},{load} kN,{stroke} mm"}
EXAMPLES = {
    "asked": Example({**SETTINGS, "request": "P"}, READINGS),
    "unasked": Example(SETTINGS, READINGS, detects_delay=False),
}
