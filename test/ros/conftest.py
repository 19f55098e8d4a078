"""Real processes over real DDS, on loopback and on a domain of their own."""

import itertools
from contextlib import ExitStack
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
_NAMES = itertools.count()


@pytest.fixture(autouse=True)
def _loopback(monkeypatch):
    from gp_fault_tracker.ros.loopback import stay_on_loopback

    stay_on_loopback()
    monkeypatch.chdir(ROOT)


@pytest.fixture
def start(tmp_path):
    """Start a process that ends with the test. Its ``output()`` is what it has printed."""
    from gp_fault_tracker.ros.loopback import running

    with ExitStack() as stack:

        def start(*command):
            log = tmp_path / f"{next(_NAMES)}.log"
            process = stack.enter_context(
                running(*map(str, command), log=stack.enter_context(log.open("w")))
            )
            process.output = log.read_text
            return process

        yield start


@pytest.fixture
def connect():
    """Connect a client to the tracker in a namespace."""
    from gp_fault_tracker.ros.loopback import Client

    with ExitStack() as stack:

        def connect(*arguments):
            client = stack.enter_context(Client(*arguments))
            assert client.connect()
            return client

        yield connect
