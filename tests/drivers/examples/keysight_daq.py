from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input("103", "mV/V"): 1.25, Input("102", "V"): -4.0, Input("201", "ohm"): 350.2}
LAN = "TCPIP0::127.0.0.1::5025::SOCKET"
EXAMPLES = {
    "daq970a": Example({"resource": LAN, "excitation_input": "101"}, READINGS, over_range=-500.0),
    "34970a-serial": Example({"resource": "ASRL3::INSTR", "excitation": 2.5}, READINGS, over_range=500.0),
}
