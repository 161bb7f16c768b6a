"""How often the 95% intervals cover the truth, over seeded synthetic campaigns."""

import numpy as np

from groundeffect.data.cases.frames import Piece, read_blocks
from groundeffect.data.fields.options import ReadOptions
from groundeffect.pipeline import Rig
from groundeffect.pipeline.analysis import analyse
from groundeffect.pipeline.comparison.budget import Tolerances
from groundeffect.pipeline.fields.average import MAX_BLOCKS, mean_field, sum_frames
from groundeffect.pipeline.fields.flow_frame import Setup
from groundeffect.pipeline.measure import Contour, MeanCase, measure_height
from groundeffect.pipeline.prediction import Model
from groundeffect.workflows.demo.synthetic import CHORD, SPEED, synthetic_case

CAMPAIGNS = 600
BOX = (-0.15, 1.12, -0.14, 0.16)


def trial(seed):
    """One campaign of a baseline and an angle. Returns its kind, and its error over two bounds."""
    rng = np.random.default_rng(seed)
    correlation, box = (0.0, 0.5, 0.8)[seed % 3], (None, BOX)[seed // 3 % 2]
    alpha, d_star = rng.choice([-3.0, -2, -1, 1, 2, 3]), rng.choice([0.3, 0.5, 1, 3])
    flow = {
        "frames": rng.choice([20, 50, 100]),
        "noise": rng.uniform(0.01, 0.05),
        "unsteadiness": rng.uniform(0.002, 0.02),
        "correlation": correlation,
        "spacing": rng.uniform(0.015, 0.022),
    }
    means, truth = {}, {}
    for angle in (0.0, alpha):
        frames, truth[angle] = synthetic_case(angle, d_star, rng, **flow)
        blocks = read_blocks([Piece("synthetic", frames)], MAX_BLOCKS, ReadOptions())
        rig = Rig(chord=CHORD, speed=SPEED, origin_on="ground")
        setup = Setup(rig, d_star, Model().solids(angle, d_star))
        means[angle] = MeanCase(mean_field([sum_frames(block) for block in blocks]), setup)
    records = measure_height(means, Contour(box), subtract_baseline=True)
    results = analyse({(a, d_star): r for a, r in records.items()}, Model(), Tolerances())
    case = results.sel(alpha=alpha, d_star=d_star)
    error = abs(case.gamma.item() - (truth[alpha] - truth[0.0]))
    bounds = case.gamma_interval.item(), 1.96 * case.gamma_uncertainty.item()
    return correlation, box is None, error <= bounds[0], error <= bounds[1]


def measure():
    import loky

    trials = np.array(list(loky.get_reusable_executor().map(trial, range(CAMPAIGNS))))
    correlation, automatic, covered, normal = trials.T
    groups = {f"all {CAMPAIGNS} campaigns": correlation >= 0}
    groups |= {
        f"frame-to-frame correlation {c:g}": correlation == c for c in np.unique(correlation)
    }
    groups |= {"automatic contours": automatic == 1, "a fixed box": automatic == 0}
    for name, chosen in groups.items():
        yield f"Coverage of the 95% interval: {name}", f"{covered[chosen].mean():.1%}", "90% to 99%"
    yield "Coverage of 1.96 standard uncertainties instead", f"{normal.mean():.1%}", ""
