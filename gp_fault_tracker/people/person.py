"""What the people stage hands on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from gp_fault_tracker.frames.pose import Pose


class Sighting(NamedTuple):
    """Where one scan puts a person's centre, in the scan's frame.

    ``variance`` is that of each coordinate. ``nis`` is the normalised innovation squared: how far
    this is from where the person was due.
    """

    track_id: int
    centre: complex
    variance: float
    nis: float = 0.0


class Person(NamedTuple):
    """Somebody's path after one scan, in the people's frame.

    ``covariance`` is that of position and velocity in either coordinate, given the fault, as
    ``(position, cross, velocity)``. Somebody who is not ``present`` is remembered but not
    reported. They may be ``hidden`` in a shadow. ``still_for`` is the seconds since they moved,
    which is infinite if they never have. ``probability`` is that of there being a person.
    Somebody who was recognised by their shape alone never ``has_walked``.
    """

    track_id: int
    position: complex
    velocity: complex
    covariance: tuple[float, float, float]
    sighting: Sighting | None
    present: bool
    hidden: bool
    still_for: float
    probability: float = 1.0
    has_walked: bool = True


def in_scan(people: Iterable[Person], pose: Pose) -> Iterator[complex]:
    """Return the places, in the scanner's own frame, of those who are there."""
    return (pose.undo(person.position) for person in people if person.present or person.hidden)


def relative_to(people: Sequence[Person], pose: Pose) -> Sequence[Person]:
    """Return people in a pose's own frame. Their sightings stay in the scanner's."""
    if not any(pose):
        return people
    if pose.upside_down:
        upright = relative_to(people, pose._replace(upside_down=False))
        return [_mirrored(person) for person in upright]
    shift, back = pose.shift, pose.turn.conjugate()
    return [
        Person(
            person.track_id, (person.position - shift) * back, person.velocity * back, *person[3:]
        )
        for person in people
    ]


def _mirrored(person: Person) -> Person:
    seen = person.sighting
    return person._replace(
        position=person.position.conjugate(),
        velocity=person.velocity.conjugate(),
        sighting=seen and seen._replace(centre=seen.centre.conjugate()),
    )
