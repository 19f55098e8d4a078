"""Measure one run of the command line, on Linux."""

from __future__ import annotations

import os
import subprocess
import sys
import time


def measure_command(*words: object) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of ``gp-fault-tracker WORDS``."""
    command = [sys.executable, "-m", "gp_fault_tracker", *map(str, words)]
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return time.perf_counter() - start, usage.ru_maxrss / 1024
