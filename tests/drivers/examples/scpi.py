from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input("scan.2", "V"): -4.0, Input("scan", "V"): 1.25, Input("gauge", "ohm"): 350.2}
COMMANDS = {"queries": {"scan": "READ?", "gauge": "MEAS:FRES?"}, "setup": ["CONF:VOLT:DC 10"]}
EXAMPLES = {
    "lan": Example({"resource": "TCPIP0::127.0.0.1::5025::SOCKET", **COMMANDS}, READINGS, over_range=1e38),
    "serial": Example({"resource": "ASRL3::INSTR", **COMMANDS}, READINGS, over_range=1e38),
}
