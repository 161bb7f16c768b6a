"""Time the readers: a DaVis text frame against pandas and PIVPy, and VTK files against CSV."""

import importlib.util
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from frames import bare_read, write_frames
from timing import best_of

from groundeffect.data import open_field


def measure():
    yield from davis_frame()
    if importlib.util.find_spec("vtkmodules"):
        yield from million_points()


def davis_frame():
    with tempfile.TemporaryDirectory() as scratch:
        (path,) = write_frames(Path(scratch, "frames"), 3, 0.5, count=1)
        ours, bare = (best_of(lambda read=read: read(path), 30) for read in (open_field, bare_read))
        times = f"{1e3 * ours:.0f} ms and {1e3 * bare:.0f} ms"
        yield (
            "Reading a DaVis text frame, compared with pandas",
            f"{ours / bare:.2f} times as long ({times})",
            "",
        )
        if importlib.util.find_spec("pivpy"):
            from pivpy.io import read_piv

            theirs = best_of(lambda: read_piv(path), 10)
            measured = f"{theirs / ours:.1f} times faster (PIVPy takes {1e3 * theirs:.0f} ms)"
            yield "Reading that frame, compared with PIVPy's `read_piv`", measured, "8 times faster"


def million_points():
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from vtk_files import grid, write

    def flow(x, y):
        return 1 + 0.1 * np.sin(7 * x) * y, 0.1 * np.cos(5 * y) * x

    axis = np.linspace(0, 1, 1000)
    x, y = (each.ravel() for each in np.meshgrid(axis, axis))
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "plane.csv")
        u, v = flow(x, y)
        pd.DataFrame({"x": x, "y": y, "u": u, "v": v}).to_csv(
            table, index=False, float_format="%.7g"
        )
        from_csv = best_of(lambda: open_field(table), 3)
        with_pandas = best_of(lambda: pd.read_csv(table), 3)
        for label, name, kind, binary in (
            ("a binary structured grid", "plane.vts", "structured", True),
            ("binary polygons", "plane.vtp", "polygons", True),
            ("a legacy ASCII grid", "plane.vtk", "structured", False),
        ):
            path = write(Path(scratch, name), grid(kind, axis, axis, flow), binary)
            from_vtk = best_of(lambda path=path: open_field(path), 3)
            times = f"{from_vtk:.2f} s and {from_csv:.2f} s; pandas takes {with_pandas:.2f} s"
            yield (
                f"Reading a million points from VTK as {label}, compared with CSV",
                f"{from_vtk / from_csv:.2f} times as long ({times})",
                "no longer than CSV",
            )
