"""Run the benchmarks and print their results as a Markdown table.

    python benchmarks/run.py [NAME ...]

Each name is a module in this folder, whose `measure()` yields rows of three strings: what was
measured, the result, and the target if there is one. With no names, all the benchmarks run.
"""

import importlib
import os
import sys

SPEED = ("kernel", "field", "sections", "viscous", "unsteady", "reading", "campaign", "rerun")
MEASUREMENT_ACCURACY = ("samples", "coverage_study", "piv_images", "moving_wing", "plates")
PREDICTION_ACCURACY = (
    *("unsteady_references", "viscous_solvers", "viscous_references", "viscous_resolution"),
    *("shedding_wakes", "racing_wing"),
)
NAMES = (*SPEED, *MEASUREMENT_ACCURACY, *PREDICTION_ACCURACY)

if __name__ == "__main__":
    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}  # before NumPy loads
    print("| Benchmark | Result | Target |\n|---|---|---|")
    for name in sys.argv[1:] or NAMES:
        for row in importlib.import_module(name).measure():
            print("| " + " | ".join(row) + " |", flush=True)
