from drivers.base import Input
from drivers.conformance import Example

ADDRESSED = {Input("23.gross", "value", "kN"): 37.5, Input("4.net", "value", "tf"): -4.0}
EXAMPLES = {
    "command": Example({"port": "COM3"}, ADDRESSED, over_range=1e9),
    "stream": Example({"port": "COM3", "mode": "stream"}, {Input("gross", "value", "kN"): 37.5}, detects_delay=False),
}
