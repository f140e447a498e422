import pytest

from bucklab.templates import FOLDER, template_names


def test_the_templates_are_those_promised():
    assert {"uniform-moment", "one-end-moment", "static-logger", "analog-servo"} <= set(template_names())
    assert "demo" not in template_names()


@pytest.mark.parametrize("template", template_names())
def test_a_template_passes_its_check_unchanged(cli, lab, tmp_path, template):
    folder = tmp_path / "試験 1" / "new"
    written = cli("init", folder, "--template", template)
    command = "watch" if template == "testing-machine" else "run"
    assert written.status == 0 and f'bucklab {command} "{folder / "test.toml"}" --virtual' in written.out
    pointer = b"#:schema ./rig.schema.json\n\n"
    assert (folder / "rig.toml").read_bytes() == pointer + (FOLDER / template / "rig.toml").read_bytes()
    checked = cli("check", folder / "test.toml", "--virtual", "--json")
    assert (checked.status, checked.json["problems"], checked.json["warnings"]) == (0, [], [])
    assert {channel["state"] for channel in checked.json["channels"]} == {"ok"}


@pytest.mark.parametrize("existing", ["test.toml", "rig.toml"])
def test_nothing_is_written_if_a_file_is_in_the_way(cli, tmp_path, existing):
    (tmp_path / existing).write_text("mine", encoding="utf-8")
    outcome = cli("init", tmp_path)
    assert outcome.status == 2 and existing in outcome.err
    assert {path.name: path.read_text(encoding="utf-8") for path in tmp_path.iterdir()} == {existing: "mine"}
    assert "it is a file" in cli("init", tmp_path / existing).err


def test_an_unknown_template_gets_a_suggestion(cli, tmp_path):
    outcome = cli("init", tmp_path / "new", "--template", "static")
    assert outcome.status == 2 and "static-logger" in outcome.err and not (tmp_path / "new").exists()
