"""Walk a ``.db3`` file, the SQLite storage of rosbag2."""

from __future__ import annotations

import shutil
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from gp_fault_tracker.io.recordings.container import (
    Message,
    Topic,
    is_packed,
    open_unpacked,
    readable_blocks,
)
from gp_fault_tracker.io.recordings.serialisation import from_cdr

MAGIC = b"SQLite format 3\0"
decode = from_cdr


def index(path: Path) -> Counter[Topic]:
    """Count the messages of each topic."""
    counts: Counter[Topic] = Counter()
    with _connect(path) as database:
        topics = _topics(database)
        for key, count in database.execute("SELECT topic_id, count(*) FROM messages GROUP BY 1"):
            counts[topics[key]] += count
    return counts


def messages(path: Path) -> Iterator[Message]:
    """Yield the messages as they were written."""
    # In order of id, SQLite needs only the table's own pages, and meets the lost ones last.
    query = "SELECT topic_id, timestamp, data FROM messages ORDER BY id"
    with _connect(path) as database:
        topics = _topics(database)
        for key, received, data in database.execute(query):
            if not (isinstance(received, int) and isinstance(data, bytes)):
                raise ValueError("a row holds no message")
            yield Message(topics[key], received, data)


def _topics(database: sqlite3.Connection) -> dict[int, Topic]:
    rows = database.execute("SELECT id, name, type FROM topics")
    return {key: Topic(str(name), str(kind)) for key, name, kind in rows}


@contextmanager
def _connect(path: Path) -> Iterator[sqlite3.Connection]:
    """Open the database with what its journal holds, and never write to the user's files."""
    journals = [end for end in ("-wal", "-journal") if Path(f"{path}{end}").is_file()]
    with ExitStack() as stack:
        address = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
        if journals or is_packed(path):
            copy = Path(stack.enter_context(TemporaryDirectory())) / "copy.db3"
            with open_unpacked(path) as source, copy.open("wb") as target:
                target.writelines(readable_blocks(source))
            for end in journals:
                shutil.copyfile(f"{path}{end}", f"{copy}{end}")
            address = copy.as_uri()
        database = stack.enter_context(closing(sqlite3.connect(address, uri=True)))
        # Without this, SQLite refuses a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema = ON")
        yield database
