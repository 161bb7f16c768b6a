"""One field integrated on a set of rectangles, and the errors that the data reveal."""

import numpy as np

from .circulation import bridged_share
from .line_integrals import CLOCKWISE, OUTWARD, Floats, along_edges, bridged, gap_ends
from .survey import Survey

TRIM = 0.2  # of the boxes, at each end of the range of Γ*
MIN_BLOCKS_FOR_CORRELATION = 8


class Loops:
    """With `fixed`, the first box gives the value and the others only its sensitivity."""

    def __init__(self, survey: Survey, boxes: Floats, *, fixed: bool) -> None:
        x, y, u, v, field = survey.x, survey.y, survey.u, survey.v, survey.field
        self.values = along_edges(u, v, x, y, boxes) @ CLOCKWISE
        cut = int(TRIM * len(boxes))
        self.core = np.argsort(self.values, kind="stable")[cut : len(boxes) - cut]
        if fixed:
            self.core = np.array([0])
        core = boxes[self.core]
        self.gamma = float(self.values[self.core].mean())
        self.flux = float((along_edges(v, u, x, y, core) @ OUTWARD).mean())
        self.bridged = float(bridged_share(u, x, y, core)[0].mean())
        self.bridging = along_edges(u, v, x, y, boxes, bridging_error)  # (box, edge)

        # Integration is linear, so each block's share of the mean's error can be integrated too.
        shares = [field.variables[f"block_{c}"].values for c in "uv"]
        for part in shares:
            part[:, np.isnan(u)] = np.nan
        self.shares = along_edges(shares[0], shares[1], x, y, boxes) @ CLOCKWISE  # (block, box)
        self.series = self.shares[:, self.core].mean(axis=1)
        self.sampling, self.freedom = sampling_error(self.series)

    @property
    def noise(self) -> float:
        """The variance between boxes that the frames' scatter alone would cause."""
        blocks = len(self.shares)
        return float(self.shares.var(axis=1).sum() * blocks / (blocks - 1)) if blocks > 1 else 0.0


def sampling_error(shares: Floats) -> tuple[float, float]:
    """The standard error of a mean and its degrees of freedom, from consecutive blocks' shares.

    Blocks are taken to be a first-order autoregression, with the usual bias of the estimated
    correlation removed.
    """
    n, squares = len(shares), float(shares @ shares)
    if n < 2:
        return np.nan, np.nan
    inflation = 1.0
    if n >= MIN_BLOCKS_FOR_CORRELATION and squares > 0:
        seen = float(shares[1:] @ shares[:-1]) / squares
        correlation, lags = np.clip(seen + (1 + 3 * seen) / n, 0, 0.85), np.arange(1, n)
        inflation = min(1 + 2 * float((1 - lags / n) @ correlation**lags), n / 2)
    return float(np.sqrt(squares * inflation * n / (n - inflation))), n / inflation - 1


def contour_error(case: Loops, baseline: Loops | None) -> float:
    """The spread between boxes, without the part that the sampling terms already count.

    That part is itself an estimate, so a quarter of the spread is always kept.
    """
    if len(case.values) < 2:
        return np.nan
    variance = np.var(case.values - (baseline.values if baseline else 0))
    noise = case.noise + (baseline.noise if baseline else 0)
    return float(np.sqrt(max(variance - noise, variance / 16)))


def bridging_size(case: Loops, baseline: Loops | None) -> float:
    """The error of bridging, with the edges in quadrature so that they cannot cancel by luck."""
    errors = (case.bridging - (baseline.bridging if baseline else 0))[case.core]
    return float(np.linalg.norm(errors.mean(axis=0)))


def bridging_error(lines: Floats, along: Floats) -> Floats:
    """How far each bridged value would move if the bridge followed the curvature beside the gap.

    Slopes are taken over one gap's length on each side. A gap that runs off the line has one
    side, and is continued with that slope.
    """
    before, after = gap_ends(lines)
    filled, start, stop = bridged(lines, along), along[before], along[after]
    open_ended = before == after
    length = np.where(open_ended, np.maximum(np.abs(along - start), 0.1), stop - start)
    slopes = []
    for end, direction in ((before, -1), (after, 1)):
        beyond = np.rint(np.interp(along[end] + direction * length, along, np.arange(along.size)))
        far = beyond.astype(int)
        rise = np.take_along_axis(filled, far, -1) - np.take_along_axis(filled, end, -1)
        slopes.append(rise / np.where(far == end, np.inf, along[far] - along[end]))
    curved = (slopes[1] - slopes[0]) / (4 * length) * (along - start) * (along - stop)
    continued = np.where(along > start, slopes[0], slopes[1]) * (along - start)
    return np.where(open_ended, continued, curved)
