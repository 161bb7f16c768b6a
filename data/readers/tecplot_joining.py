"""Join the zones of a Tecplot file: as frames in time, as the blocks of one mesh, or as both."""

import re
from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from groundeffect.data.errors import DataError
from groundeffect.data.fields.columns import Columns
from groundeffect.data.fields.gridding import Floats
from groundeffect.data.names import Label, parse_label

# Positions are the same if they agree to this fraction of the mesh's size.
SAME_POSITION = 1e-7
# Blocks may overlap by a layer of ghost cells, but not by more than this fraction of their points.
MAX_OVERLAP = 0.1
# The title of a frame, in which only the number varies.
_FRAME_TITLE = re.compile(
    r"(?:.*(?<![a-z])(?:zone|frame|snapshot|step|time|t|b|image|pair|field))?[\W_]*[\d.e+-]*\s*s?"
)
_REMEDY = (
    "give each zone a SOLUTIONTIME if they are frames, and otherwise export each zone to a "
    "separate file"
)


class ZoneValues(NamedTuple):
    """One zone as a table, with a row for each node or for each cell's centre."""

    values: Floats
    shape: tuple[int, int] | None  # I and J of an ordered zone, counted in its rows
    title: str
    time: float | None
    is_line: bool  # whether the zone is one-dimensional, as a boundary or an outline is


def join_zones(zones: Sequence[ZoneValues], labels: list[Label], positions: list[int]) -> Columns:
    """Return one table, with a column `frame` if the zones are at several times."""
    zones = [zone for zone in zones if not zone.is_line] or zones
    notes = []
    if len({zone.time for zone in zones}) > 1:
        if any(zone.time is None for zone in zones):
            raise DataError(f"only some of the Tecplot zones have a time; {_REMEDY}")
        times = sorted({zone.time or 0.0 for zone in zones})
        frames = [[zone for zone in zones if zone.time == time] for time in times]
    elif len(zones) > 1 and _are_untimed_frames(zones, positions):
        frames = [[zone] for zone in zones]
        notes.append(
            "the Tecplot zones have the same points and no times, so they are taken as frames in "
            "the order of the file"
        )
    else:
        frames = [list(zones)]
    tables = [_one_mesh(blocks, positions) for blocks in frames]
    if len(tables) == 1:
        return Columns(labels, tables[0], zones[0].shape if len(zones) == 1 else None)
    numbers = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    values = np.column_stack([np.concatenate(tables), numbers])
    return Columns([*labels, parse_label("frame")], values, notes=notes)


def _are_untimed_frames(zones: Sequence[ZoneValues], positions: list[int]) -> bool:
    """Return whether all the zones have the same points. Refuse them if they may not be frames."""
    first = zones[0].values[:, positions]
    if not all(np.array_equal(zone.values[:, positions], first) for zone in zones):
        return False
    titles = list(dict.fromkeys(zone.title for zone in zones))
    words = {re.sub(r"[\d.+-]", "", title) for title in titles}
    if len(titles) > 1 and (len(words) > 1 or not all(map(_FRAME_TITLE.fullmatch, titles))):
        raise DataError(
            f"the Tecplot zones {_listed(titles)} have the same points and no times, so they "
            f"could be either frames or different fields; {_REMEDY}"
        )
    return True


def _one_mesh(blocks: Sequence[ZoneValues], positions: list[int]) -> Floats:
    """Return the rows of all the blocks, with each point of a shared edge only once."""
    if len(blocks) == 1:
        return blocks[0].values
    table = np.concatenate([block.values for block in blocks])
    extents = np.ptp(table[:, positions], axis=0)
    if not np.isfinite(extents).all() or not extents.max() > 0:
        raise DataError("some rows have no position, so the file is damaged; export it again")
    plane = [positions[i] for i in np.argsort(extents)[-2:]]
    for block, other in permutations(blocks, 2):
        if _fraction_inside(block.values[:, plane], other, plane) > MAX_OVERLAP:
            raise DataError(
                f"the Tecplot zones {_listed([other.title, block.title])} overlap, so they could "
                f"be frames, planes or the blocks of one mesh; {_REMEDY}"
            )
    same = KDTree(table[:, plane]).query_pairs(SAME_POSITION * extents.max(), output_type="ndarray")
    return np.delete(table, same[:, 1], axis=0)


def _fraction_inside(points: Floats, block: ZoneValues, plane: list[int]) -> float:
    """Return the fraction of the points that lie inside a block, and not along its edge."""
    own = block.values[:, plane]
    is_apart = (points.min(axis=0) >= own.max(axis=0)) | (points.max(axis=0) <= own.min(axis=0))
    if is_apart.any():
        return 0.0
    tree = KDTree(own)
    distance, nearest = tree.query(points)
    if block.shape is None or len(own) != block.shape[0] * block.shape[1]:
        # Without indices the edge is not known, so allow √n of the block's n points for each side.
        spacing = tree.query(own[nearest], [2])[0][:, 0]
        return float((np.sum(distance < spacing) - 4 * np.sqrt(len(own))) / len(points))
    # The node nearest to a point outside a block is always on the block's edge.
    j, i = np.divmod(nearest, block.shape[0])
    return float(np.mean((i > 0) & (i < block.shape[0] - 1) & (j > 0) & (j < block.shape[1] - 1)))


def _listed(titles: Sequence[str]) -> str:
    return " and ".join(repr(title[:40]) for title in titles[:3])
