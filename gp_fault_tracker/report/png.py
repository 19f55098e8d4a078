"""Save a picture that may hold users' text."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.figure import Figure


@contextmanager
def quiet_fonts() -> Iterator[None]:
    """Draw a name in a script for which there is no font, without a warning."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save_png(figure: Figure, path: Path) -> None:
    """Write a PNG, whatever the path's suffix."""
    with quiet_fonts():
        figure.savefig(path, format="png")
