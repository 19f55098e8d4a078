"""The colour of each person, the same in RViz and in the reports."""

Colour = tuple[float, float, float]

_PEOPLE: tuple[Colour, ...] = (
    (0.12, 0.53, 0.90),
    (0.0, 0.66, 0.45),
    (0.85, 0.35, 0.65),
    (0.80, 0.66, 0.0),
    (0.55, 0.42, 0.90),
    (0.10, 0.72, 0.80),
    (0.88, 0.25, 0.25),
    (0.50, 0.68, 0.15),
)
"""Red, green and blue. Each can be seen on white and on RViz's dark grey."""


def person_colour(track_id: int) -> Colour:
    """Return a person's colour. People who come one after another get different ones."""
    return _PEOPLE[(track_id - 1) % len(_PEOPLE)]
