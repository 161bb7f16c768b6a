"""A campaign as one lazy Dataset of mean fields in the flow frame."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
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
from groundeffect.pipeline.examine import with_known_speed
from groundeffect.pipeline.fields.average import MAX_BLOCKS, mean_field, sum_blocks
from groundeffect.pipeline.fields.common_grid import common_axis, resample
from groundeffect.pipeline.fields.flow_frame import Setup, checked_flow_field
from groundeffect.pipeline.fields.orientation import LONG_NAMES, flow_axes
from groundeffect.pipeline.records import CaseKey
from groundeffect.workflows.campaign.loading import (
    Campaign,
    CampaignSource,
    GivenCases,
    load_campaign,
)
from groundeffect.workflows.campaign.setups import case_setups
from groundeffect.workflows.execution.engine import warn_from_task
from groundeffect.workflows.execution.memo import Memo

VARIABLES = ("u", "v", "count")
_LONG_NAMES = LONG_NAMES | {"count": "number of frames in which the vector is valid"}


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
        `u` and `v` over U, and the `count` of valid frames, on (alpha, d_star, y, x), with x and y
        in chords from the reference point. A case that was not measured is NaN; so is one that
        fails, with a warning that says why. Cases on different grids are interpolated linearly
        onto one that is as fine as the finest: the attribute `interpolated` is then 1, and `grid`
        says so in words.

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
    setups = case_setups(plan)
    readable = _readable_cases(plan, setups)
    x = common_axis([case.x for case in readable.values()])
    y = common_axis([case.y for case in readable.values()])
    reader = _Reader(plan.options, plan.threshold, x.points, y.points, Memo())

    angles = sorted({key.alpha for key in setups})
    heights = sorted({key.d_star for key in setups})
    rows = [[reader.lazy(readable.get(CaseKey(a, d))) for d in heights] for a in angles]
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
    return fields


class _Readable(NamedTuple):
    """A case whose first file could be read, with its own axes in the flow frame."""

    key: CaseKey
    pieces: Sequence[Piece | Opened]
    setup: Setup
    x: Floats
    y: Floats


def _readable_cases(plan: Campaign, setups: dict[CaseKey, Setup]) -> dict[CaseKey, _Readable]:
    readable, problems = {}, []
    for case, (key, setup) in zip(plan.cases, setups.items(), strict=True):
        try:
            readable[key] = _begin(case, setup, plan.options)
        except (DataError, CaseError) as error:
            problems.append(_failed(key, error))
    if not readable:
        raise DataError("\n  ".join(["no case could be opened:", *problems]))
    for problem in problems:
        warnings.warn(problem, stacklevel=3)
    return readable


def _begin(case: Case, setup: Setup, options: ReadOptions) -> _Readable:
    if case.problem:
        raise DataError(case.problem)
    first, *others = chosen_pieces(case.pieces, options)
    seen = peek(first, options)
    axes = flow_axes(seen.x, seen.y, setup.rig, setup.d_star)
    key = CaseKey(case.alpha, case.d_star)
    return _Readable(key, [seen.piece, *others], setup, np.sort(axes["x"]), np.sort(axes["y"]))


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

    def lazy(self, case: _Readable | None) -> dask.array.Array:
        if case is None:
            return dask.array.full(self.shape, np.nan, chunks=-1)
        task = partial(self.memo.get, case_stem(*case.key), partial(self._read, case))
        return dask.array.from_delayed(delayed(task)(), self.shape, float)

    def _read(self, case: _Readable) -> Floats:
        try:
            mean = mean_field(sum_blocks(case.pieces, MAX_BLOCKS, self.options, self.threshold))
            field, notes = checked_flow_field(mean, with_known_speed(mean, case.setup))
        except (DataError, CaseError) as error:
            warn_from_task(_failed(case.key, error))
            return np.full(self.shape, np.nan)
        for note in notes:
            warn_from_task(f"{case_label(*case.key)}: {note}")
        own = np.stack([field[name].values for name in VARIABLES])
        u, v, count = resample(own, field.x.values, field.y.values, self.x, self.y)
        return np.stack([u, v, np.where(np.isnan(u), 0, np.rint(count))])


def _failed(key: CaseKey, error: Exception) -> str:
    return f"{case_label(*key)} is NaN: {error}"


def _grid_attrs(interpolated: bool) -> dict[str, int | str]:
    if interpolated:
        grid = "the cases lie on different grids, and are interpolated linearly onto this one"
    else:
        grid = "the cases share this grid, each over the part of it that was in view"
    return {"interpolated": int(interpolated), "grid": grid}
