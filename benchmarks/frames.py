"""Write synthetic frames in DaVis's text format, on a grid the size of the paper's PIV fields."""

import os

import numpy as np

from groundeffect.data.cases.finding import case_stem
from groundeffect.workflows.demo.demo_campaign import ANGLES, HEIGHTS
from groundeffect.workflows.demo.synthetic import synthetic_case

NX, NY = 213, 180
HEADER = f'#DaVis 8.4.0 2D-vector 12 {NY} {NX} "position" "mm" "position" "mm" "velocity" "m/s"'
DISTINCT = 4  # different frames per case; the other frames are hard links to these
CAMPAIGN = """\
title = "Synthetic benchmark"
chord = "95 mm"
speed = "0.11 m/s"
[data]
files = "alpha{alpha}_D{d_star}/*.txt"
[rig]
origin = ["0 mm", "0 mm"]
origin_on = "ground"
"""


def write_frames(folder, alpha, d_star, count=DISTINCT):
    rng = np.random.default_rng(0)
    field, _ = synthetic_case(alpha, d_star, rng, frames=count, spacing=0.009, shape=(NY, NX))
    field = field.sortby("y", ascending=False).fillna(0)
    x, y = np.meshgrid(field.x, field.y)
    folder.mkdir(parents=True)
    for i in range(count):
        table = np.stack([x, y, field.u[i], field.v[i]], axis=-1).reshape(-1, 4)
        np.savetxt(folder / f"{i}.txt", table, "%.6g", "\t", header=HEADER, comments="")
    return sorted(folder.iterdir())


def write_campaign(root, frames):
    """Write 49 cases, as in the paper, with this many frames each. Return the campaign file."""
    folder = root / f"{frames} frames"
    for alpha in ANGLES:
        for d_star in HEIGHTS:
            name = case_stem(alpha, d_star)
            if not (root / "distinct" / name).exists():
                write_frames(root / "distinct" / name, alpha, d_star)
            (folder / name).mkdir(parents=True)
            for i in range(frames):
                source = root / "distinct" / name / f"{i % DISTINCT}.txt"
                os.link(source, folder / name / f"B{i + 1:05}.txt")
    (folder / "campaign.toml").write_text(CAMPAIGN)
    return folder / "campaign.toml"


def bare_read(path):
    import pandas as pd

    return len(pd.read_csv(path, sep="\t", skiprows=1, header=None))
