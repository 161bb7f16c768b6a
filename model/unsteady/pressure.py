"""The pressure on a moving wing, by Bernoulli's equation for points that move with it at V:

Cp = 1 − |w − V|² + |V|² − 2 dφ/dt.
"""

import numpy as np

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.geometry.shapes import Arc
from groundeffect.model.panels.channel_images import vortex_image_potential

from .forces import rate
from .march import Cycle, Instant, March, MovingPanels, wake_velocity

BESIDE = 1e-5  # of a panel's length: off the sheet, so that the face is known
FAR_UPSTREAM = 5.0  # of a channel's width, where nothing of the wing is felt


def surface_nodes(march: March) -> Complexes:
    """From the tail over the upper face and back, with the nose at the origin."""
    nodes = march.section.nodes(march.multiple)
    return np.append(nodes[::-1], nodes[1:]) if isinstance(march.section, Arc) else nodes


def surface_points(march: March) -> Complexes:
    """Beside the middle of each panel."""
    nodes = surface_nodes(march)
    return (nodes[1:] + nodes[:-1]) / 2 - 1j * BESIDE * np.diff(nodes)


def surface_pressures(march: March, cycle: Cycle) -> Floats:
    """Cp at `surface_points`, as (step, point)."""
    points = surface_points(march) - march.fraction
    thin, steady, potential = isinstance(march.section, Arc), [], []
    slip = np.zeros(0) if thin else _slip_inside(march)
    for now in cycle.instants:
        z, strengths = now.pose.place(points), now.panels.strengths
        own = now.pose.velocity(z)
        if thin:
            w = now.panels.flow(z).velocity + wake_velocity(z, now.wake, march.ground, march.width)
            relative = np.abs(w.conj() - own)
        else:  # the sheet's strength is the jump from the fluid inside
            relative = (strengths[1:] + strengths[:-1]) / 2 - now.pose.turning * slip
        steady.append(1 - relative**2 + np.abs(own) ** 2)
        potential.append(_potential(z, now, march))
    return np.array(steady[:-1]) - 2 * rate(np.array(potential), march.motion.rate).real


def _slip_inside(march: March) -> Floats:
    """The anticlockwise speed of the fluid in a thick wing past its faces, for unit turning."""
    nodes = march.section.nodes(march.multiple)
    panels = MovingPanels(nodes, thin=False, ground=False)
    turning = panels.with_strengths(panels.strengths_for(np.abs(nodes) ** 2 / 2, 0))
    steps = np.diff(nodes)
    z = nodes[:-1] + steps * (0.5 + 1j * BESIDE)
    relative = (turning.flow(z).velocity - 1).conj() + 1j * z
    return (relative / np.sign(steps)).real


def _potential(z: Complexes, now: Instant, march: March) -> Floats:
    """φ, whose disturbance vanishes far upstream. Its cut runs along the wing and the wake."""
    panels, wake = now.panels, now.wake.in_detail(0.0)
    bound = panels.weights * panels.strengths
    angles = np.unwrap(np.angle(panels.nodes[::-1] - z[:, None]))[:, ::-1]  # from the tail
    turned = angles @ bound + np.angle(wake.z - z[:, None]) @ wake.circulation

    at, circulations = np.append(panels.nodes, wake.z), np.append(bound, wake.circulation)
    for wall in [0.0] * march.ground + [march.width] * bool(march.width):
        turned -= np.angle(at.conj() + 2j * wall - z[:, None]) @ circulations
    spread = panels.source.real * np.log(np.abs(z - panels.base.mean()))
    phi = z.real + (spread - turned) / (2 * np.pi)
    if not march.width:
        return phi
    upstream = complex(-FAR_UPSTREAM * march.width - 1, march.width / 2)
    rest = vortex_image_potential(np.append(z, upstream)[:, None], at, march.width) @ circulations
    near = (at, at.conj(), at.conj() + 2j * march.width)
    own, below, above = (np.angle(each - upstream) @ circulations for each in near)
    return phi + rest[:-1] - (rest[-1] - (own - below - above) / (2 * np.pi))
