import codecs

import pytest

from daq.config.toml import read_as_saved, read_toml
from daq.errors import InputError

JAPANESE = '# 試験体の表\nname = "梁 ソ1"  # 能\nlimit = "1500 με"\n'  # 表, ソ and 能 end in a backslash's byte
WESTERN = '# Träger, 20 °C\nname = "Müller"\nlimit = "10 kN·m"\n'
SAVED = {
    "utf-8": (JAPANESE, JAPANESE.encode()),
    "utf-8 with a mark": (JAPANESE, JAPANESE.encode("utf-8-sig")),
    "utf-16": (JAPANESE, JAPANESE.replace("\n", "\r\n").encode("utf-16")),
    "utf-16 big-endian": (JAPANESE, codecs.BOM_UTF16_BE + JAPANESE.encode("utf-16-be")),
    "utf-16 without a mark": (JAPANESE, JAPANESE.encode("utf-16-le")),
    "utf-32": (JAPANESE, JAPANESE.encode("utf-32")),
    "shift-jis": (JAPANESE, JAPANESE.replace("\n", "\r\n").encode("cp932")),
    "shift-jis dot": ('name = "a"\nlimit = "1 kN･m"\n', 'name = "a"\nlimit = "1 kN･m"\n'.encode("cp932")),
    "cp1252": (WESTERN, WESTERN.encode("cp1252")),
    "cp1252 within a word": ('a = "Träger"\nb = "1 kN·m"', 'a = "Träger"\nb = "1 kN·m"'.encode("cp1252")),
    "shift-jis after a hash": ('name = "No #1 試験体"', 'name = "No #1 試験体"'.encode("cp932")),
    "a comment in another encoding": (WESTERN, WESTERN.encode() + "# 試験体の表\n".encode("cp932")),
    "a comment in korean": ('name = "a"', 'name = "a"  # 시험체 똠'.encode("cp949")),
    "cr": (WESTERN, WESTERN.replace("\n", "\r").encode()),
    "doubled cr": (WESTERN, WESTERN.replace("\n", "\r\r\n").encode()),
    "ctrl-z": (WESTERN, WESTERN.encode() + b"\x1a"),
}


@pytest.mark.parametrize(("text", "content"), SAVED.values(), ids=SAVED)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, text, content):
    (path := tmp_path / "rig.toml").write_bytes(content)
    assert list(read_toml(path).values()) == text.split('"')[1::2]
    saved, encoding = read_as_saved(path)
    assert saved.encode(encoding, "surrogateescape") == content


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a = 1\nspan = 7 m", "line 2 .*\n.*in quotes"),
        ("name = “HS4”", "straight quotes"),
        ("name\u3000= 1", "full-width"),
        ('rig = "C:\\Users\\rig.toml"', "Windows path"),
        ("gauge_factor = 2,1", "decimal point"),
        ("reversed = True", "small letters"),
        ("driver = gsv8", "Put text in quotes"),
        ("a = 1\na = 2\n", "line 2 .*\n.*twice"),
        ("a = 1\na = 2", "line 2 .*\n.*twice"),
        ("[a]\n[a]\n", "line 2 .*\n.*twice"),
        ('name = "HS4\nspan = "7 m"\n', "line 1 .*\n.*quote"),
        ('a = { b = "1 mm",\n c = 2 }\n', "line 1 .*\n.*one line"),
        ('a = { b = "1 mm" c = 2 }\n', "line 1 .*\n.*comma"),
        ("[channels.荷重]\n", "line 1 .*\n.*in quotes"),
        ("password = open sesame", "password = …\nPut text"),
        ("a = [1, 2", "not closed"),
        ("a = " + "[" * 2000, "too deeply nested"),
        (b'name = "\xe9t"', "line 1 reads .* in Shift-JIS and .* in cp1252"),
        (b"\x81\x20\x8d", "line 1 is damaged"),
        (b"\xff\xfea", "Save it as UTF-8"),
        ('a = 1\nname = "Балка"'.encode("cp1251"), "line 2 .*UTF-8"),
        ('a = "1 kN·m"'.encode("gbk"), "line 1 .*code page"),
        ('a = "1 kN·m"\n'.encode() + b'b = "x\xb0"', "line 2 is damaged"),
        (b"PK\x03\x04", "plain text"),
        (b"#" * 2_000_001, "too large"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_slip_is_named_with_its_line_and_remedy(tmp_path, content, cause):
    (path := tmp_path / "rig.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError, match=rf"(?s)rig\.toml: .*{cause}"):
        read_toml(path)


def test_the_ending_that_notepad_adds_is_noticed(tmp_path):
    (tmp_path / "test.toml.txt").write_text("a = 1", encoding="utf-8")
    with pytest.raises(InputError, match="txt off its name"):
        read_toml(tmp_path / "test.toml")
