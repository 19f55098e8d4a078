from dataclasses import replace

import pytest

from gp_fault_tracker import Settings
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.stated_mount import Frames, StatedMount
from gp_fault_tracker.frames.transforms import TransformTree, planar_transform

MOUNT, SETTINGS = Pose(0.2), Settings().updated({"base.mount": [0.3, 0.0, 0.0]}).base
FRAMES = Frames("cloud", "base", "odom")


def statements(links):
    """Return the mount at each of three seconds. In a link, ``=`` is static and ``>`` moving."""
    tree = TransformTree()
    stated, found = StatedMount(tree), []
    for second in (1, 2, 3):
        for link in links.split():
            parent, child = link.replace("=", ">").split(">")
            pose = MOUNT if child == "cloud" else Pose(second * ("odom" in parent))
            transform = planar_transform(parent, child, pose, second * 10**9)
            for taker in (tree, stated) * (second == 1 or ">" in link):
                taker.add(replace(transform, static="=" in link))
        found.append(stated.at(FRAMES, second * 10**9, SETTINGS))
    return found


@pytest.mark.parametrize(
    ("links", "x", "conflict"),
    [
        ("base=cloud odom>base", 0.2, False),
        ("base>cloud odom>base", 0.2, False),
        ("foot>base foot>cloud odom>foot", 0.2, False),
        ("base=cloud base>cloud odom>base", 0.2, False),
        ("odom>base odom>link link=cloud", 0.2, False),
        ("base=cloud map>odom odom>base map>cloud", 0.2, True),
        ("base=cloud odom>base map>cloud", 0.2, True),
        ("map>odom odom>base map>cloud", 0.3, True),
        ("map>odom2 odom2>base map>cloud", 0.3, True),
        ("odom>base", 0.3, False),
    ],
)
def test_a_mount_is_rigid_to_the_base(links, x, conflict, caplog):
    last = statements(links)[-1]
    assert ("tf_publish_rate:=0" in last.conflict) == ("tf_publish_rate" in caplog.text) == conflict
    assert ("base.mount" in last.fallback) == ("base.mount" in caplog.text)
    assert (last.pose.x, bool(last.fallback)) == (pytest.approx(x), x != 0.2)


def test_a_static_mount_outlasts_its_moving_copy_and_a_conflict_that_is_cured():
    tree = TransformTree()
    stated, link = StatedMount(tree), planar_transform("base", "cloud", MOUNT, 10**9)

    def after(transform, second):
        tree.add(transform)
        stated.add(transform)
        return stated.at(FRAMES, second * 10**9, SETTINGS)

    assert after(replace(link, static=True), 1) == after(link, 30) == (MOUNT, "", "")
    assert after(replace(link, parent="map"), 31).conflict
    assert after(replace(link, static=True), 33) == (MOUNT, "", "")
