"""Invert the conformal map of a thin wing, by Newton's method from tabulated starting points.

The upper and lower surfaces of a thin wing coincide in the physical plane. The table is therefore
searched in Joukowski's coordinate, which opens the wing into a circle and so separates its surfaces
and edges.
"""

import numpy as np
from scipy.spatial import KDTree

from groundeffect.model.arrays import Complexes
from groundeffect.model.errors import ModelError

from .slit import Slit

HUGE = 1e150  # This stands for p = ∞ at the leading edge, and can still be squared.
# Lengths in w are in units of `scale`, which is the size of the map's features.
TABLE_SPACING = 1 / 8  # At this spacing Newton's method converges from the nearest entry.
# The first row lies off the wing by the spacing divided by this, so each entry belongs to one
# surface.
TABLE_STANDOFF = 100
# This close to an edge, the local expansion is more accurate than Newton's method.
EDGE_EXPANSION_RADIUS = 1e-5
NEWTON_STEPS = 25  # A point that converges takes far fewer steps than this.
LAST_STEP = 1e-8  # Iteration stops at this step size, since the next would be its square.
NEWTON_STEP_ROUNDING = 1e-10  # This is the absolute rounding noise in a step near an edge.
ANNULUS_SLACK = 1e-7  # Rounding may put a boundary point this far outside the annulus.


def joukowski_coordinate(z: Complexes, c: complex, side: int) -> Complexes:
    """Return p = √((ξ − 1)/(ξ + 1)) at the points Z.

    A `side` of +1 or −1 puts the points on the upper or the lower surface.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        p = np.sqrt((z - 1) / (z + 1) * (1 + c) / (1 - c))
    p = np.where(z == -1, HUGE, p)
    return side * 1j * np.abs(p) if side else p


class SlitInverse:
    def __init__(self, slit: Slit) -> None:
        self.slit, self.scale = slit, min(float(slit.t), 1.0)
        self.spacing = self.scale * TABLE_SPACING
        across = np.linspace(self.spacing / TABLE_STANDOFF, slit.t, int(slit.t / self.spacing) + 2)
        along = np.linspace(-np.pi, np.pi, int(2 * np.pi / self.spacing), endpoint=False)
        self.nodes = (across[:, None] + 1j * along).ravel()
        top, bottom, cross = slit.xi(self.nodes)
        p = np.sqrt((top - bottom) / (top + bottom))
        self.discs = (1 - p) / (1 + p)
        self.slopes = -p * ((1 + p) * (top + bottom)) ** 2 / (2 * cross)  # dw / d(disc)
        self.tree = KDTree(np.c_[self.discs.real, self.discs.imag])
        # Near the trailing edge w − w₀ ≈ rate · p, and near the leading edge w − w₀ ≈ rate / p.
        step = EDGE_EXPANSION_RADIUS * self.scale
        _, bottom, cross = slit.xi(1j * slit.trailing + np.array([step, -step]))
        self.rate = 2 / np.sqrt(abs(np.diff(cross / bottom**2)[0]) / (2 * step))

    def __call__(self, z: Complexes, side: int) -> Complexes:
        """Return s for a flat array of points Z in the fluid."""
        slit, p = self.slit, joukowski_coordinate(z, self.slit.c, side)
        disc = (1 - p) / (1 + p)
        _, nearest = self.tree.query(np.c_[disc.real, disc.imag])
        w = self.nodes[nearest] + self.slopes[nearest] * (disc - self.discs[nearest])
        behind = np.abs(p) < 1
        offset = self.rate * p ** np.where(behind, 1, -1)
        near_edge = np.abs(offset) < self.spacing / 4
        w = np.where(near_edge, offset + 1j * slit.trailing * np.where(behind, 1, -1), w)

        active = np.flatnonzero(np.abs(offset) > EDGE_EXPANSION_RADIUS * self.scale)
        goal_top, goal_bottom = z - slit.c, 1 - slit.c * z
        for _ in range(NEWTON_STEPS):
            if not active.size:
                break
            top, bottom, cross = slit.xi(w[active])
            a, b = goal_top[active], goal_bottom[active]
            # Take Newton's step on a Möbius function of ξ that has no pole near the target.
            step = (top * b - bottom * a) * (top * a.conj() + bottom * b.conj())
            step /= cross * (np.abs(a) ** 2 + np.abs(b) ** 2)
            w[active] -= step
            enough = (
                LAST_STEP * np.minimum(self.scale, np.abs(offset[active])) + NEWTON_STEP_ROUNDING
            )
            active = active[~(np.abs(step) < enough)]
        slack = ANNULUS_SLACK * self.scale
        if active.size or not np.all((w.real > -slack) & (w.real < slit.t + slack)):
            raise ModelError(
                "the inverse of the conformal map did not converge; move the wing further from "
                "the ground"
            )
        s = w - slit.t - 1j * slit.shift
        return s - 2j * np.pi * np.rint(s.imag / (2 * np.pi))
