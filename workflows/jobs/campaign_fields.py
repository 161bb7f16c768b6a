"""Open a campaign as one lazy Dataset of mean fields in the flow frame."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from dask.delayed import delayed

from groundeffect.data.errors import DataError
from groundeffect.model.cycles import phase_coordinate
from groundeffect.model.labelled_cycles import frequency_coordinate
from groundeffect.model.labelled_grid import grid_coordinates
from groundeffect.pipeline.core.cases import FREQUENCY, CaseGrid, CaseIndex, in_order
from groundeffect.pipeline.core.measurement import mean_of
from groundeffect.pipeline.core.notes import several
from groundeffect.pipeline.core.variables import (
    ACTUAL,
    FIELD_LONG_NAMES,
    variable_attrs,
)
from groundeffect.pipeline.grids.common_grid import common_axis
from groundeffect.pipeline.preparation.orientation import LONG_NAMES
from groundeffect.pipeline.results.tabulation import repeat_coordinate
from groundeffect.pipeline.settings import View
from groundeffect.pipeline.user_fields.declared import runs_coordinate, settings_attrs
from groundeffect.pipeline.user_fields.packing import BLOCKS, RECORD, Packing
from groundeffect.workflows.campaign.loading import (
    CampaignSource,
    GivenCases,
    load_campaign,
)

from .case_reader import CaseReader, open_view

_SHARED_GRID = "all cases lie on this grid, and each is NaN outside its own field of view"
_INTERPOLATED = "the cases lie on different grids, and are interpolated linearly onto this one"


def open_campaign(campaign: CampaignSource, *, cases: GivenCases = None) -> xr.Dataset:
    """Open a campaign as one Dataset of mean velocity fields, which are read when first needed.

    The fields are in the flow frame: x points downstream and y away from the ground, both in chords
    from the reference point. The frames are read, oriented and checked just as in `run_campaign`,
    and each vector is the mean over the frames in which it is valid. Pass the Dataset to `measure`
    to obtain the circulation and the loads.

    This call reads only the first file of each case, to find its grid. The other frames of a case
    are read when its values are first needed, on whichever dask scheduler is in use. The mean is
    then cached in a temporary folder, so that no frame is read twice.

    Parameters
    ----------
    campaign : path or mapping
        A campaign file, a folder that contains campaign.toml, or a dictionary with the same
        sections and keys as the file.
    cases : mapping, optional
        The data of each case, to use instead of the campaign's `files` or `table`. Each key is
        (alpha in degrees, d_star in chords). Each value is a Dataset, a path, or a list of them.

    Returns
    -------
    xarray.Dataset
        The velocities `u` and `v` divided by the free-stream speed U, the Reynolds stresses
        `stress_uu`, `stress_vv` and `stress_uv` divided by U², and the `count` of valid frames.
        Their dimensions are (alpha, d_star, y, x), and also `phase` for a moving wing. The views
        of each case are stitched, and its repeats are averaged. The other variables, and the
        coordinates `recording` and `declared_runs`, are used by `measure`.

    Raises
    ------
    DataError
        If the campaign file contains a mistake, or no case can be opened.

    Notes
    -----
    A case that was not recorded is NaN. A case that fails is NaN too, and a warning says why.

    If the cases lie on different grids, they are interpolated linearly onto one grid that is as
    fine as the finest. The attribute `interpolated` is then 1, and the attribute `grid` describes
    the interpolation in words.

    If measured angles and heights were matched to nominal ones, `alpha` and `d_star` are the
    nominal values, and the coordinates `alpha_actual` and `d_star_actual` are the actual values.

    Examples
    --------
    >>> import numpy as np
    >>> from groundeffect.model import FlatPlate
    >>> from groundeffect.pipeline import circulation
    >>> from groundeffect.workflows import open_campaign
    >>> x, y = np.linspace(-0.505, 1.495, 101), np.linspace(0.01, 0.99, 50)
    >>> cases = {(a, 0.5): FlatPlate(a, 0.5).solve().field(x, y).drop_attrs() for a in (0, 3)}
    >>> campaign = {
    ...     "chord": "1 m",
    ...     "speed": "1 m/s",
    ...     "data": {"length_unit": "m", "velocity_unit": "m/s"},
    ...     "rig": {"origin": ["0 m", "0 m"], "origin_on": "ground"},
    ... }
    >>> fields = open_campaign(campaign, cases=cases)
    >>> dict(fields.u.sizes)
    {'alpha': 2, 'd_star': 1, 'y': 50, 'x': 101}
    >>> circulation(fields, (-0.2, 1.2, -0.2, 0.2)).circulation.sel(alpha=3).values.round(3)
    array([0.194])
    """
    plan = load_campaign(campaign, cases)
    settings = plan.analysis
    for warning in settings.warnings:
        warnings.warn(warning, stacklevel=2)
    opened = [open_view(view) for view in plan.views]
    by_case: dict[CaseIndex, list[View]] = {}
    for view, _, _ in opened:
        by_case.setdefault(view.run.case, []).append(view)
    _report_unopened(by_case)

    x, y = (common_axis([np.sort(o.axes[axis]) for o in opened if o.axes]) for axis in "xy")
    grid, labels = CaseGrid.of(by_case), in_order(view.run.repeat for view in plan.views)
    phases = sorted({phase for each in opened for phase in each.phases})
    variables = _lazy_variables(by_case, grid, Packing(labels, x.points, y.points, phases))

    coords: dict[str, Any] = grid.axes | _actual_positions(by_case, grid)
    coords |= grid_coordinates(grid.axes["alpha"], grid.axes["d_star"], settings.model.reference)
    for name, axis in (("x", x), ("y", y)):
        coords[name] = name, axis.points, {"units": "1", "long_name": LONG_NAMES[name]}
    coords |= repeat_coordinate(labels) | runs_coordinate(settings.balance, grid, labels)
    if settings.motion:
        frequencies = grid.axes.get(FREQUENCY, settings.motion.reduced_frequency)
        coords |= phase_coordinate(phases) | frequency_coordinate(frequencies)
    interpolated = x.interpolated or y.interpolated
    attrs = {
        "title": plan.title,
        "interpolated": int(interpolated),
        "grid": _INTERPOLATED if interpolated else _SHARED_GRID,
    }
    return xr.Dataset(variables, coords, attrs | settings_attrs(settings)).set_coords(RECORD)


def _lazy_variables(
    cases: Mapping[CaseIndex, list[View]], grid: CaseGrid, packing: Packing
) -> dict[str, xr.Variable]:
    """Return the variables, with one dask task for each case."""
    reader = CaseReader(packing)
    indices = [grid.case(position) for position in np.ndindex(grid.shape)]
    tasks = [delayed(partial(reader.arrays, index, cases.get(index, [])))() for index in indices]
    variables = {}
    for name, dims in packing.dims.items():
        plain = name.removesuffix("_by_repeat")
        dtype = object if name == RECORD else np.float32 if plain in BLOCKS else float
        shape = tuple(packing.sizes[dim] for dim in dims)
        parts = [dask.array.from_delayed(task[name], shape, dtype) for task in tasks]
        values = dask.array.stack(parts).reshape(grid.shape + shape)
        attrs = {"long_name": "each run's settings and notes, in JSON"}
        if name != RECORD:
            attrs = {"units": "1", "long_name": (LONG_NAMES | FIELD_LONG_NAMES)[plain]}
        variables[name] = xr.Variable(grid.dims + dims, values, attrs)
    return variables


def _report_unopened(cases: Mapping[CaseIndex, list[View]]) -> None:
    """Warn of each case that has no readable view. Raise DataError if no case has one."""
    problems = []
    for index, views in cases.items():
        causes = [view.recording.problem for view in views if view.recording.problem]
        if len(causes) == len(views):
            problems.append(f"{index.label} failed, so its fields are NaN: {several(causes)}")
    if len(problems) == len(cases):
        raise DataError("\n  ".join(["no case could be opened:", *problems]))
    for problem in problems:
        warnings.warn(problem, stacklevel=3)


def _actual_positions(
    cases: Mapping[CaseIndex, list[View]], grid: CaseGrid
) -> dict[str, xr.Variable]:
    """Return coordinates for `compare`, if any case was not at its nominal angle and height."""
    nominal = np.stack(np.meshgrid(*grid.axes.values(), indexing="ij")[: len(ACTUAL)], axis=-1)
    actual = nominal.copy()
    for index, views in cases.items():
        first_views = {view.run: view.setup for view in reversed(views)}
        positions = [(setup.alpha, setup.d_star) for setup in first_views.values()]
        actual[grid.position(index)] = mean_of(positions)
    if np.array_equal(actual, nominal):
        return {}
    return {
        name: xr.Variable(grid.dims, actual[..., i], variable_attrs(name))
        for i, name in enumerate(ACTUAL)
    }
