"""A campaign as one lazy Dataset of mean fields in the flow frame."""

import json
import warnings
from dataclasses import asdict
from functools import partial
from itertools import zip_longest
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from dask.delayed import delayed

from groundeffect.data.errors import DataError
from groundeffect.model.arrays import Floats
from groundeffect.model.cycles import phase_coordinate
from groundeffect.model.labelled_cycles import frequency_coordinate
from groundeffect.model.labelled_grid import grid_coordinates
from groundeffect.pipeline.cases import FREQUENCY, CaseGrid, CaseIndex, in_order
from groundeffect.pipeline.field.common_grid import common_axis
from groundeffect.pipeline.field.orientation import LONG_NAMES
from groundeffect.pipeline.field.packing import BLOCKS, RECORD, layout
from groundeffect.pipeline.measurement.record import mean_of
from groundeffect.pipeline.notes import several
from groundeffect.pipeline.variables import ACTUAL, FIELD_LONG_NAMES, motion_attrs, variable_attrs
from groundeffect.workflows.campaign.loading import (
    Campaign,
    CampaignSource,
    GivenCases,
    load_campaign,
)

from .case_reader import CaseReader, Runs, begin_view

_SHARED_GRID = "the cases share this grid, each over the part of it that was in view"
_INTERPOLATED = "the cases lie on different grids, and are interpolated linearly onto this one"


def open_campaign(campaign: CampaignSource, *, cases: GivenCases = None) -> xr.Dataset:
    """Open a campaign as its mean fields in the flow frame, backed by dask.

    Each vector is the mean over the frames in which it is valid, read, oriented and checked just
    as in a run. Only each case's first file is read now, for its grid. A case's other frames are
    read when its values are first needed, on whichever dask scheduler is in use, and its mean is
    then kept in a temporary folder, so that no frame is read twice.

    Parameters
    ----------
    campaign : path or mapping
        A campaign file, its folder, or its tables as a mapping.
    cases : mapping, optional
        In place of the campaign's `files` or `table`: from (alpha in degrees, d_star in chords) to
        a Dataset or a path, or to a list of them.

    Returns
    -------
    xarray.Dataset
        `u` and `v` over U, the `count` of valid frames, and the Reynolds stresses `stress_uu`,
        `stress_vv` and `stress_uv` over U², on (alpha, d_star, y, x), with x and y
        in chords from the reference point. A case that was not measured is NaN; so is one that
        fails, with a warning that says why. Cases on different grids are interpolated linearly
        onto one that is as fine as the finest: the attribute `interpolated` is then 1, and `grid`
        says so in words. A case's views are blended, and its repeats averaged. Where `alpha` and
        `d_star` are nominal, the coordinates `alpha_actual` and `d_star_actual` hold the real ones.
        The other variables, and the coordinate `recording`, are what `measure` needs besides.
        A moving wing's fields also have the dimension `phase`.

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
    for note in plan.notes:
        warnings.warn(note, stacklevel=2)
    begun: dict[CaseIndex, Runs] = {}
    for case, run, setup, moving in zip_longest(plan.cases, plan.runs, plan.setups, plan.motions):
        views = begun.setdefault(run.case, {}).setdefault(run.repeat, [])
        views.append(begin_view(case, setup, plan.options, moving))
    x, y = (common_axis(axes) for axes in _axes(begun))
    grid, labels = CaseGrid.of(begun), in_order(run.repeat for run in plan.runs)
    every_view = [view for runs in begun.values() for views in runs.values() for view in views]
    phases = sorted({phase for view in every_view for phase in view.phases})
    reader = CaseReader(plan, labels, x.points, y.points, phases)
    arrays = {
        at: delayed(partial(reader.arrays, grid.case(at), begun.get(grid.case(at), {})))()
        for at in np.ndindex(grid.shape)
    }

    sizes = {"x": x.points.size, "y": y.points.size, "block": reader.blocks}
    sizes |= {"repeat": len(labels), "phase": len(phases)}
    variables = {}
    for name, dims in layout(labels).items():
        dims = ("phase", *dims) if phases else dims
        plain = name.removesuffix("_by_repeat")
        dtype = object if name == RECORD else np.float32 if plain in BLOCKS else float
        shape = tuple(sizes[dim] for dim in dims)
        parts = [dask.array.from_delayed(own[name], shape, dtype) for own in arrays.values()]
        values = dask.array.stack(parts).reshape(grid.shape + shape)
        attrs = {"long_name": "each run's settings and notes, in JSON"}
        if name != RECORD:
            attrs = {"units": "1", "long_name": (LONG_NAMES | FIELD_LONG_NAMES)[plain]}
        variables[name] = grid.dims + dims, values, attrs

    coords: dict[str, Any] = grid.axes | _actual_places(begun, grid)
    coords |= grid_coordinates(grid.axes["alpha"], grid.axes["d_star"], plan.model.reference)
    for name, axis in (("x", x), ("y", y)):
        coords[name] = name, axis.points, {"units": "1", "long_name": LONG_NAMES[name]}
    coords["repeat"] = "repeat", np.array(labels, object), {"long_name": "the run's label"}
    if plan.motions:
        one = plan.motions[0].nominal.reduced_frequency
        coords |= phase_coordinate(phases) | frequency_coordinate(grid.axes.get(FREQUENCY, one))
    interpolated = x.interpolated or y.interpolated
    return xr.Dataset(variables, coords, _attrs(plan, interpolated)).set_coords(RECORD)


def _axes(cases: dict[CaseIndex, Runs]) -> list[list[Floats]]:
    """Each view's x, and each view's y. A case that has none is reported now."""
    grids, problems = [], []
    for index, runs in cases.items():
        views = [view for run in runs.values() for view in run]
        grids += [view.axes for view in views if view.axes]
        if all(view.failure for view in views):
            causes = [view.failure for view in views if view.failure]
            problems.append(f"{index.label} is NaN: {several(causes)}")
    if not grids:
        raise DataError("\n  ".join(["no case could be opened:", *problems]))
    for problem in problems:
        warnings.warn(problem, stacklevel=3)
    return [[np.sort(grid[axis]) for grid in grids] for axis in "xy"]


def _actual_places(cases: dict[CaseIndex, Runs], grid: CaseGrid) -> dict[str, xr.Variable]:
    """Coordinates for `compare`, if any case was run elsewhere than at its nominal place."""
    nominal = np.stack(np.meshgrid(*grid.axes.values(), indexing="ij")[: len(ACTUAL)], axis=-1)
    actual = nominal.copy()
    for index, runs in cases.items():
        places = [(first.setup.alpha, first.setup.d_star) for first, *_ in runs.values()]
        actual[grid.position(index)] = mean_of(places)
    if np.array_equal(actual, nominal):
        return {}
    return {
        name: xr.Variable(grid.dims, actual[..., i], variable_attrs(name))
        for i, name in enumerate(ACTUAL)
    }


def _attrs(plan: Campaign, interpolated: bool) -> dict[str, Any]:
    return {
        "title": plan.title,
        **plan.model.attrs(),
        **(motion_attrs(plan.motions[0].nominal) if plan.motions else {}),
        "interpolated": int(interpolated),
        "grid": _INTERPOLATED if interpolated else _SHARED_GRID,
        **({"box": np.array(plan.contour.box)} if plan.contour.box else {}),
        "max_bridged": plan.contour.max_bridged,
        "tolerances": json.dumps(asdict(plan.tolerances)),
    }
