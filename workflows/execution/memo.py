"""Arrays that a lazy Dataset's tasks have made, kept on disk for as long as the Dataset lives."""

import shutil
import tempfile
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from groundeffect.data.atomic import replacing


class Memo:
    """A folder serves every process on this machine. A worker elsewhere does without it."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="groundeffect-"))
        # A copy that is sent to a worker does not pass through here, and so removes nothing.
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def get(self, name: str, make: Callable[[], np.ndarray]) -> np.ndarray:
        path = self.folder / f"{name}.npy"
        with suppress(OSError):
            return np.load(path)
        values = make()
        with suppress(OSError), replacing(path) as scratch, scratch.open("wb") as file:
            np.save(file, values)
        return values
