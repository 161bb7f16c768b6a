"""A case's field file and pictures, as far as they depend on neither the contour nor the title."""

import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np
import xarray as xr

from groundeffect.data.netcdf_lock import NETCDF_LOCK
from groundeffect.model import ModelError
from groundeffect.pipeline import CaseError
from groundeffect.pipeline.comparison.field_difference import compare_field
from groundeffect.pipeline.fields.flow_frame import flow_field
from groundeffect.pipeline.observe import observe
from groundeffect.pipeline.prediction import Model
from groundeffect.pipeline.records import CaseKey
from groundeffect.pipeline.views.mean_of_runs import mean_of_runs
from groundeffect.workflows.execution.cache import StoredRuns, load_views

from .figures.files import Drawn
from .figures.sheet import MeanSheet
from .provenance import stamp


class CaseOutputs(NamedTuple):
    mean: MeanSheet | None = None
    difference: Drawn | None = None
    netcdf: bytes | None = None


def runs_to_draw(runs: StoredRuns, result: xr.Dataset) -> StoredRuns:
    """Those that gave the value."""
    if "flags_by_repeat" not in result:
        return runs
    sound = (result.flags_by_repeat == "") & (result.status_by_repeat == "ok")
    return {label: views for label, views in runs.items() if sound.sel(repeat=label)} or runs


def case_outputs(
    runs: StoredRuns, model: Model, case: CaseKey, place: tuple[float, float], has_value: bool
) -> CaseOutputs:
    """The mean field, even of a failed case, and its comparison. `place` is where it really was."""
    from .figures import field_pictures  # Matplotlib is slow to import
    from .figures.field_axes import Scene

    fields = _fields_to_draw(runs)
    if not fields:
        return CaseOutputs()
    field, (alpha, d_star) = mean_of_runs(fields), place
    scene = Scene(model.outline(alpha), *model.walls(d_star))
    mean = field_pictures.mean_sheet(field, case, scene)
    if not has_value:
        return CaseOutputs(mean)
    try:
        compared = compare_field(field, alpha, d_star, model)
    except ModelError:  # all but touching the wall; the circulation stands without the picture
        return CaseOutputs(mean)
    netcdf = _as_netcdf(compared.assign_attrs(stamp()))
    return CaseOutputs(mean, field_pictures.draw_difference(compared, case, scene), netcdf)


def _as_netcdf(field: xr.Dataset) -> bytes:
    """Declaring every variable before writing any is several times as quick as xarray's way."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "field.nc")
        with NETCDF_LOCK, netCDF4.Dataset(path, "w") as file:
            file.setncatts(field.attrs)
            for name, size in field.sizes.items():
                file.createDimension(str(name), size)
            for name, part in field.variables.items():
                gap = None if name in field.coords else np.nan
                dims = tuple(map(str, part.dims))
                stored = file.createVariable(str(name), part.dtype, dims, fill_value=gap)
                stored.setncatts(part.attrs)
            file.set_auto_maskandscale(False)
            for name, part in field.variables.items():
                file[str(name)][:] = part.values
        return path.read_bytes()


def write_field(netcdf: bytes, title: str, path: Path) -> None:
    path.write_bytes(netcdf)
    with NETCDF_LOCK, netCDF4.Dataset(path, "a") as file:
        file.setncattr("title", title)


def _fields_to_draw(runs: StoredRuns) -> list[xr.Dataset]:
    """A field that fails its checks is shown as it is."""
    checked, unchecked = [], []
    for recorded in runs.values():
        views = load_views(recorded)
        try:
            checked.append(observe(views).field)
        except CaseError:
            _, mean, setup = views[0]
            if isinstance(mean, xr.Dataset) and not setup.measure_speed:
                with suppress(CaseError):
                    unchecked.append(flow_field(mean, setup)[0])
    return checked or unchecked[:1]
