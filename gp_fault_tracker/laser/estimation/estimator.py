"""From each scan's evidence to the scanner's health, and to the guess for the next scan."""

from __future__ import annotations

from gp_fault_tracker.laser.estimation.health import Health, HealthMonitor
from gp_fault_tracker.laser.estimation.joint_filter import JointFilter
from gp_fault_tracker.laser.registration.guess import Guess
from gp_fault_tracker.laser.registration.localiser import Location
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.people.evidence import Evidence
from gp_fault_tracker.settings import Settings


class FaultEstimator:
    """The filter, and what is made of its belief. ``guess`` is where the next match starts."""

    def __init__(self, settings: Settings) -> None:
        self.guess = Guess()
        self.reset(settings)

    def reset(self, settings: Settings) -> None:
        """Forget the hypotheses. The next match still starts from the last pose."""
        self._filter, self._monitor = JointFilter(settings), HealthMonitor()
        self._health = Health.while_learning(failing=False)
        self.guess = self.guess._replace(at_rest=False)

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates."""
        self._filter.retune(settings)

    def expected(self, match: Match) -> Match:
        """Return a match with the pose that will be believed, which ignores a move too small."""
        return match._replace(pose=self._health.pose.moved_like(self.guess.last, match.pose))

    def update(
        self, scan: NormalisedScan, location: Location, evidence: Evidence, settings: Settings
    ) -> Health:
        """Take in where the room puts the scanner, and where the people were seen."""
        if location.repeated:
            self._filter.pass_over(scan)
            return self._health
        sightings = evidence.witnesses()
        belief = self._filter.step(scan, location.match, evidence.pose, sightings)
        self._health = self._monitor.assess(scan.time, belief, location, settings.fault)
        self.guess = self._health.guess_after(location.match)
        return self._health
