"""Imports point one way, and the node and the library load only what they need."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import gp_fault_tracker

PACKAGE = Path(gp_fault_tracker.__file__).parent
LAYERS = [
    {"arrays", "atomic", "declaration", "errors", "settings", "threads", "__init__"},
    {"gp"},
    {"laser", "faults"},
    {"tracker", "estimate", "tuning", "series"},
    {"report", "io", "sim"},
    {"cli", "ros", "__main__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down_and_only_ros_imports_ros():
    for path in PACKAGE.rglob("*.py"):
        room = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for name in imports(path):
            top, _, rest = name.partition(".")
            if top == "gp_fault_tracker":
                assert LEVEL.get(rest.split(".")[0], 0) <= LEVEL[room], f"{path} imports {name}"
            if re.fullmatch(r"rclpy|\w+_(msgs|srvs|interfaces)", top):
                assert room == "ros", f"{path} imports {name}"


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
    assert not loaded & {"rosbags", "matplotlib", "tqdm", "edfio", "scipy.optimize", "scipy.stats"}
    assert not ours & {"series", "io", "report", "sim", "cli"}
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
