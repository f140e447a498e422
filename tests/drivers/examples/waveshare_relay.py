from drivers.conformance import Example

EXAMPLES = {
    "serial": Example({"port": "COM4", "pump_speed": 1.0}, axes=["0", "1"], reports_faults=False),
    "modbus-tcp": Example(
        {"framing": "tcp", "pump_speed": 0.6, "retract_speed": 2.0}, axes=["0"], reports_faults=False
    ),
}
