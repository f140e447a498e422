import codecs
import os
from datetime import date
from pathlib import Path

import pytest

from bucklab.commissioning import rig_file
from daq.config.toml import read_document
from daq.errors import InputError

RIG = """\
# 載荷装置の表
devices.amp = { driver = "gsv8", port = "COM3" }

[[limits]]
channel = "a"
beyond = "1 kN"
action = "stop"

[channels]   # aligned by hand
a  = { type = "load_cell",  device = "amp", input = 1, sensitivity = "2 mV/V", capacity = "9 kN" }  # north #1
b = {type="strain_gauge", device="amp", input=2, gauge_factor=2.1, reversed=true}
c.type = "strain_gauge"
c.device = "amp"
c.input = 3
c.gauge_factor = 2.1

[channels.d]
  type = "displacement"
  sensitivity = "0.1 V/mm"   # certificate 12
  device = "amp"
  input = 4

# about the limit
[[limits]]
channel = "d"
beyond = "1 mm"
action = "stop"

[channels.e]
type = "displacement"
device = "amp"
input = 5
table = [
  ["0 V", "0 mm"],
  ["1 V", "9 mm"]
]"""
DAY = date(2026, 4, 1)
CHANGES = {
    "a": {"sensitivity": "2.01 mV/V", "calibrated": DAY},
    "b": {"reversed": None, "correction": 1.01},
    "c": {"zero": "0.1 mV/V", "correction": None},
    "d": {"sensitivity": None, "table": [["0 V", "0 mm"], ["1 V", "11 mm"]]},
    "e": {"table": None, "sensitivity": "0.1 V/mm"},
}
SAVED = (
    RIG.replace('"2 mV/V", capacity = "9 kN" }', '"2.01 mV/V", capacity = "9 kN", calibrated = 2026-04-01 }')
    .replace("reversed=true", "correction = 1.01")
    .replace('c.type = "strain_gauge"\n', 'c.type = "strain_gauge"\nc.zero = "0.1 mV/V"\n')
    .replace('  sensitivity = "0.1 V/mm"   # certificate 12\n', "")
    .replace(
        "4\n\n", '4\ntable = [["0 V", "0 mm"], ["1 V", "11 mm"]]\n# sensitivity = "0.1 V/mm"   # certificate 12\n\n'
    )
    .replace('table = [\n  ["0 V", "0 mm"],\n  ["1 V", "9 mm"]\n]', 'sensitivity = "0.1 V/mm"')
)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "rig.toml").write_bytes(RIG.encode())
    return tmp_path / "rig.toml"


@pytest.mark.parametrize(
    "as_saved",
    [
        lambda text: text.encode(),
        lambda text: f"{text}\n".encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("cp932"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n", 5).encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode().replace(b"north", b"\x81 \x8d"),
    ],
    ids=[
        "utf-8",
        "last line ended",
        "mark and crlf",
        "shift-jis",
        "utf-16",
        "utf-16-be",
        "mixed line ends",
        "cr",
        "stray bytes",
    ],
)
def test_only_the_changed_keys_differ_to_the_byte(path, as_saved):
    path.write_bytes(as_saved(RIG))
    rig_file.save(read_document(path), CHANGES)
    assert path.read_bytes() == as_saved(SAVED)
    assert [each.name for each in path.parent.iterdir()] == ["rig.toml"]


def test_a_line_that_ends_in_a_date_can_be_saved_again(path):
    for sensitivity in ("3 mV/V", "2.01 mV/V"):
        rig_file.save(read_document(path), CHANGES | {"a": {"sensitivity": sensitivity, "calibrated": DAY}})
    assert path.read_bytes() == SAVED.encode()


def test_an_edit_elsewhere_in_the_meantime_is_kept_but_one_to_the_channel_refuses(path):
    before = read_document(path)
    path.write_bytes(RIG.replace("COM3", "COM7").replace("input = 1", "input = 8").encode())
    with pytest.raises(InputError, match="edited meanwhile"):
        rig_file.save(before, {"a": CHANGES["a"]})
    rig_file.save(before, {"b": CHANGES["b"]})
    assert b"COM7" in path.read_bytes() and b"correction = 1.01" in path.read_bytes()


def full_disk(draft, content):
    with draft.open("wb") as file:
        file.write(content[:50])
    raise OSError(28, "No space left on device")


@pytest.mark.parametrize(
    ("sabotage", "changes", "cause"),
    [
        (None, {"b": {"correction": 9.0}}, "correction is 9.0"),
        ((Path, "write_bytes", full_disk), CHANGES, "No space left"),
        ((rig_file, "_edited", lambda text, changes: text), CHANGES, "not read back as intended"),
        ((os, "access", lambda path, mode: False), CHANGES, "read-only"),
    ],
)
def test_a_save_that_fails_leaves_the_file_whole(path, monkeypatch, sabotage, changes, cause):
    if sabotage:
        monkeypatch.setattr(*sabotage)
    with pytest.raises(InputError, match=cause):
        rig_file.save(read_document(path), changes)
    assert {each.name: each.read_bytes() for each in path.parent.iterdir()} == {"rig.toml": RIG.encode()}
