"""Time the viscous solver against XFOIL, and count how often it converges with no initial guess."""

import itertools
import re
import shutil
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_of, seconds

from groundeffect.model import ViscousAerofoil, ViscousLimit
from groundeffect.model.geometry.section_names import parse_section

POINTS = pd.read_csv(Path(__file__).parents[1] / "tests/reference/xfoil.csv")
FIXED = {"floor": "fixed", "floor_run": 1.5}


def xfoil(section, points):
    """Run XFOIL once, resetting its boundary layers at each point, and return what it prints."""
    z = parse_section(section).nodes(8)
    keys = "load section.dat\nppar\nn 160\n\n\noper\nvisc 1e6\niter 200\n"
    for k, point in enumerate(points.itertuples()):
        trip = 1 if np.isnan(point.trip) else point.trip
        keys += f"re {point.reynolds}\nvpar\nxtr {trip} {trip}\n\n"
        keys += "init\n" * bool(k) + f"alfa {point.alpha}\n"
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/section.dat", np.c_[z.real, z.imag], header="section", comments="")
        # The shell's `times` leaves out the X server, which XFOIL needs in order to run.
        command = ["xvfb-run", "-a", "bash", "-c", "xfoil; times"]
        options = {"text": True, "capture_output": True, "cwd": folder, "check": True}
        return subprocess.run(command, input=keys + "\nquit\n", **options).stdout


def xfoil_seconds(section, points):
    """Return XFOIL's processor time, minus the time to start and to lay out the panels."""

    def used(rows):
        times = re.findall(r"(\d+)m([\d.]+)s", xfoil(section, rows))[-2:]
        return sum(60 * int(minutes) + float(rest) for minutes, rest in times)

    return used(points) - used(points[:0])


def outcome(*case, **settings):
    try:
        ViscousAerofoil(*case, **settings).solve().loads()
    except ViscousLimit as limit:
        return limit.reason
    return "solved"


def polars(d_star=np.inf, **settings):
    for point in POINTS.itertuples():
        trip = None if np.isnan(point.trip) else point.trip
        outcome(point.section, point.alpha, d_star, reynolds=point.reynolds, trip=trip, **settings)


def sweep():
    floors = ({}, FIXED)
    sections = ("NACA 0006", "NACA 0012", "NACA 4412")
    grids = [
        itertools.product(sections, (-3, 0, 2, 5), (0.3, 1), (1e5, 5e5, 3e6), floors),
        itertools.product(["plate 4%"], range(-3, 4), (0.3, 0.5, 0.75, 1.25, 3), [11_800], floors),
    ]
    for *case, reynolds, floor in itertools.chain(*grids):
        yield outcome(*case, reynolds=reynolds, **floor)


def measure():
    theirs = None
    if shutil.which("xfoil") and shutil.which("xvfb-run"):
        theirs = sum(xfoil_seconds(*group) for group in POINTS.groupby("section")) / len(POINTS)
    walls = {
        "in free air": {},
        "over a moving belt": {"d_star": 0.6},
        "over a fixed floor": {"d_star": 0.6, **FIXED},
        "between two moving belts": {"d_star": 0.6, "channel_width": 2},
        "between two fixed walls": {"d_star": 0.6, "channel_width": 2, **FIXED},
    }
    for name, settings in walls.items():
        ours = best_of(lambda settings=settings: polars(**settings), repeats=2) / len(POINTS)
        ratio = f", {ours / theirs:.1f} times XFOIL's time in free air" if theirs else ""
        yield f"One viscous solution {name}", f"{1000 * ours:.0f} ms{ratio}", "3 times XFOIL's time"
    found = Counter()
    took = seconds(lambda: found.update(sweep()))
    counts = ", ".join(f"{count} {name}" for name, count in found.most_common())
    yield (
        f"{found.total()} viscous cases near the ground",
        f"{counts}, in {took:.0f} s",
        "95% solved",
    )
