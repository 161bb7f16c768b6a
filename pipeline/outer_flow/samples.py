"""The samples to which the outer flow is fitted: valid irrotational vectors, averaged in squares.

The mean of an analytic function over a square is its value at the centre, to fourth order.
Averaging therefore loses no information, and makes the cost of a fit the same for any camera.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from groundeffect.model.arrays import Complexes, Floats, Mask
from groundeffect.pipeline.core.geometry import Solids, points_along

from .classified_field import ClassifiedField
from .shed_wake import clear_of_wake
from .singularity_lines import SingularityLines

SAMPLE_SIZE = 0.045  # a square's side in chords; less than any sample's distance from a singularity
SHEAR_LAYER_MARGIN = 0.025  # in chords; a shear layer extends beyond where it can be detected
WING_MARGIN = 0.04  # the least distance of a sample from the declared outline, in chords
WAKE_MARGIN = 0.04  # the least distance of a vector from the wake line, in chords
WALL_MARGIN = 0.02  # the least distance of a vector from a wall, in chords
MAX_SAMPLE_DISTANCE = 1.0  # chords from the wing; farther flow shows the tunnel more than the wing
DISTANCE_OUTLINE_POINTS = 100  # the number of points on the outline to which distances are measured
MIN_SAMPLES_PER_SIDE = 10  # the fewest samples needed above the wing, and below it
SIDE_MARGIN = 0.03  # in chords; a sample this near the chord line is on neither side


@dataclass(frozen=True)
class Samples:
    z: Complexes  # x + iy, in chords
    w: Complexes  # u − iv
    block_shares: Complexes  # (sample, block): each block's contribution to the sampling error in w
    view_share: Floats  # (sample, view): each view's weight in w, if the field is stitched
    weight: Floats  # the number of vectors in the sample, over that in a full square
    from_wing: Floats  # the distance from the outline, in chords

    def __len__(self) -> int:
        return self.z.size


def gather_samples(
    classified: ClassifiedField, solids: Solids, singularities: SingularityLines
) -> Samples:
    """Return the samples of a field's outer flow.

    The samples keep a margin from the rotational regions, unless that margin would leave one side
    of the wing without samples.
    """
    samples = _averaged_in_squares(
        classified, solids, _outer_vectors(classified, singularities, SHEAR_LAYER_MARGIN)
    )
    if unsampled_side(samples.z, singularities):
        samples = _averaged_in_squares(
            classified, solids, _outer_vectors(classified, singularities, 0)
        )
    return samples


def unsampled_side(z: Complexes, singularities: SingularityLines) -> str | None:
    """Return "above" or "below" if that side of the wing has too few samples, or else None.

    Circulation is a difference between the two sides, so one side alone cannot show it.
    """
    ends = np.array([singularities.leading_edge, singularities.trailing_edge])
    height = z.imag - np.interp(z.real, ends.real, ends.imag)
    for side, sign in (("above", 1), ("below", -1)):
        if np.count_nonzero(sign * height > SIDE_MARGIN) < MIN_SAMPLES_PER_SIDE:
            return side
    return None


def _averaged_in_squares(classified: ClassifiedField, solids: Solids, chosen: Mask) -> Samples:
    rows, columns = np.nonzero(chosen)
    z = classified.x[columns] + 1j * classified.y[rows]
    averaging, count = _squares(z, classified)
    centres = averaging @ z
    from_wing = _distance(centres, solids.outline)
    used = (from_wing > WING_MARGIN) & (from_wing < MAX_SAMPLE_DISTANCE)
    averaging = averaging[used]

    def mean_w(u: Floats, v: Floats) -> Complexes:
        return averaging @ u[..., rows, columns].T - 1j * (averaging @ v[..., rows, columns].T)

    block_u, block_v = (classified.field.variables[name].values for name in ("block_u", "block_v"))
    full = np.percentile(count, 75) if count.size else 1
    return Samples(
        z=centres[used],
        w=mean_w(classified.u, classified.v),
        block_shares=mean_w(block_u, block_v),
        view_share=averaging @ _view_share(classified)[:, rows, columns].T,
        weight=np.minimum(count[used] / full, 1),
        from_wing=from_wing[used],
    )


def _outer_vectors(
    classified: ClassifiedField, singularities: SingularityLines, margin: float
) -> Mask:
    """Return the reliable vectors that are clear of shear layers, wake, walls and the border."""
    x, y, interior = classified.x, classified.y[:, None], classified.interior
    rows, columns = (
        2 * int(np.ceil(min(margin / size, classified.u.size))) + 1
        for size in (classified.cell.height, classified.cell.width)
    )
    near_rotational = ndimage.maximum_filter(classified.horizontal.sense != 0, (rows, columns))
    along_wake = (x + 1j * y - singularities.trailing_edge) / singularities.wake_heading
    near_wake = (along_wake.real > 0) & (np.abs(along_wake.imag) < WAKE_MARGIN)
    if singularities.shed:
        near_wake = ~clear_of_wake(x + 1j * y, singularities.shed, singularities.trailing_edge)
    near_wall = (y < classified.walls.ground + WALL_MARGIN) | (
        y > classified.walls.far - WALL_MARGIN
    )
    inside = (x >= interior.upstream) & (x <= interior.downstream)
    inside = inside & (y >= interior.bottom) & (y <= interior.top)
    return inside & ~(classified.unreliable | near_rotational | near_wake | near_wall)


def _view_share(classified: ClassifiedField) -> Floats:
    if "view_share" in classified.field:
        return classified.field["view_share"].values
    return np.ones((1, *classified.u.shape))


def _squares(z: Complexes, classified: ClassifiedField) -> tuple[sparse.csr_array, Floats]:
    """Return the matrix that averages the vectors over each square, and the number in each."""
    # Each square is a whole number of cells, and its sides lie midway between vectors.
    width, height = (size * max(round(SAMPLE_SIZE / size), 1) for size in classified.cell)
    column = np.floor((z.real - classified.x[0] + classified.cell.width / 2) / width).astype(int)
    row = np.floor((z.imag - classified.y[0] + classified.cell.height / 2) / height).astype(int)
    square_ids = row * (column.max(initial=0) + 1) + column
    _, square, count = np.unique(square_ids, return_inverse=True, return_counts=True)
    entries = 1 / count[square], (square, np.arange(z.size))
    return sparse.csr_array(entries, shape=(count.size, z.size)), count


def _distance(z: Complexes, outline: Complexes) -> Floats:
    points = points_along(outline, DISTANCE_OUTLINE_POINTS)
    tree = KDTree(np.column_stack([points.real, points.imag]))
    return np.asarray(tree.query(np.column_stack([z.real, z.imag]))[0])
