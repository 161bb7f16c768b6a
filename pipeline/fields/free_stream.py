"""The stream far from a wing that has been found in a field, with no chord or wall declared."""

from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Complexes, Floats

from .stream_view import SIDES, View, Wall
from .wing_search import Wing

# These lengths are in apparent chords.
CLEARANCE = 0.15  # from the wing, its wake and a wall: their layers lie within it
WAKE_SPREAD = 0.15  # the wake's growth and drift, for each chord behind the tail
WALL_GAPS = (0.0, 0.05, 0.1, 0.2, 0.4, 0.8)  # tried between the frame's side and a wall
ORDERS = (3, 5)  # of the series round the wing; a speed that the data fix is the same for both
MAX_DRIFT = 0.015  # of the speed, between those orders
MAX_MISFIT = 0.06  # the median, over the speed; beyond it this is no flow round one wing
MIN_VECTORS, MAX_VECTORS = 100, 1500
OUTLYING, ROUNDS = 3.0, 3  # vectors beyond this many median misfits are set aside, repeatedly


class _Fit(NamedTuple):
    speed: float
    misfit: float


def free_stream_speed(view: View, wing: Wing, walls: list[Wall]) -> float | None:
    """Fit a stream, a series round the wing, and its image in whichever wall fits best.

    Returns None where the vectors do not fix the speed.
    """
    z = (view.z - wing.nose) / wing.chord
    tail = (wing.tail - wing.nose) / wing.chord
    middle = tail.imag * np.clip(z.real / tail.real, 0, 1)
    behind = np.maximum(z.real - tail.real, 0)
    distance = np.hypot(z.imag - middle, np.minimum(z.real, 0))
    used = ~view.gaps & (distance > CLEARANCE + WAKE_SPREAD * behind)
    for wall in walls:
        used &= abs(view.z.imag - wall.n) > CLEARANCE * wing.chord
    if used.sum() < MIN_VECTORS:
        return None
    every = int(np.ceil(used.sum() / MAX_VECTORS))
    points, w = z[used][::every], view.w[used][::every]
    sides = dict(zip(SIDES, z.imag[[0, -1], 0], strict=True))
    mirrors = [None, *(sides[side] + side * gap for side in SIDES for gap in WALL_GAPS)]
    low, high = (
        min((_fit(points, w, tail, mirror, order) for mirror in mirrors), key=lambda f: f.misfit)
        for order in ORDERS
    )
    steady = abs(low.speed - high.speed) < MAX_DRIFT * high.speed
    return high.speed if steady and high.misfit < MAX_MISFIT * high.speed else None


def _fit(z: Complexes, w: Complexes, tail: complex, mirror: float | None, order: int) -> _Fit:
    terms = _wing_terms(z, tail, order)
    if mirror is not None:
        terms = terms + _wing_terms(z.conj() + 2j * mirror, tail, order).conj()
    terms = np.column_stack([np.ones_like(z), np.full_like(z, 1j), terms])
    kept = np.ones(z.size, bool)
    for _ in range(ROUNDS):
        weights = _real_least_squares(terms[kept], w[kept].conj())
        misfits = abs(terms @ weights - w.conj())
        kept = misfits <= OUTLYING * np.median(misfits)
    return _Fit(float(np.hypot(*weights[:2])), float(np.median(misfits)))


def _wing_terms(z: Complexes, tail: complex, order: int) -> Complexes:
    """u − iv of sheets of vortices and of sources on the chord, which also stand for the wake."""
    centred = 2 * z / tail - 1
    root = np.sqrt(centred - 1) * np.sqrt(centred + 1)
    joukowski = centred + root
    sheets = joukowski[:, None] ** -np.arange(order + 1) / root[:, None]
    return np.column_stack([1j * sheets, sheets])


def _real_least_squares(terms: Complexes, values: Complexes) -> Floats:
    matrix = np.vstack([terms.real, terms.imag])
    return np.linalg.lstsq(matrix, np.concatenate([values.real, values.imag]))[0]
