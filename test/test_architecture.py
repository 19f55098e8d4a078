"""Imports point one way, the shells keep to the tracker's public members, and little is loaded."""

import ast
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import gp_fault_tracker

PACKAGE = Path(gp_fault_tracker.__file__).parent
LAYERS = [
    {"arrays", "errors", "threads", "__init__", "__version__"},
    {"atomic", "declaration", "polygons"},
    {"zone"},
    {"settings"},
    {"unused"},
    {"gp"},
    {"faults"},
    {"series", "eeg"},
    {"frames"},
    {"people"},
    {"laser.scans"},
    {"laser.mapping"},
    {"laser.registration"},
    {"laser.detection"},
    {"laser.estimation"},
    {"laser"},
    {"network"},
    {"scanners"},
    {"estimate"},
    {"reporter"},
    {"tracker"},
    {"io"},
    {"sim"},
    {"report"},
    {"ros"},
    {"cli"},
    {"__main__"},
]
LEVEL = {room: level for level, rooms in enumerate(LAYERS) for room in rooms}
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text())
    for path in PACKAGE.rglob("*.py")
}
LIBRARY_PAGE = (PACKAGE.parent / "docs" / "library.md").read_text(encoding="utf-8")


def room_of(module):
    parts = module.split(".")
    return next(room for room in (".".join(parts[:2]), parts[0], None) if room in LEVEL)


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down_and_only_ros_imports_ros():
    for module, tree in SOURCES.items():
        room = room_of(module)
        for name in imports(tree):
            top, _, rest = name.partition(".")
            if top == "gp_fault_tracker":
                other = room_of(rest)
                assert other == room or LEVEL[other] < LEVEL[room], f"{module} imports {name}"
            if re.fullmatch(r"rclpy|\w+_(msgs|srvs|interfaces)", top):
                assert room == "ros", f"{module} imports {name}"


def test_above_the_tracker_no_stage_of_it_is_imported():
    for module, tree in SOURCES.items():
        if LEVEL[room_of(module)] > LEVEL["tracker"]:
            stages = [
                name
                for name in imports(tree)
                if re.search(r"\.laser\.(?!scans|estimation\.robot)", name)
            ]
            assert not stages, module


def test_the_loop_does_not_ask_which_kind_of_scanner_it_has():
    words = re.findall(
        r"base\.moving\b(?!``)|Mobile|Fixed|is_mobile|\.robot\b", ast.unparse(SOURCES["tracker"])
    )
    assert not words


def documented(name):
    """Return the members in the table under a class's heading in docs/library.md."""
    section = LIBRARY_PAGE.split(f"### `{name}`")[1].split("\n#")[0]
    cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    return set(re.findall(r"`(\w+)", " ".join(cells)))


def tracker_members(tree):
    """Return the members read from a Tracker(...), or from any name that holds one."""

    def name_of(node):
        return getattr(node, "id", None) or getattr(node, "attr", None) or getattr(node, "arg", "")

    def is_tracker(node):
        made = isinstance(node, ast.Call) and name_of(node.func) == "Tracker"
        return made or name_of(node) in holders

    holders = set()
    for node in sorted(ast.walk(tree), key=lambda node: getattr(node, "lineno", 0)):
        if isinstance(node, ast.arg) and re.search(r"\bTracker\b", ast.unparse(node)):
            holders.add(node.arg)
        elif isinstance(node, ast.Assign):
            sides = [getattr(side, "elts", [side]) for side in (node.targets[0], node.value)]
            holders |= {name_of(a) for a, b in zip(*sides, strict=False) if is_tracker(b)}
    attributes = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute))
    return {node.attr for node in attributes if is_tracker(node.value)}


def test_the_shells_use_only_the_documented_members_of_the_tracker():
    used = {module: tracker_members(tree) for module, tree in SOURCES.items()}
    assert "update" in used["io.feed"] & used["ros.tracking"]
    for module, members in used.items():
        assert members <= documented("Tracker"), module


def test_a_member_is_noticed_under_any_name():
    code = "def f(a: Tracker):\n b, c = Tracker(), 1\n self.d = a\n a._p, b.q, self.d._r, c.s"
    assert tracker_members(ast.parse(code)) == {"_p", "q", "_r"}


def test_every_public_member_of_the_tracker_and_its_results_is_documented():
    tracker = gp_fault_tracker.Tracker()
    assert {name for name in dir(tracker) if not name.startswith("_")} == documented("Tracker")
    for kind in (
        gp_fault_tracker.Estimate,
        gp_fault_tracker.Target,
        gp_fault_tracker.Robot,
        gp_fault_tracker.Placement,
        gp_fault_tracker.ZoneCount,
    ):
        assert {field.name for field in fields(kind)} == documented(kind.__name__)


def test_there_is_one_constant_to_a_line():
    for module, tree in SOURCES.items():
        assignments = [node for node in tree.body if isinstance(node, ast.Assign)]
        assert not [a.lineno for a in assignments if isinstance(a.targets[0], ast.Tuple)], module


def loaded_by(statement):
    code = f"{statement}; import sys; print(*sys.modules)"
    return set(
        subprocess.check_output([sys.executable, "-c", code], text=True, cwd=PACKAGE.parent).split()
    )


def test_the_node_loads_no_recording_picture_or_series_code():
    pytest.importorskip("rclpy")
    loaded = loaded_by("import gp_fault_tracker.ros.tracker_node")
    ours = {
        name.removeprefix("gp_fault_tracker.")
        for name in loaded
        if name.startswith("gp_fault_tracker.")
    }
    assert not loaded & {"rosbags", "matplotlib", "tqdm", "edfio", "scipy.stats"}
    assert not ours & {"series", "eeg", "io.recordings", "io.tables", "sim", "cli"}
    assert {name for name in ours if name.startswith("report.")} == {
        "report.palette",
        "report.wording",
    }
    assert {name for name in ours if name.startswith("gp.")} == {
        "gp.kernels",
        "gp.regression",
        "gp.state_space",
    }


def test_every_public_name_loads_without_ros():
    assert "rclpy" not in loaded_by("from gp_fault_tracker import *")


def test_the_versions_agree():
    for name in ("setup.py", "package.xml"):
        assert re.search(
            rf'version(>|="){gp_fault_tracker.__version__}', (PACKAGE.parent / name).read_text()
        )
