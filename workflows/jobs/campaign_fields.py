"""A campaign as one lazy Dataset of mean fields in the flow frame."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

import dask.array
import numpy as np
import xarray as xr
from dask.delayed import delayed

from groundeffect.data.cases.finding import Case, case_label, case_stem
from groundeffect.data.cases.frame_range import chosen_pieces
from groundeffect.data.cases.frames import Opened, Piece, peek
from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.model.arrays import Floats
from groundeffect.model.labelled_grid import grid_coordinates
from groundeffect.pipeline import CaseError
from groundeffect.pipeline.comparison.field_difference import FIELD_LONG_NAMES
from groundeffect.pipeline.fields.average import MAX_BLOCKS, mean_field, sum_blocks
from groundeffect.pipeline.fields.common_grid import common_axis, resample
from groundeffect.pipeline.fields.orientation import LONG_NAMES, flow_axes
from groundeffect.pipeline.fields.stresses import STRESSES
from groundeffect.pipeline.flags import FLAGS
from groundeffect.pipeline.observe import View, observe
from groundeffect.pipeline.records import CaseKey, Failure
from groundeffect.pipeline.variables import ACTUAL, CASE, variable_attrs
from groundeffect.pipeline.views.mean_of_runs import mean_of_runs
from groundeffect.workflows.campaign.loading import (
    CampaignSource,
    GivenCases,
    load_campaign,
)
from groundeffect.workflows.campaign.setups import Recorded, by_run
from groundeffect.workflows.execution.engine import warn_from_task
from groundeffect.workflows.execution.memo import Memo
from groundeffect.workflows.report.messages import run_label

VARIABLES = ("u", "v", "count", *STRESSES)
_LONG_NAMES = LONG_NAMES | {name: FIELD_LONG_NAMES[name] for name in ("count", *STRESSES)}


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
    runs = by_run(plan, [_begin(case, plan.options) for case in plan.cases])
    grids = _grids(runs)
    x, y = (common_axis([np.sort(grid[axis]) for grid in grids]) for axis in "xy")
    reader = _Reader(plan.options, plan.threshold, x.points, y.points, Memo())

    angles = sorted({key.alpha for key in runs})
    heights = sorted({key.d_star for key in runs})
    rows = [[reader.lazy(CaseKey(a, d), runs) for d in heights] for a in angles]
    values = dask.array.stack([dask.array.stack(row) for row in rows])

    dims = ("alpha", "d_star", "y", "x")
    fields = xr.Dataset(
        {name: (dims, values[:, :, i]) for i, name in enumerate(VARIABLES)},
        grid_coordinates(angles, heights, plan.model.reference) | {"x": x.points, "y": y.points},
        {
            "title": plan.title,
            **plan.model.attrs(),
            **_grid_attrs(x.interpolated or y.interpolated),
        },
    )
    for name, long_name in _LONG_NAMES.items():
        fields[name].attrs = {"units": "1", "long_name": long_name}
    return fields.assign_coords(_actual_places(runs, angles, heights))


class _Begun(NamedTuple):
    """A view whose first file has been read."""

    pieces: Sequence[Piece | Opened]
    x: Floats
    y: Floats


_Runs = dict[str, list[Recorded[_Begun | Failure]]]


def _begin(case: Case, options: ReadOptions) -> _Begun | Failure:
    if case.problem:
        return Failure(case.problem)
    try:
        first, *others = chosen_pieces(case.pieces, options)
        seen = peek(first, options)
    except DataError as error:
        return Failure(str(error))
    return _Begun([seen.piece, *others], seen.x, seen.y)


def _grids(cases: dict[CaseKey, _Runs]) -> list[dict[str, Floats]]:
    """Each view's axes in the flow frame. A case that has none is reported now."""
    grids, problems = [], []
    for key, runs in cases.items():
        own, reasons = [], []
        for _, begun, setup in chain(*runs.values()):
            try:
                if isinstance(begun, Failure):
                    raise CaseError(begun.reason)
                own.append(flow_axes(begun.x, begun.y, setup.rig, setup.d_star))
            except CaseError as error:
                reasons.append(str(error))
        if not own:
            problems.append(f"{case_label(*key)} is NaN: {'; '.join(reasons)}")
        grids += own
    if not grids:
        raise DataError("\n  ".join(["no case could be opened:", *problems]))
    for problem in problems:
        warnings.warn(problem, stacklevel=3)
    return grids


def _actual_places(
    cases: dict[CaseKey, _Runs], angles: list[float], heights: list[float]
) -> dict[str, xr.Variable]:
    """Coordinates for `compare`, if any case was run elsewhere than at its nominal place."""
    nominal = np.stack(np.meshgrid(angles, heights, indexing="ij"), axis=-1)
    actual = nominal.copy()
    for key, runs in cases.items():
        places = [(views[0].setup.alpha, views[0].setup.d_star) for views in runs.values()]
        if any(place != key for place in places):
            actual[angles.index(key.alpha), heights.index(key.d_star)] = np.mean(places, axis=0)
    if np.array_equal(actual, nominal):
        return {}
    return {
        name: xr.Variable(CASE, actual[..., i], variable_attrs(name))
        for i, name in enumerate(ACTUAL)
    }


@dataclass(frozen=True)
class _Reader:
    """Makes each case's `VARIABLES` on the common grid, as (variable, y, x)."""

    options: ReadOptions
    threshold: float | None
    x: Floats
    y: Floats
    memo: Memo

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(VARIABLES), self.y.size, self.x.size

    def lazy(self, key: CaseKey, cases: dict[CaseKey, _Runs]) -> dask.array.Array:
        runs = cases.get(key, {})
        if all(isinstance(view.content, Failure) for view in chain(*runs.values())):
            return dask.array.full(self.shape, np.nan, chunks=-1)
        task = partial(self.memo.get, case_stem(*key), partial(self._read, key, runs))
        return dask.array.from_delayed(delayed(task)(), self.shape, float)

    def _read(self, key: CaseKey, runs: _Runs) -> Floats:
        fields = []
        for repeat, views in runs.items():
            label = run_label(*key, repeat)
            try:
                observed = observe([View(v.view, self._mean(v.content), v.setup) for v in views])
            except CaseError as error:
                warn_from_task(f"{label} is {'left out' if repeat else 'NaN'}: {error}")
                continue
            for note in observed.notes + [FLAGS[flag] for flag in observed.flags]:
                warn_from_task(f"{label}: {note}")
            fields.append(observed.field)
        if not fields:
            return np.full(self.shape, np.nan)
        field = mean_of_runs(fields)
        own = np.stack([field[name].values for name in VARIABLES])
        u, v, count, *stresses = resample(own, field.x.values, field.y.values, self.x, self.y)
        return np.stack([u, v, np.where(np.isnan(u), 0, np.rint(count)), *stresses])

    def _mean(self, begun: _Begun | Failure) -> xr.Dataset | Failure:
        if isinstance(begun, Failure):
            return begun
        try:
            return mean_field(sum_blocks(begun.pieces, MAX_BLOCKS, self.options, self.threshold))
        except (DataError, CaseError) as error:
            return Failure(str(error))


def _grid_attrs(interpolated: bool) -> dict[str, int | str]:
    if interpolated:
        grid = "the cases lie on different grids, and are interpolated linearly onto this one"
    else:
        grid = "the cases share this grid, each over the part of it that was in view"
    return {"interpolated": int(interpolated), "grid": grid}
