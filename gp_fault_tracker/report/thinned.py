"""An even sample of a stream whose length is not known, in bounded memory."""

from __future__ import annotations

from typing import Generic, TypeVar

_Item = TypeVar("_Item")


class Thinned(Generic[_Item]):
    """Keep every item, then every second one, and so on, so that at most ``most`` remain."""

    def __init__(self, most: int) -> None:
        self._most, self._every, self._count = most, 1, 0
        self._kept: list[_Item] = []
        self._latest: list[_Item] = []

    @property
    def items(self) -> list[_Item]:
        """The sample, which includes the first item and the last."""
        return self._kept + self._latest

    def add(self, item: _Item) -> None:
        """Take the next item."""
        self._latest = [item]
        if self._count % self._every == 0:
            self._kept.append(self._latest.pop())
        if len(self._kept) > self._most:
            self._kept, self._every = self._kept[::2], 2 * self._every
            self._latest = [] if self._kept[-1] is item else [item]
        self._count += 1
