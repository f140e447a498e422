"""Reading a report back, and changing a run as time and accidents would."""

import json

import pypdf

from daq.record.seal import seal

AWKWARD = r"梁 $x^{2$ #set \ <b>*a* _b_ @c"


def pages_of(pdf):
    """Each page's text, line by line across the page, with single spaces."""
    return [" ".join(page.extract_text(extraction_mode="layout").split()) for page in pypdf.PdfReader(pdf).pages]


def add_events(run, events):
    """Before the run's end, and sealed, as if the test had logged them."""
    *earlier, end = (run / "events.jsonl").read_text(encoding="utf-8").splitlines()
    lines = [json.dumps({"time": 5.0, "level": "warning", "text": ""} | event) for event in events]
    (run / "events.jsonl").write_text("\n".join([*earlier, *lines, end, ""]), encoding="utf-8")
    seal(run)
