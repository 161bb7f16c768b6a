"""Run the benchmarks and print a Markdown table: python benchmarks/run.py [NAME ...]"""

import importlib
import sys

NAMES = ("field", "coverage_study")

if __name__ == "__main__":
    print("| Work | Measured | Target |\n|---|---|---|")
    for name in sys.argv[1:] or NAMES:
        for row in importlib.import_module(name).measure():
            print("| " + " | ".join(row) + " |", flush=True)
