"""The colour of each person, scanner and zone, the same in RViz and in the reports."""

import colorsys

Colour = tuple[float, float, float]

_PEOPLE: tuple[Colour, ...] = (
    (0.0, 0.66, 0.45),
    (0.92, 0.42, 0.72),
    (0.80, 0.66, 0.0),
    (0.66, 0.36, 0.88),
    (0.92, 0.18, 0.14),
    (0.50, 0.68, 0.15),
)
"""Red, green and blue. Each can be seen on white and on RViz's dark grey.

None is blue or orange, which stand for what is corrected and what is not.
"""
ZONE: Colour = (0.1, 0.68, 0.7)


def scanner_colour(number: int) -> Colour:
    """Return the colour of one of several scanners, counted from zero."""
    return colorsys.hsv_to_rgb((0.08 + 0.382 * number) % 1, 0.75, 0.85)


def person_colour(track_id: int) -> Colour:
    """Return a person's colour. People who come one after another get different ones."""
    return _PEOPLE[(track_id - 1) % len(_PEOPLE)]
