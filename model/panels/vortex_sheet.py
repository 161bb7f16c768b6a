"""One set of panels in a unit stream: a vortex sheet that makes the outline a streamline.

The stream function is the same at every node, so the fluid inside is at rest and the sheet's
strength is the surface speed. Walls enter through mirror images.

At a sharp or rounded trailing edge the strength is zero. At a blunt one the flow leaves both
corners at the same speed, and a panel across the base carries the source and the vortex that
make it leave along their bisector, as a wake of the base's width would.
"""

from collections.abc import Iterator

import numpy as np

from groundeffect.model.arrays import Complexes, Floats

from .channel_images import source_images, vortex_images
from .sheet_kernel import induced, stream_matrix

BATCH = 2**16  # pairs of points at one time


class Panels:
    def __init__(
        self, nodes: Complexes, *, thin: bool, ground: bool, width: float | None = None
    ) -> None:
        self.nodes, self.ground, self.width = nodes, ground, width
        lengths = np.abs(np.diff(nodes))
        self.weights = (np.append(lengths, 0) + np.append(0, lengths)) / 2
        self.base = nodes[[-1, 0]]
        self.gap = 0.0 if thin or abs(nodes[0] - nodes[-1]) < 1e-9 else abs(nodes[0] - nodes[-1])
        self.exit, self.outflow = 1 + 0j, 0j  # source + i vortex, a length, at unit exit speed
        if self.gap:
            self.exit = np.sign(np.sign(nodes[0] - nodes[1]) + np.sign(nodes[-1] - nodes[-2]))
            self.outflow = 1j * self.exit.conjugate() * (nodes[-1] - nodes[0]) / self.gap
        self.strengths = self._solve(thin)
        self.source = self.strengths[0] * self.outflow * self.gap
        self.gamma = float(self.weights @ self.strengths + self.source.imag)

    def _copies(self, points: Complexes) -> Iterator[tuple[Complexes, int]]:
        """Points, and then their mirror image in each wall, with the sense of their vortices."""
        yield points, 1
        if self.ground:
            yield points.conj(), -1
        if self.width:
            yield points.conj() + 2j * self.width, -1

    def _solve(self, thin: bool) -> Floats:
        z, n = self.nodes, self.nodes.size
        matrix = sum(sense * stream_matrix(z, copy) for copy, sense in self._copies(z))
        if self.width:
            matrix = matrix + vortex_images(z[:, None], z, self.width)[1] * self.weights
        matrix = np.asarray(matrix)
        # The last column, whose strength the Kutta condition gives, takes the outline's constant.
        if self.gap:
            matrix[:, 0] += self._base_flow(z)[1] - matrix[:, -1]
        matrix[:, -1] = -1
        first = 0 if thin or self.gap else 1  # a closed outline lists its trailing edge twice
        strengths = np.zeros(n)
        strengths[first:] = np.linalg.solve(matrix[first:, first:], (z[0] - z).imag[first:])
        strengths[-1] = -strengths[0] if self.gap else 0
        return strengths

    def _base_flow(self, z: Complexes, skip: int = 0) -> tuple[Complexes, Floats]:
        """What the base's panel induces at unit exit speed. `skip` leaves out the panel itself."""
        velocity, psi = np.zeros(z.shape, complex), np.zeros(z.shape)
        for ends, sense in list(self._copies(self.base))[skip:]:
            turning, stream = induced(z, ends, np.ones(2))
            # A source's stream function needs a cut, which is laid downstream, clear of the wing.
            cut = self.exit if sense > 0 and self.exit.real < 0.5 else 1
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
        return velocity, psi

    def flow(self, z: Complexes, skip: int = 0) -> tuple[Complexes, Floats]:
        """u − iv and the stream function. With `skip` = 1, only the stream's and the images'."""
        velocity, psi = np.ones(z.shape, complex), z.imag.copy()
        for copy, sense in list(self._copies(self.nodes))[skip:]:
            more_velocity, more_psi = induced(z, copy, sense * self.strengths)
            velocity, psi = velocity + more_velocity, psi + more_psi
        if self.gap:
            more_velocity, more_psi = (self.strengths[0] * p for p in self._base_flow(z, skip))
            velocity, psi = velocity + more_velocity, psi + more_psi
        if self.width:
            places, lumps = self._lumps(40 if z.size > 1000 else self.nodes.size)
            for start in range(0, z.size, BATCH // places.size):
                part = slice(start, start + BATCH // places.size)
                more_velocity, more_psi = vortex_images(z[part, None], places, self.width)
                velocity[part] += more_velocity @ lumps
                psi[part] += more_psi @ lumps
        return velocity, psi

    def _lumps(self, count: int) -> tuple[Complexes, Floats]:
        """The sheet as about `count` point vortices, which is enough for the distant images."""
        stride = np.gcd(self.nodes.size - 1, 2 ** int(np.log2(max(1, self.nodes.size // count))))
        index, places = np.arange(self.nodes.size) / stride, self.nodes[::stride]
        shares = np.maximum(0, 1 - np.abs(index - np.arange(places.size)[:, None]))
        return places, shares @ (self.weights * self.strengths)

    def loads(self, centre: complex) -> Floats:
        """Lift, drag and nose-up moment coefficients.

        Blasius's integrals reduce to the force of the stream and the images on the sheet, which
        converges as fast as the circulation, even at a sharp leading edge.
        """
        places = np.append(self.nodes, self.base.mean())
        strengths = np.append(1j * self.weights * self.strengths, self.source)
        pushes = strengths * self.flow(places, skip=1)[0]
        force = -pushes.sum().conjugate()
        moment = (pushes @ (places - centre) + strengths.sum() ** 2 / (4 * np.pi)).imag
        jet = self.source.real * self.strengths[0] * self.exit  # momentum through a blunt base
        force, moment = force + jet, moment + ((places[-1] - centre).conjugate() * jet).imag
        return 2 * np.array([force.imag, force.real, -moment])
