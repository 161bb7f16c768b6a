"""Whole runs from the command line, on a synthetic text campaign of the paper's size."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil
from frames import bare_read, write_campaign
from timing import best_of, seconds

PROGRAM = str(Path(sys.executable).with_name("groundeffect"))


def command(*arguments):
    """The time that a command takes, and the peak of the memory summed over its processes."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([PROGRAM, *map(str, arguments)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error, subprocess.TimeoutExpired):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
            process.wait(0.2)
    if process.returncode:
        raise SystemExit(f"groundeffect {arguments[0]} failed")
    return time.perf_counter() - start, peak / 1e9


def measure(frames=100, *, tenfold=True):
    usage = best_of(lambda: subprocess.run([PROGRAM, "--help"], stdout=subprocess.DEVNULL))
    yield "`groundeffect --help`", f"{usage:.2f} s", "under 0.3 s"
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        yield "The demo", f"{command('demo', '-q', '-o', root / 'demo')[0]:.0f} s", "under 30 s"

        campaign = write_campaign(root, frames)
        files = list(campaign.parent.glob("*/*.txt"))
        size = sum(file.stat().st_size for file in files) / 1e9
        with ProcessPoolExecutor(os.cpu_count()) as pool:
            bare = seconds(lambda: list(pool.map(bare_read, files, chunksize=25)))
        run = ["run", campaign, "-q", "-o", root / "out"]
        first, memory = command(*run, "--no-figures")
        yield (
            f"49 cases × {frames} frames ({size:.1f} GB) to results.nc, beside bare `read_csv`",
            f"{first / bare:.2f} times as long ({first:.0f} s, to {bare:.0f})",
            "at most 1.4 times",
        )
        whole = command(*run)[0]
        report = (root / "out" / "report.html").stat().st_size / 1e6
        campaign.write_text(campaign.read_text() + "[contour]\nbox = [-0.15, 1.12, -0.14, 0.16]\n")
        again = command(*run, "--no-figures")[0]
        yield (
            "A re-run with another contour, beside the first run",
            f"{again / first:.3f} times as long ({again:.1f} s)",
            "at most 0.1 times",
        )
        yield "A re-run with its figures, fields and report", f"{whole:.0f} s", "under 30 s"
        yield "That report", f"{report:.1f} MB", "under 15 MB"
        if not tenfold:
            return
        longer = write_campaign(root, 10 * frames)
        duration, peak = command("run", longer, "-q", "-o", root / "out", "--no-figures")
        yield "Ten times the frames: time", f"{duration / first:.1f} times", "at most 11 times"
        yield (
            "Ten times the frames: peak memory of all processes",
            f"{peak / memory:.2f} times ({peak:.2f} GB)",
            "at most 1.2 times, and under 1.5 GB",
        )
