from drivers.base import Input
from drivers.conformance import Example

READINGS = {Input('ns=3;s="Rig"."Load"', "value", "kN"): 21.5, Input("nsu=urn:plc;i=7", "mV/V"): -0.75}
SETTINGS = {"server": "opc.tcp://127.0.0.1:4840", "heartbeat": "ns=1;s=Beat", "timeout": 0.5}
EXAMPLES = {"heartbeat": Example(SETTINGS, READINGS)}
