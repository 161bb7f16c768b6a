"""The shed wake: one vortex for each step of time, newest first.

To the wing, the newest few are a continuous sheet that starts at its tail. Among themselves they
are blobs, which lets the wake roll up smoothly. Far downstream, neighbours are lumped.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from groundeffect.model.arrays import Complexes, Floats

SHEETS = 6  # beyond so many steps from the tail, a vortex acts on the wing as its sheet would
CORE = 0.08  # chords, in radius. Half as much again adds 0.002 to the mean lift near a wall
LUMPED_FROM = 2.0  # chords behind the tail
LUMPED_ANGLE = 0.08  # two vortices of one sign are lumped when the wing sees them within this
DRAWN_OUT, FINE_STEP = 5.0, 0.015  # chords: how far, and how finely, the wake is given in detail
MOST_PARTS = 100  # of one sheet


class Vortices(NamedTuple):
    z: Complexes
    circulation: Floats
    core: Floats


@dataclass(frozen=True)
class Wake:
    tail: complex
    z: Complexes
    circulation: Floats  # clockwise
    core: Floats
    tilt: Floats  # by how much a sheet's strength rises along it, times its length
    velocity: Complexes  # u + iv when it last moved, or NaN for one that is new
    unlumped: int  # so many of the newest stand for one step each

    @classmethod
    def empty(cls, tail: complex, step: float) -> Self:
        count = SHEETS + 1
        z, none = tail + step * (np.arange(count) + 0.5), np.zeros(count)
        return cls(tail, z, none, none + max(CORE, step), none, np.ones(count, complex), count)

    def ends(self, count: int = SHEETS) -> Complexes:
        """Of the sheets of the newest vortices."""
        return np.concatenate([[self.tail], (self.z[:count] + self.z[1 : count + 1]) / 2])

    def carried(self, velocity: Complexes, step: float, last_step: float, top: float) -> Self:
        """By Adams and Bashforth's rule. No vortex may be carried to `top`, or to the ground."""
        gain = np.where(np.isnan(self.velocity), 0, velocity - self.velocity)
        z = self.z + step * (velocity + gain * step / (2 * last_step))
        if top:
            z = np.where((z.imag > 0) & (z.imag < top), z, z.real + 1j * self.z.imag)
        return replace(self, z=z, velocity=velocity)

    def with_newest(self, tail: complex, z: complex, step: float) -> Self:
        """It has no strength yet."""
        parts = zip(
            (z, 0.0, max(CORE, step), 0.0, np.nan),
            (self.z, self.circulation, self.core, self.tilt, self.velocity),
            strict=True,
        )
        z_all, circulation, core, tilt, velocity = (np.concatenate([[a], b]) for a, b in parts)
        return type(self)(tail, z_all, circulation, core, tilt, velocity, self.unlumped + 1)

    def lumped(self) -> Self:
        """Each lump keeps the circulation, the centre and the spread of its two parts."""
        z, circulation, apart = self.z, self.circulation, np.abs(np.diff(self.z))
        behind = z.real[:-1] - self.tail.real
        joins = (behind > LUMPED_FROM) & (apart < LUMPED_ANGLE * behind)
        joins &= circulation[:-1] * circulation[1:] > 0
        joins[: SHEETS + 1] = False
        joins[:-1] &= ~joins[1:]  # so that none is in two pairs
        if not (first := np.flatnonzero(joins)).size:
            return self
        second = first + 1
        share = circulation[second] / (circulation[first] + circulation[second])
        kept = np.ones(z.size, bool)
        kept[second] = False

        def joined(values: np.ndarray, pair: np.ndarray | None = None) -> np.ndarray:
            values = values.copy()
            mean = values[first] + share * (values[second] - values[first])
            values[first] = mean if pair is None else pair
            return values[kept]

        spread = np.zeros(z.size)
        spread[first] = 4 * share * (1 - share) * apart[first] ** 2  # a core's is R²/4
        return replace(
            self,
            z=joined(z),
            circulation=joined(circulation, circulation[first] + circulation[second]),
            core=np.sqrt(joined(self.core**2) + spread[kept]),
            tilt=self.tilt[kept],
            velocity=joined(self.velocity),
            unlumped=min(self.unlumped, int(first[0])),
        )

    def circulation_ahead_of(self, x: float) -> float:
        count = self.unlumped - 1
        ends = self.ends(count).real
        with np.errstate(divide="ignore", invalid="ignore"):
            cut = np.nan_to_num((x - ends[:-1]) / np.diff(ends)).clip(0, 1)
        first_part = self.circulation[:count] * cut + self.tilt[:count] * (cut**2 - cut) / 2
        return float(
            np.where(np.diff(ends) >= 0, first_part, self.circulation[:count] - first_part).sum()
        )

    def in_detail(self, core: float) -> Vortices:
        """With each sheet as a row of small vortices, whose cores grow from the tail to `core`."""
        near = np.count_nonzero(np.abs(self.z[: self.unlumped] - self.tail) < DRAWN_OUT)
        count = min(max(int(near), SHEETS), self.unlumped - 1)
        ends, z, circulation = self.ends(count), [], []
        for j, length in enumerate(np.abs(np.diff(ends))):
            parts = int(np.clip(np.ceil(length / FINE_STEP), 8 if j == 0 else 2, MOST_PARTS))
            along, shares = _quadrature(parts)
            if j == 0:  # the wing feels a vortex as the inverse root of its distance from the tail
                along, shares = along**2, 2 * along * shares
            z.append(ends[j] + along * (ends[j + 1] - ends[j]))
            circulation.append(shares * (self.circulation[j] + self.tilt[j] * (along - 0.5)))
        parts_z = np.concatenate(z)
        return Vortices(
            np.append(parts_z, self.z[count:]),
            np.concatenate([*circulation, self.circulation[count:]]),
            np.append(np.minimum(core, np.abs(parts_z - self.tail) / 2), self.core[count:]),
        )


@cache
def _quadrature(count: int) -> tuple[Floats, Floats]:
    """Gauss's points and weights from 0 to 1."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2
