"""Polygons, as their corners in order. A point of the plane is a complex number."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise


def corners_of(numbers: Sequence[float]) -> list[complex]:
    """Return x, y pairs as points."""
    return list(map(complex, numbers[::2], numbers[1::2]))


def edges(corners: Sequence[complex]) -> Iterator[tuple[complex, complex]]:
    """Yield the ends of each edge. A corner that is repeated makes none."""
    return ((a, b) for a, b in pairwise([*corners, corners[0]]) if a != b)


def left_of(point: complex, a: complex, b: complex) -> float:
    """Return how far a point is to the left of the endless line from ``a`` through ``b``."""
    return ((point - a) / (b - a)).imag * abs(b - a)


def meet(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Say whether the segment from ``a`` to ``b`` crosses that from ``c`` to ``d``."""
    if a == b or c == d:
        return False
    return left_of(a, c, d) * left_of(b, c, d) < 0 and left_of(c, a, b) * left_of(d, a, b) < 0


def crosses_itself(corners: Sequence[complex]) -> bool:
    """Say whether two edges cross, as when the corners are out of order."""
    return any(
        meet(*one, *other)
        for one, other in combinations(edges(corners), 2)
        if not {*one} & {*other}
    )


def area_of(corners: Sequence[complex]) -> float:
    """Return the area of a polygon that does not cross itself."""
    first = corners[0]
    return abs(sum(((a - first).conjugate() * (b - first)).imag for a, b in edges(corners))) / 2


def is_inside(point: complex, corners: Sequence[complex]) -> bool:
    """Say whether a ray from the point, along x, crosses the polygon an odd number of times."""
    crossings = sum(
        a.real + (point.imag - a.imag) * (b - a).real / (b - a).imag > point.real
        for a, b in edges(corners)
        if (a.imag > point.imag) != (b.imag > point.imag)
    )
    return crossings % 2 == 1


def depth_in(point: complex, corners: Sequence[complex]) -> float:
    """Return the distance to the nearest edge, which is negative outside."""
    distance = min(
        abs(a + (b - a) * min(max(((point - a) / (b - a)).real, 0.0), 1.0) - point)
        for a, b in edges(corners)
    )
    return distance if is_inside(point, corners) else -distance
