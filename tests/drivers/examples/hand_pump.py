from drivers.conformance import Example

EXAMPLES = {"two-pumps": Example({}, axes=["0", "1"], reports_faults=False)}
