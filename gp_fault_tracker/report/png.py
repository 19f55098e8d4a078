"""Save a picture that may hold users' text."""

from __future__ import annotations

import warnings
from pathlib import Path

from matplotlib.figure import Figure


def save_png(figure: Figure, path: Path) -> None:
    """Write a PNG, whatever the path's suffix."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A name in a script with no font.
        figure.savefig(path, format="png")
