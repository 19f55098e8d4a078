"""Make sure that another node can hear this one."""

from __future__ import annotations

import time

from rcl_interfaces.srv import ListParameters
from rclpy.node import Node
from rclpy.task import Future

_RETRY = 0.5


class Handshake:
    """Ask ``peer`` something until it answers. Make this after the node's own topics.

    Seeing a subscriber does not mean that it sees us: DDS discovery can lag by seconds in one
    direction, and best-effort scans sent meanwhile are lost. Endpoints are announced in order, so
    an answer shows that the peer knows all of the earlier ones.
    """

    def __init__(self, node: Node, peer: str) -> None:
        self._service = node.create_client(ListParameters, f"{peer}/list_parameters")
        self._questions: list[Future] = []
        self._due = 0.0

    def done(self) -> bool:
        """Say whether the peer has answered. Call this now and then while the node spins."""
        if any(question.done() for question in self._questions):
            return True
        if self._service.service_is_ready() and time.monotonic() >= self._due:
            self._questions.append(self._service.call_async(ListParameters.Request()))
            self._due = time.monotonic() + _RETRY
        return False
