"""The settings as ROS parameters."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.lifecycle import LifecycleNode
from rclpy.node import Node
from rclpy.parameter import Parameter

from gp_fault_tracker.declaration import Declaration
from gp_fault_tracker.errors import IncompleteSettingsError, InputError
from gp_fault_tracker.settings import ROS_OWN, Settings, declaration_of, is_setting, nearest_name
from gp_fault_tracker.unused import unused_settings

_log = logging.getLogger(__name__)

_AUTOSTART = Declaration(True, "False waits for a lifecycle manager.", fixed=True)


class LenientNode(LifecycleNode):  # type: ignore[misc]
    """Lets every name and value reach this module, so that a wrong one is answered, not dropped."""

    def __init__(self, name: str) -> None:
        super().__init__(
            name,
            automatically_declare_parameters_from_overrides=True,
            allow_undeclared_parameters=True,
        )

    def declare_parameters(
        self, namespace: str, parameters: Sequence[tuple[Any, ...]], *args: Any, **options: Any
    ) -> Any:
        """Declare a list that YAML left empty. ROS reads that as no value, and would raise."""
        filled = [(p[0], [], *p[2:]) if p[1:2] == (None,) else p for p in parameters]
        return super().declare_parameters(namespace, filled, *args, **options)


def declare_settings(node: Node) -> Settings:
    """Check what the node was started with, and declare every setting."""
    given = {}
    for name, parameter in node.get_parameters_by_prefix("").items():
        if not name.startswith(ROS_OWN):
            node.undeclare_parameter(name)
            if is_setting(name):
                given[name] = _plain(parameter)
            else:
                _log.warning(
                    "ignoring the parameter %r; the nearest setting is %s", name, nearest_name(name)
                )
    settings = Settings().updated(given)
    for name, value in settings.as_dict().items():
        initial = list(value) if isinstance(value, tuple) else value
        node.declare_parameter(name, initial, _describe(declaration_of(name)), ignore_override=True)
    _log.info("settings: %s", _listing(settings, Settings()) or "all defaults")
    _log.info("these do not apply here: %s", ", ".join(unused_settings(settings)))
    return settings


def declare_autostart(node: Node) -> bool:
    """Declare whether the node configures and activates itself, and return that."""
    name = "autostart"
    value = (
        _AUTOSTART.check(name, node.get_parameter(name).value) if node.has_parameter(name) else True
    )
    if node.has_parameter(name):
        node.undeclare_parameter(name)
    return bool(
        node.declare_parameter(name, value, _describe(_AUTOSTART), ignore_override=True).value
    )


def follow_changes(node: Node, settings: Settings, apply: Callable[[Settings], None]) -> None:
    """Pass each valid change to ``apply``, and refuse the others with the reason."""
    # ``ros2 param load`` sets one parameter at a time, so lab.pose may come before its frame.
    waiting: dict[str, object] = {}

    def on_set(parameters: Sequence[Parameter]) -> SetParametersResult:
        nonlocal settings, waiting
        changes = waiting | {
            p.name: _plain(p) for p in parameters if not p.name.startswith(ROS_OWN)
        }
        try:
            changed, held, reason = _as_far_as_complete(settings, changes)
            apply(changed)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        if listing := _listing(changed, settings):
            _log.info("changed %s", listing)
        if held and held != waiting:
            _log.warning("%s", reason)
        settings, waiting = changed, held
        return SetParametersResult(successful=True, reason=reason)

    node.add_on_set_parameters_callback(on_set)


def _as_far_as_complete(
    settings: Settings, changes: dict[str, object]
) -> tuple[Settings, dict[str, object], str]:
    """Return the new settings, and any changes that must wait for another, with the reason."""
    try:
        return settings.updated(changes), {}, ""
    except IncompleteSettingsError as error:
        held = {name: value for name, value in changes.items() if name.startswith("lab.")}
        others = {name: value for name, value in changes.items() if name not in held}
        return (
            settings.updated(others),
            held,
            f"{error}; until then, the laboratory stays as it was",
        )


def _plain(parameter: Parameter) -> object:
    if parameter.value is None and is_setting(parameter.name):  # ROS reads [] as no value.
        return [] if isinstance(declaration_of(parameter.name).default, tuple) else None
    arrays = (Parameter.Type.INTEGER_ARRAY, Parameter.Type.DOUBLE_ARRAY, Parameter.Type.BYTE_ARRAY)
    return list(parameter.value) if parameter.type_ in arrays else parameter.value


def _listing(settings: Settings, other: Settings) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in settings.differences(other).items())


def _describe(declared: Declaration) -> ParameterDescriptor:
    # Dynamic typing lets 50 stand for 50.0; the declaration does the checking.
    descriptor = ParameterDescriptor(
        description=declared.description,
        additional_constraints=declared.allowed,
        read_only=declared.fixed,
        dynamic_typing=True,
    )
    low, high = declared.limits
    if isinstance(declared.default, float):
        descriptor.floating_point_range = [
            FloatingPointRange(from_value=float(low), to_value=float(high))
        ]
    elif type(declared.default) is int:
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high), step=1)]
    return descriptor
