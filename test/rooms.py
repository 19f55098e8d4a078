"""Small scenes with a known answer, for the tests of single stages."""

from dataclasses import replace

import numpy as np

from gp_fault_tracker import Settings
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.reference import summarise
from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.scans.validator import ScanValidator
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.world import Scanner, Scene, box, outline

OFFICE = np.vstack([box(2.5 + 0.4j, 8 + 7j), box(5.8 + 2j, 1 + 1.4j), box(2 - 2.7j, 1.6 + 0.6j)])
WALL = outline(4 - 40j, 4 + 40j)
FIELD = np.zeros((0, 2), dtype=complex)
HOME = Pose()


def scans_of(walls, pose=HOME, *, start=0.0, seconds=0.04, walkers=(), **scanner):
    """Return the normalised scans of a scanner that stands at ``pose``, from ``start`` on."""
    scene = Scene(walls, seconds, walkers, [Knock(0, 0, pose)], Scanner(**scanner))
    validator, later = ScanValidator(), round(start * 1e9)
    return [
        validator.accept(replace(scan, stamp_ns=scan.stamp_ns + later), Settings().scan).scan
        for scan, _ in replace(scene, seed=round(100 * start)).play()
    ]


def scan_of(walls, pose=HOME, *, start=1.0, **scanner):
    return scans_of(walls, pose, start=start, **scanner)[0]


def room_of(walls, **scanner):
    return Room(summarise(scans_of(walls, seconds=1.0, **scanner)))
