"""Each case's reduced fields on disk, so that only a path travels between workers."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from ..data.atomic import replacing


def save_mean(mean: xr.Dataset, path: Path) -> None:
    layout = {name: (part.dims, part.attrs) for name, part in mean.variables.items()}
    header = json.dumps({"layout": layout, "attrs": mean.attrs})
    arrays = {str(name): part.values for name, part in mean.variables.items()}
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, header=np.frombuffer(header.encode(), np.uint8), **arrays)  # type: ignore[arg-type]


def load_mean(path: Path, *, blocks: bool = True) -> xr.Dataset:
    with np.load(path) as stored:
        header = json.loads(stored["header"].tobytes())
        parts = {
            name: (dims, stored[name], attrs)
            for name, (dims, attrs) in header["layout"].items()
            if blocks or "block" not in dims
        }
    return xr.Dataset(parts, attrs=header["attrs"])
