"""Write the model on a grid."""

from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ..data.atomic import replacing
from ..data.errors import naming
from ..model import evaluate_grid
from .provenance import stamp


def write_model_grid(path: Path, alpha: ArrayLike, d_star: ArrayLike, **model: Any) -> None:
    grid = evaluate_grid(alpha, d_star, chunks="auto", **model).assign_attrs(stamp())
    with naming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch:
            grid.to_netcdf(scratch, engine="netcdf4")
