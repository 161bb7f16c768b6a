"""Time whole runs from the command line, on a synthetic campaign of text files.

The campaign has as many cases, frames and vectors as the paper's experiment.
"""

import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from commands import command
from frames import bare_read, write_campaign
from timing import best_of, seconds

REPEATS = 3  # The two timings of a ratio alternate this many times, and the shortest is used.


def bare_seconds(files):
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        return seconds(lambda: list(pool.map(bare_read, files, chunksize=25)))


def folder_megabytes(folder):
    return sum(file.stat().st_size for file in folder.iterdir()) / 1e6


def compared_with_earlier(drawing, campaign, output):
    """Compare with the `groundeffect` program that GROUNDEFFECT_EARLIER names, if it is set."""
    if not (program := os.environ.get("GROUNDEFFECT_EARLIER")):
        return ""
    run = ["run", campaign, "-q", "-o", output]
    command(*run, "--no-figures", program=program)
    earlier = command(*run, program=program).seconds
    return f", which is {drawing / earlier:.2f} of the earlier version's {earlier:.0f} s"


def measure(frames=100, *, tenfold=True):
    usage = best_of(lambda: command("--help"))
    yield "`groundeffect --help`", f"{usage:.2f} s", "under 0.3 s"
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        demo = command("demo", "-q", "-o", root / "demo")
        yield "The synthetic demo", f"{demo.seconds:.0f} s", ""

        campaign = write_campaign(root, frames)
        files = list(campaign.parent.glob("*/*.txt"))
        size = sum(file.stat().st_size for file in files) / 1e9
        bares, firsts = [], []
        for repeat in range(REPEATS):
            output = root / f"out{repeat}"
            run = ["run", campaign, "-q", "-o", output]
            bares.append(bare_seconds(files))
            firsts.append(command(*run, "--no-figures"))
        bare, first = min(bares), min(firsts)
        yield (
            f"Analysing 49 cases of {frames} frames ({size:.1f} GB) without figures, compared with "
            "only reading the files with pandas",
            f"{first.seconds / bare:.2f} times as long ({first.seconds:.0f} s and {bare:.0f} s)",
            "at most 1.1 times",
        )
        drawing = command(*run).seconds
        yield (
            "Adding the figures, the fields and the report to that run",
            f"{drawing:.0f} s{compared_with_earlier(drawing, campaign, root / 'earlier')}",
            "at most half the time of commit c196307",
        )
        report = (output / "report.html").stat().st_size / 1e6
        yield "The size of that report", f"{report:.1f} MB", "under 15 MB"
        yield "The size of that run's cache", f"{folder_megabytes(output / 'cache'):.0f} MB", ""
        if not tenfold:
            return
        longer = write_campaign(root, 10 * frames)
        long = command("run", longer, "-q", "-o", root / "longer", "--no-figures")
        yield (
            "The time with ten times as many frames",
            f"{long.seconds / first.seconds:.1f} times as long",
            "at most 11 times",
        )
        yield (
            "The peak memory of all processes with ten times as many frames",
            f"{long.gigabytes / first.gigabytes:.2f} times as much ({long.gigabytes:.2f} GB)",
            "at most 1.2 times, and under 1.5 GB",
        )
