"""What ``replay`` keeps of a run, and makes of it at the end: of one scanner, or of several."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate, from_the_anchor
from gp_fault_tracker.io.tables.track_csv import event_row, text_cell
from gp_fault_tracker.report.record import RunRecord
from gp_fault_tracker.report.route import Surroundings
from gp_fault_tracker.report.site_record import SiteRecord
from gp_fault_tracker.report.stays import Stays
from gp_fault_tracker.tracker import Tracker


class Results:
    """Those of one scanner. ``people`` is the record that has them."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker, self.people, self.surroundings = tracker, RunRecord(), Surroundings(tracker)
        self.stays = Stays()

    def add(self, estimate: Estimate) -> None:
        """Take the next estimate."""
        self.people.add(estimate)
        self.surroundings.add(estimate)

    def row(self, row: str, scanner: str) -> str:
        """Return a line of a table about the scanner, with any columns that say which one."""
        return row

    def check_use(self, recording: Path) -> None:
        """Refuse to write results if no scan was of any use."""
        if not self.people.states:
            reasons = ", ".join(f"{n} {reason}" for reason, n in self._tracker.skipped.items())
            raise InputError(f"{recording}: every scan was skipped ({reasons})")
        if self.people.unplaced == self.people.states.total():
            raise InputError(f"{recording}: {self._tracker.frame_warning}")

    def events(self) -> Iterator[str]:
        """Yield the lines of events.csv."""
        return map(event_row, self.people.episodes)

    def draw(self, path: Path, title: str) -> None:
        """Write report.png."""
        from gp_fault_tracker.report.track import draw_track  # Matplotlib is slow to load.

        estimates, room, settings = (
            self.people.estimates,
            self.surroundings.points,
            self._tracker.settings,
        )
        draw_track(path, estimates, room, title=title, stays=self.stays, settings=settings)

    def summary(self) -> list[str]:
        """Return a few lines on what happened."""
        return self.people.summary(self._tracker.skipped)


class SiteResults(Results):
    """Those of several."""

    def __init__(self, tracker: Tracker) -> None:
        super().__init__(tracker)
        self._site = SiteRecord(tracker.settings.scan.topics)
        self.people = self._site.people

    def add(self, estimate: Estimate) -> None:
        """Take the next estimate."""
        self._site.add(estimate, anchored := from_the_anchor(estimate, self._tracker.placements))
        if estimate.leads:
            self.surroundings.add(anchored)

    def row(self, row: str, scanner: str) -> str:
        """Add the scanner's topic."""
        return f"{row},{text_cell(scanner)}"

    def check_use(self, recording: Path) -> None:
        """Refuse to write results if the anchor never had people to report."""
        anchor, record = next(iter(self._site.scanners.items()))
        if not (any(e.leads for e in self.people.estimates) and record.states):
            why = self._tracker.frame_warning or (
                f"it ended before the room of {anchor} was learnt; "
                "if the scanners ride on a robot, set base.moving"
            )
            raise InputError(f"{recording}: {why}")
        super().check_use(recording)

    def events(self) -> Iterator[str]:
        """Yield the lines of events.csv, in the order in which the faults were found."""
        found = [(e, topic) for topic, own in self._site.scanners.items() for e in own.episodes]
        for episode, topic in sorted(found, key=lambda pair: pair[0].detected):
            yield self.row(event_row(episode), topic)

    def draw(self, path: Path, title: str) -> None:
        """Write report.png."""
        from gp_fault_tracker.report.site import draw_site

        rooms, placements, settings = (
            self.surroundings.points,
            self._tracker.placements,
            self._tracker.settings,
        )
        draw_site(
            path, self._site, rooms, placements, title=title, stays=self.stays, settings=settings
        )

    def summary(self) -> list[str]:
        """Return a few lines on what happened."""
        return self._site.summary(self._tracker.placements, self._tracker.skipped)
