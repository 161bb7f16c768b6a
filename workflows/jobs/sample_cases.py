"""Quick mean fields of a few of a folder's cases, in the files' own axes and units."""

from pathlib import Path

import numpy as np
import xarray as xr

from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.opening import read_field, reading
from groundeffect.data.source import Source
from groundeffect.pipeline.fields.rig_proposal import ATTACHED, Sample

from .case_plan import Plan

FRAMES = 7  # of a case: their median is rid of wild vectors, and has half a frame's noise
HEIGHTS, ANGLES = 3, 3  # the extremes and the middle
UNNAMED_CASES = 6  # where the names do not tell the cases apart
MAX_SIDE = 250  # vectors; a finer grid is thinned, as it would only take longer


def sample_cases(plan: Plan, like: xr.Dataset) -> list[Sample]:
    """The readable ones among the chosen cases, if they are in the units of `like`."""
    samples = []
    for index in _chosen(plan):
        group, named = plan.survey.groups[index], plan.readings[index]
        mean = _median_field([plan.folder / name for name in group.names])
        if mean is None or any(mean[n].attrs["units"] != like[n].attrs["units"] for n in "xu"):
            continue
        # A pattern without a height means free air, whereas a table leaves it to the user.
        # A length says nothing of the height in chords, since the chord is not yet known.
        free_air = plan.pattern and named.d_star is None and named.height is None
        d_star = np.inf if free_air else named.d_star
        samples.append(Sample(group.sample, named.alpha, d_star, mean))
    return samples


def _spread(length: int, most: int) -> list[int]:
    return np.linspace(0, length - 1, min(length, most)).round().astype(int).tolist()


def _chosen(plan: Plan) -> list[int]:
    """Every view is looked at, since a rig is proposed only where they agree."""
    readings = plan.readings
    if len(set(readings)) < len(readings) or any(named.alpha is None for named in readings):
        return _spread(len(readings), UNNAMED_CASES)
    views = dict.fromkeys(named.view for named in readings)
    return [index for view in views for index in _chosen_of_view(plan, view)]


def _chosen_of_view(plan: Plan, view: str) -> list[int]:
    cases = {  # one repeat of each
        (named.d_star or named.height, named.alpha): i
        for i, named in enumerate(plan.readings)
        if named.view == view
    }
    heights = sorted({height for height, _ in cases}, key=lambda height: height or np.inf)
    chosen = []
    for height in (heights[i] for i in _spread(len(heights), HEIGHTS)):
        angles = sorted(alpha for each, alpha in cases if each == height and alpha is not None)
        attached = [alpha for alpha in angles if abs(alpha) <= ATTACHED]
        # The extremes show best what the wing turns about, and attached flow shows the rest.
        picked = {angles[0], angles[-1], *(attached[i] for i in _spread(len(attached), ANGLES))}
        chosen += [cases[height, alpha] for alpha in sorted(picked)]
    return chosen


def _median_field(paths: list[Path]) -> xr.Dataset | None:
    """A point that is missing from most frames is a gap."""
    picked = [paths[i] for i in _spread(len(paths), FRAMES)]
    frames = []
    for path in picked:
        try:
            frames += _frames(path, FRAMES // len(picked))
        except DataError:
            continue  # a run deals with a damaged frame by name
    if not frames:
        return None
    first = frames[0]
    frames = [frame for frame in frames if frame.x.equals(first.x) and frame.y.equals(first.y)]
    mean = first.copy()
    for name in "uv":
        stack = np.ma.masked_invalid([frame[name].values for frame in frames])
        seen = 2 * stack.count(axis=0) > len(frames)
        mean[name] = first[name].copy(data=np.where(seen, np.ma.median(stack, axis=0), np.nan))
    return mean


def _frames(path: Path, most: int) -> list[xr.Dataset]:
    with reading(path), read_field(Source(path), ReadOptions()).to_dataset() as field:
        every = {axis: slice(None, None, -(-field.sizes[axis] // MAX_SIDE)) for axis in "xy"}
        return [
            field[["u", "v"]]
            .isel({"frame": i, **every}, missing_dims="ignore")
            .compute(scheduler="synchronous")
            for i in _spread(field.sizes.get("frame", 1), most)
        ]
