"""Measure the elapsed time and the peak memory of a `groundeffect` command."""

import contextlib
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil

PROGRAM = Path(sys.executable).with_name("groundeffect")
POLL_SECONDS = 0.2


class Cost(NamedTuple):
    seconds: float
    gigabytes: float  # the peak resident memory, summed over the command's processes


def command(*arguments, program=PROGRAM):
    start, peak = time.perf_counter(), 0
    process = subprocess.Popen([program, *map(str, arguments)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error, subprocess.TimeoutExpired):
            parent = psutil.Process(process.pid)
            family = [parent, *parent.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
            process.wait(POLL_SECONDS)
    if process.returncode:
        raise SystemExit(f"groundeffect {arguments[0]} failed")
    return Cost(time.perf_counter() - start, peak / 1e9)
