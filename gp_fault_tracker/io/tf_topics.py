"""Which topics have a robot's transforms: the global ones, and those of its own namespaces."""

from __future__ import annotations

from collections.abc import Iterable

from gp_fault_tracker.frames.transforms import Transform, flaw_of

_NAMES = {"tf": False, "tf_static": True}
"""Each kind of topic, and whether its transforms are static."""
_MOST_FRAMES = 1000
"""Frames whose source is remembered. Trackers name a new frame for each person."""


def tf_topics(*names: str) -> dict[str, bool]:
    """Return the TF topics of every namespace that these names lie in, and which are static.

    The global ones come first. A robot's namespace is some beginning of its topics' names.
    """
    paths = [name.strip("/").split("/") for name in names]
    spaces = sorted({(), *(tuple(path[:k]) for path in paths for k in range(len(path)))}, key=len)
    return {
        "/" + "/".join([*space, name]): static
        for space in spaces
        for name, static in _NAMES.items()
    }


def is_tf_topic(name: str) -> bool:
    """Say whether a topic is named as one of transforms, in any namespace."""
    return name.rpartition("/")[2] in _NAMES


class NearestNamespace:
    """Robots share the names of frames, so the deepest namespace that has one speaks for it."""

    def __init__(self) -> None:
        self._depths: dict[str, int] = {}

    def admit(self, topic: str, transforms: Iterable[Transform]) -> list[Transform]:
        """Return those of a message that no deeper namespace has overruled."""
        depth, admitted = topic.strip("/").count("/"), []
        for transform in transforms:
            child = transform.child.lstrip("/")
            if depth >= self._depths.get(child, 0):
                admitted.append(transform)
                if depth and len(self._depths) < _MOST_FRAMES and not flaw_of(transform):
                    self._depths[child] = depth
        return admitted
