"""How a setting is declared and checked."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypeVar

from gp_fault_tracker.errors import InputError

Value = float | int | str | tuple[float, ...] | tuple[str, ...]
_V = TypeVar("_V", bool, float, int, str, tuple[float, ...], tuple[str, ...])


@dataclass(frozen=True)
class Declaration:
    """A setting's default, which also fixes its type, and what else is allowed.

    A ``fixed`` setting cannot change while the tracker runs. A list has the length of its
    default, or any length if that is empty. It has numbers, unless it is one of ``names``.
    """

    default: Value
    description: str
    unit: str = ""
    limits: tuple[float, float] = (-math.inf, math.inf)
    choices: tuple[str, ...] = ()
    fixed: bool = False
    names: bool = False

    @property
    def allowed(self) -> str:
        """The range and unit in words."""
        if isinstance(self.default, str):
            return ", ".join(self.choices) or "text"
        if isinstance(self.default, bool):
            return "true or false"
        if self.names:
            return "a list of names"
        count = ""
        if isinstance(self.default, tuple):
            count = f"{len(self.default)} numbers, " if self.default else "numbers, "
        return f"{count}{self.limits[0]:g} to {self.limits[1]:g} {self.unit}".strip()

    def check(self, name: str, value: object) -> Value:
        """Return ``value`` in the declared type, or say why it will not do."""
        if isinstance(self.default, str):
            if not isinstance(value, str):
                raise InputError(f"{name} must be text, not {value!r}; put it in quotes")
            if self.choices and value not in self.choices:
                raise InputError(f"{name} must be one of {self.allowed}, not {value!r}")
            return value
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise InputError(f"{name} must be true or false, not {value!r}")
            return value
        if self.names:
            return _names(name, value)
        if isinstance(self.default, tuple):
            hint = "; put it in square brackets" if isinstance(value, str) else ""
            if not isinstance(value, list | tuple) or len(self.default) not in (0, len(value)):
                raise InputError(f"{name} must be a list of {self.allowed}, not {value!r}{hint}")
            if any(isinstance(item, list | tuple) for item in value):
                raise InputError(f"{name} must be one flat list, not a list of lists")
            return tuple(self._number(name, item) for item in value)
        number = self._number(name, value)
        if isinstance(self.default, float):
            return number
        if not number.is_integer():
            raise InputError(f"{name} must be a whole number, not {value!r}")
        return int(number)

    def _number(self, name: str, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{name} must be a number, not {value!r}")
        if value < self.limits[0] or not value <= self.limits[1]:  # NaN fails the second.
            raise InputError(f"{name} must be {self.allowed}, not {value!r}")
        return float(value)


def _names(name: str, value: object) -> tuple[str, ...]:
    if not (isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)):
        raise InputError(f"{name} must be a list of names in square brackets, not {value!r}")
    return tuple(filter(None, value))  # ROS cannot read an empty list, but can [""].


def setting(default: _V, description: str, *details: Any, **options: Any) -> _V:
    """Declare a dataclass field as a setting; the arguments are those of ``Declaration``."""
    declaration = Declaration(default, description, *details, **options)
    return field(default=default, metadata={"declaration": declaration})
