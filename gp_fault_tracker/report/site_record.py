"""What the report of a run with several scanners needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.network.network import Placement, describe_placement
from gp_fault_tracker.report.record import RunRecord


class SiteRecord:
    """A record of the ``people``, and one for each of the ``scanners``."""

    def __init__(self, topics: Sequence[str]) -> None:
        self.people, self.scanners = RunRecord(), {topic: RunRecord() for topic in topics}

    def add(self, estimate: Estimate, anchored: Estimate) -> None:
        """Take one scanner's estimate, and the same as it is ``anchored`` on a robot."""
        self.scanners[estimate.scanner].add(replace(estimate, people=(), target=None))
        if estimate.leads or not self.people.states:  # The first starts its clock.
            self.people.add(replace(anchored, episode=None))

    def summary(self, placements: Sequence[Placement], skipped: Mapping[str, int]) -> list[str]:
        """Return a few lines on the people, and a few on each scanner."""
        lines = self.people.about_people(sum(r.states.total() for r in self.scanners.values()))
        lines += [f"skipped {count}: {reason}" for reason, count in skipped.items()]
        for number, placement in enumerate(placements):
            record = self.scanners[placement.topic]
            is_exact = not (number or self.people.estimates[-1].robot)
            lines.append(
                f"{placement.topic} is the anchor" if is_exact else describe_placement(placement)
            )
            own = record.about_scanner({}) if record.states else ["no scan was of use"]
            lines += [f"  {line}" for line in own]
        return lines
