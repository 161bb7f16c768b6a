"""What the loads add to a run: CPU time in this process, warm, with them and without."""

import contextlib
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np

from groundeffect.pipeline.records import Loads
from groundeffect.workflows import run_campaign
from groundeffect.workflows.demo.demo_campaign import write_demo

DELFT = Path(__file__).resolve().parents[2] / "shared" / "data" / "delft"


@contextlib.contextmanager
def without_loads():
    """No second moments, no stresses, no loads, and so no budget or model for them."""
    stand_ins = {
        "fields.stresses.SecondMoments.add": lambda *_: None,
        "fields.average.reynolds_stresses": lambda sums, u, *_: [np.full(u.shape, np.nan)] * 3,
        "measure.case_loads": lambda *_: Loads(),
        "analysis.add_loads": lambda results, *_: results,
    }
    with contextlib.ExitStack() as stack:
        for name, stand_in in stand_ins.items():
            stack.enter_context(mock.patch(f"groundeffect.pipeline.{name}", stand_in))
        yield


def cpu_seconds(campaign):
    """Into a new folder, so that nothing comes from the cache."""
    with tempfile.TemporaryDirectory() as output:
        start = time.process_time()
        run_campaign(campaign, output, figures=False, workers=1)
        return time.process_time() - start


def compare(campaign, repeats):
    """The shortest of each, taken in turn, which leaves out compilation and cold caches."""
    whole, bare = [], []
    for _ in range(repeats):
        whole.append(cpu_seconds(campaign))
        with without_loads():
            bare.append(cpu_seconds(campaign))
    return f"{min(whole) / min(bare):.2f} times as long ({min(whole):.1f} s, to {min(bare):.1f})"


def measure(repeats=3):
    with tempfile.TemporaryDirectory() as scratch:
        campaigns = {"The demo": write_demo(Path(scratch) / "demo")}
        if DELFT.is_dir():
            campaigns["Delft"] = DELFT
        for name, campaign in campaigns.items():
            work = f"{name} to results.nc, beside a run without loads"
            yield work, compare(campaign, repeats), "at most 1.3 times"
