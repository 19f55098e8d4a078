"""Send the core's log records to a node's logger."""

from __future__ import annotations

import logging

from rclpy.node import Node


def log_through(node: Node) -> None:
    """Make the node's logger the only outlet of this package's records."""
    core = logging.getLogger("gp_fault_tracker")
    core.handlers, core.propagate = [_Handler(node)], False
    core.setLevel(logging.INFO)


class _Handler(logging.Handler):
    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy allows a line of code only one severity.
        if record.levelno >= logging.ERROR:
            self._logger.error(self.format(record))
        elif record.levelno >= logging.WARNING:
            self._logger.warning(self.format(record))
        else:
            self._logger.info(self.format(record))
