from pathlib import Path

import pytest
import yaml
from yaml_forms import EXPECTED, FORMS

from gp_fault_tracker import InputError, Settings
from gp_fault_tracker.cli.params import format_table
from gp_fault_tracker.io.settings_file import format_settings, load_settings

ROOT = Path(__file__).parents[2]


def load(tmp_path, content):
    path = tmp_path / "mine.yaml"
    path.write_bytes(content)
    return load_settings(path)


@pytest.mark.parametrize("form", FORMS)
def test_yaml_as_people_save_it(tmp_path, form):
    assert load(tmp_path, FORMS[form]).differences(Settings()) == EXPECTED


def block(line):
    return f"/**:\n  ros__parameters:\n    {line}\n".encode()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (block("fault.rat: 0.1"), "nearest is fault.rate"),
        (block("noise_variance: 0.1"), "nearest is target.noise_variance"),
        (block("fault.rate: 7"), "1e-09 to 1 1/s, not 7"),
        (block("fault.rate: nan"), "not nan"),
        (block("fault.rate: '0.1'"), "must be a number"),
        (block("fault.rate: yes"), "must be a number"),
        (block("fault.rate:"), "no value"),
        (block("fault.hypotheses: 2.5"), "whole number"),
        (block("fault.evidence: room"), "one of scene, track"),
        (block("lab.pose: [1.0, 2.0]"), "list of 3 numbers"),
        (block("lab.pose: [1.0, 2.0, 0.0]"), "needs lab.frame_id"),
        (block("a: &x [1]\n    b: *x"), "aliases"),
        (block("a: " + "[" * 5000), "nested"),
        (block("a: [1"), "line 4"),
        (block("a: caf") + b"\xe9", "UTF-8"),
        (b"#" * 300_000, "at most"),
        (b"", "ros__parameters"),
        (b"fault:\n  rate: 0.1\n", "ros__parameters"),
        (block("fault.rate: 0.1").replace(b"/**", b"tracker"), "are for /tracker"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"mine.yaml.*{cause}"):
        load(tmp_path, content)


def test_parameters_of_other_nodes_are_left_out_with_a_warning(tmp_path, caplog):
    assert load(tmp_path, block("use_sim_time: true\n    wheel_base: 0.4")) == Settings()
    assert "wheel_base" in caplog.text
    assert "use_sim_time" not in caplog.text


def test_assignments_win_over_the_file():
    changes = ["fault.evidence=scene", "lab.frame_id=1", "lab.pose:=[1, 2, 0.5]"]
    settings = load_settings(ROOT / "config/paper.yaml", changes)
    assert (settings.fault.evidence, settings.fault.yaw_scale) == ("scene", 0)
    assert (settings.lab.frame_id, settings.lab.pose) == ("1", (1, 2, 0.5))


@pytest.mark.parametrize(
    "text", ["no", "1e3", 'a "b" #c: \\d', "gr\u00fc\u00dfe\n\U0001f600", "\x85\x7f"]
)
def test_what_is_written_is_read_back(tmp_path, text):
    settings = Settings().updated({"reference.path": text, "fault.rate": 1e-7})
    written = format_settings(settings)
    assert load(tmp_path, written.encode()) == settings
    assert yaml.safe_load(written)["/**"]["ros__parameters"]["fault"]["rate"] == 1e-7


def test_the_shipped_yaml_and_the_docs_come_from_the_declarations():
    assert (ROOT / "config/tracker.yaml").read_text() == format_settings(Settings())
    assert format_table(Settings()) in (ROOT / "docs/parameters.md").read_text()


def test_a_windows_code_page_is_read_in_a_comment_and_refused_in_a_value(tmp_path):
    text = '# Gr\u00f6\u00dfe\n/**:\n  ros__parameters:\n    lab.frame_id: "a #b"  # 3\u00b0\n'
    assert load(tmp_path, text.encode("cp1252")).lab.frame_id == "a #b"
    with pytest.raises(InputError, match="UTF-8"):
        load(tmp_path, text.replace("#b", "#\u00e9").encode("cp1252"))
