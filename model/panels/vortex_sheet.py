"""One set of panels in a unit stream: a vortex sheet that makes the outline a streamline.

The stream function is the same at every node, so the fluid inside is at rest and the sheet's
strength is the surface speed. Walls enter through mirror images.

At a sharp or rounded trailing edge the strength is zero. At a blunt one the flow leaves both
corners at the same speed, and a panel across the base carries the source and the vortex that
make it leave along their bisector, as a wake of the base's width would.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Complexes, Floats

from .channel_images import source_images, summed_vortex_images, vortex_image_matrix, vortex_images
from .sheet_kernel import induced, stream_matrix

CLOSED = 1e-9  # chords: ends that are nearer than this differ only by rounding
DOWNSTREAM = 0.5  # cos 60°: a wake that leaves more steeply takes its cut along its own direction
# For the loads on a sheet of many nodes, a few point vortices stand for it in the distant images.
MANY_NODES, LUMPS = 1000, 40


class PointFlow(NamedTuple):
    velocity: Complexes  # u − iv
    psi: Floats  # the stream function


class Panels:
    def __init__(
        self, nodes: Complexes, *, thin: bool, ground: bool, width: float | None = None
    ) -> None:
        self.nodes, self.ground, self.width = nodes, ground, width
        lengths = np.abs(np.diff(nodes))
        self.weights = (np.append(lengths, 0) + np.append(0, lengths)) / 2
        self.base = nodes[[-1, 0]]
        self.gap = 0.0 if thin or abs(nodes[0] - nodes[-1]) < CLOSED else abs(nodes[0] - nodes[-1])
        self.exit, self.outflow = 1 + 0j, 0j  # source + i vortex, a length, at unit exit speed
        if self.gap:
            self.exit = np.sign(np.sign(nodes[0] - nodes[1]) + np.sign(nodes[-1] - nodes[-2]))
            self.outflow = 1j * self.exit.conjugate() * (nodes[-1] - nodes[0]) / self.gap
        self.strengths = self._solve(thin)
        self.source = self.strengths[0] * self.outflow * self.gap
        self.gamma = float(self.weights @ self.strengths + self.source.imag)

    @property
    def exit_speed(self) -> float:
        """Through a blunt base: the mean of the speeds at its corners."""
        return float(self.strengths[0] - self.strengths[-1]) / 2

    def _copies(self, points: Complexes, itself: bool = True) -> Iterator[tuple[Complexes, int]]:
        """Points, and then their mirror image in each wall, with the sense of their vortices."""
        if itself:
            yield points, 1
        if self.ground:
            yield points.conj(), -1
        if self.width:
            yield points.conj() + 2j * self.width, -1

    def _stream_matrix(self) -> Floats:
        """The stream function at each node for unit strength at each, with all its images."""
        z = self.nodes
        matrix = sum(sense * stream_matrix(z, copy) for copy, sense in self._copies(z))
        if self.width:
            matrix = matrix + vortex_image_matrix(z, self.width) * self.weights
        return np.asarray(matrix)

    def _solve(self, thin: bool) -> Floats:
        z, n, matrix = self.nodes, self.nodes.size, self._stream_matrix()
        # The last column, whose strength the Kutta condition gives, takes the outline's constant.
        if self.gap:
            matrix[:, 0] += self._base_flow(z).psi - matrix[:, -1]
        matrix[:, -1] = -1
        first = 0 if thin or self.gap else 1  # a closed outline lists its trailing edge twice
        strengths = np.zeros(n)
        strengths[first:] = np.linalg.solve(matrix[first:, first:], (z[0] - z).imag[first:])
        strengths[-1] = -strengths[0] if self.gap else 0
        return strengths

    def _base_flow(self, z: Complexes, itself: bool = True) -> PointFlow:
        """What the base's images induce at unit exit speed, with the panel `itself` or without."""
        velocity, psi = np.zeros(z.shape, complex), np.zeros(z.shape)
        for ends, sense in self._copies(self.base, itself):
            turning, stream = induced(z, ends, np.ones(2))
            # A source's stream function needs a cut, which is laid downstream, clear of the wing.
            cut = self.exit if sense > 0 and self.exit.real < DOWNSTREAM else 1
            arms = (ends[:, None] - z) / cut
            ramps = arms * (np.log(np.where(arms == 0, 1, arms)) - 1)
            spread = (np.diff(ramps, axis=0)[0] * cut * self.gap / np.diff(ends)).imag / (2 * np.pi)
            velocity += (sense * self.outflow.imag - 1j * self.outflow.real) * turning
            psi += sense * self.outflow.imag * stream + self.outflow.real * spread
        if self.width:
            middle, size = self.base.mean(), self.outflow * self.gap
            for images, strength in ((source_images, size.real), (vortex_images, size.imag)):
                more_velocity, more_psi = images(z, middle, self.width)
                velocity, psi = velocity + strength * more_velocity, psi + strength * more_psi
        return PointFlow(velocity, psi)

    def flow(self, z: Complexes) -> PointFlow:
        """The whole flow. Every node has its distant images, as in the solve, at every point."""
        return self._flow(z, (self.nodes, self.weights * self.strengths), itself=True)

    def without_itself(self, z: Complexes) -> Complexes:
        """u − iv of the stream and the images."""
        return self._flow(z, (self.nodes, self.weights * self.strengths), itself=False).velocity

    def _flow(self, z: Complexes, lumps: tuple[Complexes, Floats], itself: bool) -> PointFlow:
        """The stream and the images, with the sheet `itself` or without.

        `lumps` are the places and circulations of the vortices that make the distant images.
        """
        velocity, psi = np.ones(z.shape, complex), z.imag.copy()
        for copy, sense in self._copies(self.nodes, itself):
            more_velocity, more_psi = induced(z, copy, sense * self.strengths)
            velocity, psi = velocity + more_velocity, psi + more_psi
        if self.gap:
            more_velocity, more_psi = (self.exit_speed * p for p in self._base_flow(z, itself))
            velocity, psi = velocity + more_velocity, psi + more_psi
        if self.width:
            more_velocity, more_psi = summed_vortex_images(z, *lumps, self.width)
            velocity, psi = velocity + more_velocity, psi + more_psi
        return PointFlow(velocity, psi)

    def _lumps(self, count: int) -> tuple[Complexes, Floats]:
        """The sheet as about `count` point vortices, which is enough for the distant images."""
        stride = np.gcd(self.nodes.size - 1, 2 ** int(np.log2(max(1, self.nodes.size // count))))
        if stride == 1:
            return self.nodes, self.weights * self.strengths
        index, places = np.arange(self.nodes.size) / stride, self.nodes[::stride]
        shares = np.maximum(0, 1 - np.abs(index - np.arange(places.size)[:, None]))
        return places.copy(), shares @ (self.weights * self.strengths)

    def loads(self, centre: complex) -> Floats:
        """Lift, drag and nose-up moment coefficients.

        Blasius's integrals reduce to the force of the stream and the images on the sheet, which
        converges as fast as the circulation, even at a sharp leading edge.
        """
        places = np.append(self.nodes, self.base.mean())
        strengths = np.append(1j * self.weights * self.strengths, self.source)
        lumps = self._lumps(LUMPS if self.nodes.size >= MANY_NODES else self.nodes.size)
        pushes = strengths * self._flow(places, lumps, itself=False).velocity
        force = -pushes.sum().conjugate()
        moment = (pushes @ (places - centre) + strengths.sum() ** 2 / (4 * np.pi)).imag
        jet = self.source.real * self.strengths[0] * self.exit  # momentum through a blunt base
        force, moment = force + jet, moment + ((places[-1] - centre).conjugate() * jet).imag
        return 2 * np.array([force.imag, force.real, -moment])
