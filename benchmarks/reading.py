"""One DaVis text frame, beside pandas and PIVPy."""

import importlib.util
import tempfile
from pathlib import Path

from frames import bare_read, write_frames
from timing import best_of

from groundeffect.data import open_field


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        (path,) = write_frames(Path(scratch, "frames"), 3, 0.5, count=1)
        ours, bare = (best_of(lambda read=read: read(path), 30) for read in (open_field, bare_read))
        times = f"{1e3 * ours:.0f} ms, to {1e3 * bare:.0f}"
        yield (
            "Reading a DaVis text frame, beside pandas",
            f"{ours / bare:.2f} times as long ({times})",
            "",
        )
        if importlib.util.find_spec("pivpy"):
            from pivpy.io import read_piv

            theirs = best_of(lambda: read_piv(path), 10)
            measured = f"{theirs / ours:.1f} times faster ({1e3 * theirs:.0f} ms)"
            yield "The same, beside PIVPy's `read_piv`", measured, "8 times"
