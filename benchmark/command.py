"""Measure one run of the command line, on Linux."""

from __future__ import annotations

import re
import subprocess
import sys
import time

# The child reports its own peak, because the one that wait4 gives starts from the parent's.
_CHILD = """
from gp_fault_tracker.cli.main import main
status = main()
print(open("/proc/self/status").read())
raise SystemExit(status)
"""


def measure_command(*words: object) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of ``gp-fault-tracker WORDS``."""
    start = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-c", _CHILD, *map(str, words)], text=True)
    return time.perf_counter() - start, int(re.search(r"VmHWM:\s*(\d+)", output)[1]) / 1024
