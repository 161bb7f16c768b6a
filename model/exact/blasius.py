"""Steady force and moment by Blasius's theorem."""

import math

import numpy as np

from groundeffect.model.arrays import Complexes, Floats

from .plate_kernel import SolvedPlate
from .slit import plate_slit
from .theta_kernel import halves

BATCH = 2**17  # points on contours, at one time
MAX_DISTANCE = 0.7  # of the contour from the wing, in s; 64 points suffice there
MIN_DISTANCE = 2e-5  # any nearer, and the contour needs millions of points
E_FOLDINGS = 40  # the rule's error is exp(−points × distance), and exp(−40) is below rounding
FREE_AIR_Q = 1e-17  # below this q the wall's effect is lost in rounding


def blasius(arm: Complexes, dz: Complexes, rate: Complexes) -> tuple[Floats, Floats, Floats]:
    """Lift, drag and nose-up moment coefficients at unit speed.

    The last axis runs evenly round a circle of the annulus, where the trapezoid rule converges
    geometrically. `arm` is z from the moment's centre, and `dz` and `rate` are dz/ds and dW/ds.
    """
    integrand = 2j * np.pi * rate**2 / dz
    force = 1j * integrand.mean(axis=-1)
    return -force.imag, force.real, (arm * integrand).mean(axis=-1).real


def contour_points(distance: Floats | float) -> Floats:
    """A power of two that is enough when the nearest singularity is this far away in s."""
    return 2 ** np.ceil(np.log2(E_FOLDINGS / np.asarray(distance)))


def plate_loads(
    alpha: Floats, leading_height: Floats, solved: SolvedPlate
) -> tuple[Floats, Floats]:
    """Lift and quarter-chord moment of many plates in a stream, from `solve_plate`."""
    shape, solved = solved.q.shape, SolvedPlate(*map(np.ravel, solved))
    angles = np.broadcast_to(np.radians(alpha), shape).ravel()
    heights, q, gamma = np.broadcast_to(leading_height, shape).ravel(), solved.q, solved.gamma
    lift, moment = 2 * gamma, 0 * gamma  # as in free air
    bounded = np.flatnonzero(q > FREE_AIR_Q)
    distance = np.minimum(-np.log(q[bounded]) / 2, MAX_DISTANCE)
    counts = contour_points(distance).astype(int)
    for count in np.unique(counts):
        alike = np.flatnonzero(counts == count)
        batches = math.ceil(alike.size * count / BATCH)
        for part in np.array_split(alike, min(alike.size, batches)):
            i = bounded[part]
            plates = SolvedPlate(*(values[i, None] for values in solved))
            slit = plate_slit(angles[i, None], heights[i, None], plates)
            w = distance[part, None] + 2j * np.pi * np.arange(count) / count
            half = np.exp(-1j * angles[i, None]) / 2
            place, slope = slit.position(w - slit.t)
            a, b, da, db = halves(w, 0, slit.t)  # with no shift, K = B/A + a constant
            stream = 1j * (half * slit.residue()).imag * (db * a - b * da) / a**2
            rate = stream + 0.5j * gamma[i, None] / np.pi
            lift[i], _, moment[i] = blasius(half * (place + 0.5), half * slope, rate)
    return lift.reshape(shape), moment.reshape(shape)
