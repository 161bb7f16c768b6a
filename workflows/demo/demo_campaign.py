"""Write an example campaign, and analyse it."""

import os
from functools import partial
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from groundeffect.data.cases.finding import case_stem
from groundeffect.data.errors import DataError
from groundeffect.data.stored_results import write_csv, write_netcdf
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.workflows.campaign.loading import load_campaign
from groundeffect.workflows.execution.engine import Engine
from groundeffect.workflows.execution.staging import staged
from groundeffect.workflows.jobs.run import run_into
from groundeffect.workflows.report.picture import Figures
from groundeffect.workflows.report.publish import prepare_to_draw

from .synthetic import synthetic_case

ANGLES = (-3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0)  # of the synthetic cases, in degrees
HEIGHTS = (0.3, 0.4, 0.5, 0.75, 1.25, 2.0, 3.0)  # D* of the synthetic cases, in chords
SYNTHETIC = "synthetic"
# The folder of each simulated example.
SIMULATED = {"plate": "plate", "viscous": "fixed", "pitching": "pitching"}
SEED = 20191205  # of the random noise in the synthetic frames
CAMPAIGN = """\
# These frames are synthetic (made from formulae), with an invented loss of circulation.
# truth.csv lists the true circulations. You can copy this file to start your own campaign.
title = "Synthetic plate above a wall (demo, not a measurement)"
chord = "95 mm"
speed = "0.11 m/s"

[data]
files = "frames/alpha{alpha}_D{d_star}.nc"

[rig]
flow = "+x"                  # the direction of the free stream, in the files' own axes
up = "+y"                    # the direction away from the ground
reference = "leading_edge"   # the point of the wing whose height is d_star
origin = ["0 mm", "0 mm"]    # a position in the files' own axes
origin_on = "ground"         # that position is on the ground, below the reference point

[contour]
# The integration contours are chosen automatically, unless you specify a rectangle here.
# box = [-0.15, 1.12, -0.14, 0.16]   # x0, x1, y0, y1 in chords from the reference point

[uncertainty]   # the standard uncertainties of an imagined rig
angle = "0.02 deg"
height = "0.3 mm"
chord = "0.1 mm"
speed = "0.5%"
"""


def write_demo(folder: Path, example: str = SYNTHETIC) -> Path:
    """Write the campaign and its fields, and return the campaign file."""
    if example not in (SYNTHETIC, *SIMULATED):
        names = ", ".join([SYNTHETIC, *SIMULATED])
        raise DataError(f"there is no demo {example!r}; use one of {names}")
    shipped = {name: files(__package__) / "simulated" / own for name, own in SIMULATED.items()}
    unedited = [
        CAMPAIGN.encode(),
        *((own / "campaign.toml").read_bytes() for own in shipped.values()),
    ]
    campaign = folder / "campaign.toml"
    occupied = folder.is_dir() and any(not path.name.startswith(".") for path in folder.iterdir())
    if occupied and not (campaign.is_file() and campaign.read_bytes() in unedited):
        raise DataError(
            f"{folder} contains files that the demo could overwrite, and they are not an unedited "
            "demo of this version; choose another output folder"
        )
    with staged(folder, job="demo") as scratch:
        if example == SYNTHETIC:
            _write_synthetic(scratch)
        else:
            for file in shipped[example].iterdir():
                (scratch / file.name).write_bytes(file.read_bytes())
    return campaign


def _write_synthetic(folder: Path) -> None:
    """Write the synthetic frames, their campaign file and a table of the true circulations."""
    rng, truth = np.random.default_rng(SEED), []
    (folder / "frames").mkdir()
    for d_star in HEIGHTS:
        for alpha in ANGLES:
            field, gamma = synthetic_case(alpha, d_star, rng)
            write_netcdf(field, folder / "frames" / f"{case_stem(alpha, d_star)}.nc")
            truth.append({"alpha": alpha, "d_star": d_star, "gamma_raw": gamma})
    write_csv(pd.DataFrame(truth), folder / "truth.csv")
    (folder / "campaign.toml").write_bytes(CAMPAIGN.encode())


def _prepare_worker(figures: Figures) -> None:
    """Import Matplotlib and compile the model on a worker, while the frames are being written."""
    if figures:
        prepare_to_draw()
        Model().velocity(1, 1, [0], [1])


def run_demo(
    output: str | os.PathLike[str],
    *,
    example: str = SYNTHETIC,
    figures: Figures = True,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Write an example campaign, and analyse it as `run_campaign` does.

    None of the examples contains measured data.

    Parameters
    ----------
    output : path
        The folder for the results. The campaign and its fields go in `output`/campaign.
    example : {"synthetic", "plate", "viscous", "pitching"}
        "synthetic" is noisy frames of a flat plate at 7 angles and 7 heights. They are made from
        formulae, and truth.csv lists their true circulations. The other three are Navier–Stokes
        simulations. "plate" is a plate of 4% thickness over a fixed floor, with separation bubbles
        and vortex shedding. "viscous" is steady laminar flow round a NACA 0006 over a fixed floor.
        "pitching" is a NACA 0010 that pitches over a moving belt.
    figures, workers, scheduler, progress
        As for `run_campaign`.

    Returns
    -------
    xarray.Dataset
        The contents of results.nc, as from `run_campaign`.

    Examples
    --------
    >>> from groundeffect.workflows import run_demo
    >>> results = run_demo("demo", example="viscous", figures=False, workers=1)
    >>> case = results.sel(alpha=3, d_star=0.3)
    >>> round(case.deviation.item(), 2), round(abs(case.unexplained.item()), 2)
    (-0.11, 0.0)
    """
    folder = Path(output).absolute()
    with Engine(workers, scheduler, progress) as engine, staged(folder) as scratch:
        engine.warm(partial(_prepare_worker, figures))
        campaign = load_campaign(write_demo(folder / "campaign", example))
        return run_into(scratch, campaign, engine, figures)
