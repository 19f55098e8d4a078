"""Choose who is reported, and the one person whom the single-target outputs follow."""

from __future__ import annotations

from collections.abc import Sequence

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.people.person import Person
from gp_fault_tracker.polygons import is_inside
from gp_fault_tracker.settings import TargetSettings

_STANDING = 3.0
"""Seconds without moving after which the target gives way to somebody who walks."""
_WALKING = 1.0
"""Seconds since somebody last moved within which they are walking."""
COARSEST = 0.25
"""Metres between beams. Further out, a person slips between them too often to be a good target."""


def in_area(people: Sequence[Person], lab: Pose, settings: TargetSettings) -> Sequence[Person]:
    """Return the people who are inside ``target.area``."""
    if not (corners := settings.corners):
        return people
    return [person for person in people if is_inside(lab.apply(person.position), corners)]


def choose_target(
    people: Sequence[Person], last_id: int, step: float, lab: Pose, settings: TargetSettings
) -> int:
    """Return the target's id, or zero. ``step`` is the angle between beams.

    The last target stays while they are in the region and in view or hidden, unless they are too
    far away or stand while somebody else would do better. The next is the nearest who walks.
    """
    x_min, x_max, y_min, y_max = settings.region

    def in_region(person: Person) -> bool:
        at = lab.apply(person.position)
        return x_min <= at.real <= x_max and y_min <= at.imag <= y_max

    def is_far(person: Person) -> bool:
        return abs(person.position) * step > COARSEST

    last = next((p for p in people if p.track_id == last_id and in_region(p)), None)
    if last and (last.present or last.hidden) and last.still_for < _STANDING and not is_far(last):
        return last_id
    best = min(
        (person for person in people if person.present and in_region(person)),
        key=lambda person: (is_far(person), person.still_for > _WALKING, abs(person.position)),
        default=last,
    )
    if last and best and (last.present or last.hidden):
        nearer = is_far(last) and not is_far(best)
        livelier = last.still_for >= _STANDING and best.still_for <= _WALKING
        return best.track_id if nearer or livelier else last_id
    return best.track_id if best else 0
