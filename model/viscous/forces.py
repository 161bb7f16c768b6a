"""The loads on the wing, and the circulation that a contour round it would measure."""

import numpy as np

from groundeffect.model.arrays import Floats

from .outer_flow import OpenPanels, chain_velocity, middles
from .profiles import Profile
from .stations import Mesh

CONTOUR_BEHIND = 0.1  # chords from the tail to the contour's downstream edge


def circulation(panels: OpenPanels, wake: Profile) -> float:
    """The sheet's, and the share of a sloping wake's defect that lies along an upright edge."""
    x, steps = middles(wake.points).real, np.diff(wake.points)
    across = middles(wake.speed * wake.displacement) * steps.imag / steps.real
    return panels.gamma + float(np.interp(wake.points[0].real + CONTOUR_BEHIND, x, across))


def lift_and_moment(
    panels: OpenPanels, faces: list[Profile], centre: complex
) -> tuple[float, float]:
    """From the pressure and the friction on the surface, with any base."""
    z = np.append(panels.nodes, panels.nodes[0])
    pressure = 1 - np.append(panels.strengths, panels.strengths[0]) ** 2
    places, pushes = [middles(z)], [1j * middles(pressure) * np.diff(z)]
    for face in faces:
        places.append(middles(face.points))
        pushes.append(middles(face.friction) * np.diff(face.points))
    arms, forces = np.concatenate(places) - centre, np.concatenate(pushes)
    return float(forces.sum().imag), float(-(arms.conj() @ forces).imag)


def drag(panels: OpenPanels, mesh: Mesh, fluxes: list[Floats], wake: Profile) -> float:
    """From the balance of momentum round the wing and its wake, leaving the walls outside.

    The surface pressure would give it only as a small difference of large terms. In free air this
    is Squire and Young's formula. Walls add the force of their own flow, from the images and their
    layers, on the vortices and sources of the wing and the wake (Lagally's theorem).
    """
    places = [mesh.wing, [panels.base.mean()], middles(mesh.wing), middles(mesh.wake)]
    z = np.concatenate([*places, mesh.wake[-1:]])
    from_walls = np.zeros(z.size, complex)
    if panels.ground:
        from_walls += panels.velocities(z, itself=False) @ panels.strengths
        for k, chain in enumerate((mesh.wing, mesh.wake, *mesh.walls)):
            from_walls += chain_velocity(z, chain, panels, itself=k >= 2) @ fluxes[k]
    vortices = 1j * panels.weights * panels.strengths
    strengths = np.concatenate([vortices, [panels.source], *fluxes[:2]])
    pushed = -(strengths @ from_walls[:-1]).real

    ambient = 1 + from_walls[-1].real  # the speed to which the wake's edge recovers
    theta, displacement, speed = wake.theta[-1], wake.displacement[-1], wake.speed[-1]
    defect = ambient**2 * theta * (speed / ambient) ** ((displacement / theta + 5) / 2)
    return float(2 * (defect + speed * displacement * (ambient - 1) + pushed))
