"""Write files so that they appear whole or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gp_fault_tracker.errors import InputError


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Yield a scratch path of the same name, and move what is written there to ``path``.

    If the block raises, ``path`` is left as it was. A folder may be written in place of a file,
    where ``path`` does not exist yet.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=path.parent))
        try:
            draft = scratch / path.name
            yield draft
            if draft.is_file():
                with draft.open("rb+") as stream:
                    os.fsync(stream.fileno())
            draft.replace(path)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


def remove_stale(paths: Iterable[Path]) -> list[str]:
    """Remove results of an earlier run that would pass for this one's, and return their names."""
    stale = [path for path in paths if path.is_file()]
    try:
        for path in stale:
            path.unlink()
    except OSError as error:
        problem = f"is out of date, but cannot be removed: {error.strerror}"
        raise InputError(f"{error.filename}: {problem}") from error
    return [path.name for path in stale]


def protect_input(source: Path, *outputs: Path) -> None:
    """Refuse outputs that would replace the input, under whatever name or link."""
    for output in outputs:
        if output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output}: this is the input; choose another --out")
