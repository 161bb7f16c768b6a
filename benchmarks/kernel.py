"""Time the flat plate's exact Γ* against a vortex sheet and AeroSandbox, and on two workers."""

import importlib.util

import numpy as np
from timing import best_of, seconds

from groundeffect.model import evaluate_grid

VORTICES = 12


def vortex_sheet(alpha, d_star):
    """Return Γ* from vortices at Chebyshev points and their images, for all heights at once."""
    k = np.arange(1, VORTICES + 1)
    at, control = ((1 - np.cos(np.pi * m / (2 * VORTICES + 1))) / 2 for m in (2 * k - 1, 2 * k))
    gamma = np.empty((alpha.size, d_star.size))
    for i, angle in enumerate(np.radians(alpha)):
        # Each control point's offset from each image, along the plate and normal to it.
        offset = control[:, None] - at * np.exp(2j * angle)
        along = offset.real - 2 * d_star[:, None, None] * np.sin(angle)
        normal = offset.imag + 2 * d_star[:, None, None] * np.cos(angle)
        matrix = 1 / (control[:, None] - at) - along / (along**2 + normal**2)
        load = np.full((d_star.size, VORTICES, 1), 2 * np.pi * np.sin(angle))
        gamma[i] = np.linalg.solve(matrix, load).sum(axis=(1, 2))
    return gamma


def aerosandbox_gamma(section, alpha, d_star, panels):
    """Return Γ* from AeroSandbox's inviscid solver, with the ground at y = 0."""
    import aerosandbox as asb

    shape = asb.Airfoil(coordinates=section(panels)).rotate(-np.radians(alpha)).translate(0, d_star)
    opti = asb.Opti()
    analysis = asb.AirfoilInviscid(
        airfoil=shape, op_point=asb.OperatingPoint(velocity=1), ground_effect=True, opti=opti
    )
    return float(opti.solve(verbose=False)(analysis.Cl)) / 2


def naca_symmetric(thickness):
    """Return a function from the number of panels per surface to a closed section's coordinates."""

    def coordinates(panels):
        x = (1 + np.cos(np.linspace(0, np.pi, panels + 1))) / 2
        y = 5 * thickness * (0.2969 * x**0.5 + np.polyval([-0.1036, 0.2843, -0.3516, -0.126, 0], x))
        return np.c_[np.r_[x, x[-2::-1]], np.r_[y, -y[-2::-1]]]

    return coordinates


def measure():
    alpha, d_star = np.linspace(-3, 3, 1000), np.linspace(0.3, 3, 1000)
    ours = best_of(lambda: evaluate_grid(alpha, d_star))
    sheet = best_of(lambda: vortex_sheet(alpha, d_star), 2)
    error = np.abs(evaluate_grid(alpha, d_star).gamma.values - vortex_sheet(alpha, d_star)).max()
    yield (
        "The flat plate's Γ* at 10⁶ points on one thread, compared with 12 discrete vortices in "
        "NumPy",
        f"{sheet / ours:.0f} times faster ({ours:.2f} and {sheet:.1f} µs per point); "
        f"the values agree to {error:.0e}",
        "10 times faster",
    )
    if importlib.util.find_spec("aerosandbox"):
        theirs = best_of(lambda: aerosandbox_gamma(naca_symmetric(0.01), 3, 0.5, 50), 3)
        yield (
            "The time per point, compared with AeroSandbox on a NACA 0001 with 100 panels",
            f"{theirs / ours * 1e6:.1e} times faster (AeroSandbox takes {theirs:.2f} s)",
            "",
        )
    large = evaluate_grid(np.linspace(-3, 3, 4000), np.linspace(0.3, 3, 2500), chunks="auto")
    runs = [[seconds(lambda n=n: large.compute(num_workers=n)) for n in (1, 2)] for _ in range(5)]
    one, two = np.min(runs, axis=0)
    label = "The flat plate's Γ* at 10⁷ points on two workers, compared with one worker"
    yield label, f"{one / two:.2f} times faster", "1.7 times faster"
