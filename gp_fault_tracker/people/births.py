"""Decide which detections that nobody took may be somebody new."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import combinations, compress

from gp_fault_tracker.people.association import Assignment
from gp_fault_tracker.people.body import STRIDE
from gp_fault_tracker.people.coverage import Look, is_at_edge
from gp_fault_tracker.people.evidence import Evidence
from gp_fault_tracker.people.motion import CENTRE
from gp_fault_tracker.people.observation import WORTH_A_TRACK, Detection, Looks
from gp_fault_tracker.people.tracks import Track

_ELBOW_ROOM = 0.4
"""Metres. A spare detection this near to somebody who was seen is their arm or their bag."""
_MOST_BIRTHS = 20
"""In one scan. The nearest are kept, so that the onset of rain cannot stall the tracker."""


def births(
    evidence: Evidence,
    places: list[complex],
    spare: list[int],
    looks: Sequence[Looks],
    others: Collection[Look],
) -> dict[Track, list[Assignment]]:
    """Return new tracks on the ``spare`` detections, each with its assignments.

    Nobody steps out of a shadow where one of the ``others`` had a clear view: they came in there.
    """
    observation, detections, born = evidence.observation, evidence.detections, {}
    spare = [k for k in spare if looks[k].person > WORTH_A_TRACK]
    if not spare:
        return {}
    due = evidence.pose.undo(evidence.due.mean[:, CENTRE]).tolist()
    for group in newcomers(spare, detections, list(compress(due, evidence.taken))):
        at_edge = observation.has_room and is_at_edge(observation.view, detections[group[0]].centre)
        place = sum(places[k] for k in group) / len(group)
        at_edge |= any(look.visible(place, 0.0) == 1 for look in others)
        track = Track(observation.time, place, at_edge=at_edge)
        track.hit(observation.time, [detections[k] for k in group])
        born[track] = [Assignment(slot, k, 1.0) for slot, k in enumerate(group)]
    return born


def newcomers(
    spare: Sequence[int], detections: Sequence[Detection], occupied: Sequence[complex]
) -> list[list[int]]:
    """Group ``spare`` detections into people, closest legs first. Places are in the scan's frame.

    ``occupied`` are the centres of the tracks that this scan has shown.
    """
    centres = {
        index: centre
        for index in spare
        if (centre := detections[index].centre)
        if all(abs(centre - other) > _ELBOW_ROOM for other in occupied)
    }
    single = sorted(centres, key=lambda index: abs(centres[index]))[: 2 * _MOST_BIRTHS]
    legs = [index for index in single if not detections[index].whole]
    pairs = sorted((abs(centres[a] - centres[b]), a, b) for a, b in combinations(legs, 2))
    groups = []
    for distance, a, b in pairs:
        if distance < STRIDE and a in single and b in single:
            single.remove(a)
            single.remove(b)
            groups.append([a, b])
    groups += ([index] for index in single)
    return sorted(groups, key=lambda group: abs(centres[group[0]]))[:_MOST_BIRTHS]
