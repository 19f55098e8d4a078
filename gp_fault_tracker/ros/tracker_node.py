"""The tracker as a ROS 2 lifecycle node."""

from __future__ import annotations

import logging
from collections.abc import Callable
from functools import partial

from lifecycle_msgs.srv import ChangeState
from rclpy.lifecycle import LifecycleState, TransitionCallbackReturn
from std_srvs.srv import Trigger

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.conversions import ScanReader
from gp_fault_tracker.ros.log import log_through
from gp_fault_tracker.ros.parameters import (
    LenientNode,
    declare_autostart,
    declare_settings,
    follow_changes,
)
from gp_fault_tracker.ros.tracking import Tracking
from gp_fault_tracker.settings import Settings
from gp_fault_tracker.tracker import Tracker

_log = logging.getLogger(__name__)


class TrackerNode(LenientNode):
    """It has a ``Tracker`` while it is configured, and its topics while it is active."""

    def __init__(self) -> None:
        super().__init__("gp_fault_tracker")
        log_through(self)
        self._settings = declare_settings(self)
        autostart = declare_autostart(self)
        self._tracker: Tracker | None = None
        self._tracking: Tracking | None = None
        self._readers: dict[str, ScanReader] = {}
        self._failure: Exception | None = None
        follow_changes(self, self._settings, self._apply)
        for service in (each for each in self.services if each.srv_type is ChangeState):
            service.callback = partial(_change_state, service.callback)
        self.create_service(Trigger, "~/reset", self._reset)
        self.create_service(Trigger, "~/recalibrate", self._recalibrate)
        self._is_managed = not autostart
        for transition in (self.trigger_configure, self.trigger_activate) if autostart else ():
            transition()
            if self._failure:
                raise self._failure
        if self._is_managed:
            _log.info("autostart is false: waiting to be configured and activated")
        self._is_managed = True

    def on_configure(self, _: LifecycleState) -> TransitionCallbackReturn:
        """Make the tracker, with the room of ``reference.path`` if that has one."""
        return self._attempt(self._configure)

    def on_activate(self, _: LifecycleState) -> TransitionCallbackReturn:
        """Subscribe and publish."""
        return self._attempt(self._activate)

    def on_deactivate(self, _: LifecycleState) -> TransitionCallbackReturn:
        """Stop that, and keep the room, the fault and the counts."""
        return self._attempt(self._deactivate)

    def on_cleanup(self, _: LifecycleState) -> TransitionCallbackReturn:
        """Forget all that is not in a file."""
        if not self._settings.reference.path:
            _log.warning(
                "without reference.path, the %s is forgotten, and any knock with it", self._learnt
            )
        return self._attempt(self._clean_up)

    def on_shutdown(self, _: LifecycleState) -> TransitionCallbackReturn:
        """Do that from any state."""
        return self._attempt(self._clean_up)

    def _attempt(self, step: Callable[[], None]) -> TransitionCallbackReturn:
        try:
            step()
        except Exception as error:  # noqa: BLE001 - rclpy would drop it without a word.
            self._failure = error
            if self._is_managed:
                _log.error("%s", error, exc_info=not isinstance(error, InputError))
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def _configure(self) -> None:
        self._tracker = Tracker(self._settings)
        self._readers = {name: ScanReader(name) for name in self._settings.scan.topics or ["scan"]}

    def _activate(self) -> None:
        if self._tracker:
            self._tracking = Tracking(self, self._tracker, self._readers)

    def _deactivate(self) -> None:
        if self._tracking:
            self._tracking.stop()
        self._tracking = None

    def _clean_up(self) -> None:
        self._deactivate()
        self._tracker = None

    def _apply(self, settings: Settings) -> None:
        if self._tracker:
            self._tracker.settings = settings
        if self._tracking:
            self._tracking.follow_settings(has_new_frame=settings.lab != self._settings.lab)
        self._settings = settings

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        message = f"forgot the people and the fault; the {self._learnt} is kept"
        return self._serve(Tracker.reset, response, message)

    def _recalibrate(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        message = f"learning the {self._learnt} again from where the scanner is now"
        return self._serve(Tracker.recalibrate, response, message)

    @property
    def _learnt(self) -> str:
        settings = self._settings
        return "mount" if settings.base.moving else "site" if settings.scan.is_network else "room"

    def _serve(
        self, action: Callable[[Tracker], None], response: Trigger.Response, message: str
    ) -> Trigger.Response:
        if self._tracker is None:
            response.success, response.message = False, "the node is not configured"
            return response
        action(self._tracker)
        if self._tracking:
            self._tracking.clear_trail()
        _log.info("%s", message)
        response.success, response.message = True, message
        return response


def _change_state(
    change: Callable[[ChangeState.Request, ChangeState.Response], ChangeState.Response],
    request: ChangeState.Request,
    response: ChangeState.Response,
) -> ChangeState.Response:
    """Refuse a transition that the state does not have. Older rclpy would end the process."""
    try:
        return change(request, response)
    except RuntimeError as error:
        _log.error("that transition is not possible now: %s", error)
        response.success = False
        return response
