"""People as a zone knows them: the same person through a shadow and a change of id."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.people.person import Person

_WAIT = 2.0
"""Seconds for which somebody is waited for, once they are neither reported nor in a shadow."""
_NEAR = 0.7
"""Metres from where somebody was last reported, within which a new id may be theirs at once."""
_PACE = 1.0
"""m/s at which that distance grows, for as long as they are waited for."""
_BODY = 0.3
"""Metres from a person's centre within which a return may be theirs."""


@dataclass(eq=False)
class Visitor:
    """Somebody who was last reported at the time ``seen``, at ``place``.

    Until ``known``, they were that, or in a shadow, or still showed where they had stood. They
    ``may_stand`` there until a time at which they would be furniture.
    """

    track_id: int
    place: complex
    seen: float = 0.0
    known: float = 0.0
    may_stand: float = 0.0


class Visitors:
    """Give it the people of each scan."""

    def __init__(self) -> None:
        self._by_id: dict[int, Visitor] = {}

    @property
    def here(self) -> Iterable[Visitor]:
        """Everybody who has not been given up."""
        return self._by_id.values()

    def look_for_standers(self, time: float, returns: Points) -> None:
        """Keep those who stood and still show. Once dropped, they get no track until they walk."""
        for visitor in self.here:
            is_missed = visitor.seen < time < visitor.may_stand
            if is_missed and (np.abs(returns - visitor.place) < _BODY).any():
                visitor.known = time

    def update(self, time: float, people: Sequence[Person], max_still_time: float) -> list[Visitor]:
        """Take everybody's latest place, and return the visitors who are given up."""
        present = {person.track_id: person for person in people if person.present}
        for track, person in present.items():
            if track not in self._by_id:
                missing = [v for v in self.here if v.track_id not in present]
                visitor = _continued_by(person, time, missing) or Visitor(track, person.position)
                self._by_id.pop(visitor.track_id, None)
                visitor.track_id, self._by_id[track] = track, visitor
        for person in people:
            if (own := self._by_id.get(person.track_id)) and (person.present or person.hidden):
                own.known = time
                if person.present:
                    own.place, own.seen = person.position, time
                    is_standing = person.still_for > _WAIT
                    own.may_stand = time + (max_still_time - person.still_for if is_standing else 0)
        gone = [visitor for visitor in self.here if time - visitor.known > _WAIT]
        return [self._by_id.pop(visitor.track_id) for visitor in gone]


def _continued_by(new: Person, time: float, missing: Iterable[Visitor]) -> Visitor | None:
    """Return the nearest of the ``missing`` who could have got to a new track."""

    def distance(old: Visitor) -> float:
        return abs(new.position - old.place)

    near = (old for old in missing if distance(old) < _NEAR + _PACE * min(time - old.seen, _WAIT))
    return min(near, key=distance, default=None)
