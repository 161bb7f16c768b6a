"""Draw the four conformal maps and five flows of Baddoo et al., and a pitching wing."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from groundeffect.model import (
    CentredArc,
    Circle,
    CircularArc,
    Circulation,
    FlatPlate,
    Motion,
    OscillatingAerofoil,
    Strain,
    Uniform,
    Vortex,
    evaluate_grid,
)
from groundeffect.model.exact.paper_wings import ExactWing

from . import style

WALL_COLOUR, WING_COLOUR = style.BLUE, style.VERMILION
RINGS, RAYS = 9, 36  # the numbers of circles and radial lines of the mesh in the annulus
SHORT_OF_POLE = 1e-3  # radians; the mesh stops this short of ζ = 1, which maps to infinity


def _mesh(axes: Axes, wing: ExactWing, *, physical: bool) -> None:
    """Draw a polar mesh of the annulus, or its image in the physical plane."""
    mapping: Any = wing.map if physical else np.asarray
    angles = np.linspace(SHORT_OF_POLE, 2 * np.pi - SHORT_OF_POLE, 900)
    radii = wing.q ** np.linspace(0, 1, 120)
    rings = [wing.q**exponent * np.exp(1j * angles) for exponent in np.linspace(0, 1, RINGS)]
    rays = [radii * np.exp(1j * angle) for angle in 2 * np.pi * (np.arange(RAYS) + 0.5) / RAYS]
    for curve in map(mapping, rings[1:-1] + rays):
        axes.plot(curve.real, curve.imag, color="0.65", linewidth=0.5)
    for curve, colour in ((mapping(rings[0]), WALL_COLOUR), (mapping(rings[-1]), WING_COLOUR)):
        axes.plot(curve.real, curve.imag, color=colour, linewidth=2)
    axes.set_aspect("equal")


def _maps() -> Figure:
    wings = {
        "Circle": Circle(0.7),
        "Flat plate": FlatPlate(15, 0.5),
        "Circular arc": CircularArc(10, 0.7, -0.2),
        "Centred arc": CentredArc(10, 0.5),
    }
    figure = Figure(figsize=(9, 3.9), layout="constrained")
    annuli, planes = figure.subplots(2, len(wings))
    for (name, wing), above, below in zip(wings.items(), annuli, planes, strict=True):
        _mesh(above, wing, physical=False)
        above.set_title(f"{name}, $q$ = {wing.q:.3f}")
        above.set_axis_off()
        _mesh(below, wing, physical=True)
        below.set(xlim=(-0.6, 1.6), ylim=(-0.08, 1.5), xlabel="$x/c$")
    planes[0].set_ylabel("$y/c$")
    return figure


def _wake() -> Figure:
    figure = Figure(figsize=(7, 2.6), layout="constrained")
    wing = OscillatingAerofoil("NACA 0010", 0, 0.4, reduced_frequency=1.5, pitch=5)
    axes = wing.solve().at_phase(90).plot(figure.subplots(), xlim=(-0.3, 3.6), ylim=(-0.08, 1))
    axes.set_title("The wake of a wing that pitches by ±5° at $k$ = 1.5")
    return figure


def _equilibrium() -> Figure:
    figure = Figure(figsize=(4.6, 3), layout="constrained")
    axes, heights = figure.subplots(), np.geomspace(0.3, 1.5, 8)
    grid = evaluate_grid(
        0, heights, quantities="lift_coefficient", reduced_frequency=[1, 1.5, 2], pitch=5
    )
    for k in grid.reduced_frequency.values:
        lift = grid.lift_coefficient.sel(alpha=0, reduced_frequency=k)
        axes.plot(heights, lift, marker=".", label=f"$k$ = {k:g}")
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set(
        xlabel=style.D_STAR, ylabel="mean $C_L$", title="Mean lift of a plate that pitches by ±5°"
    )
    axes.legend()
    return figure


def write_gallery(folder: Path) -> list[Path]:
    """Write the gallery's pictures into a folder, and return their paths."""
    plate = FlatPlate(10, 0.5)
    street = Vortex(1.4, 0.7, 0.5) + Vortex(1.8, 0.35, -0.5)
    flows = {
        "circulation": ("Circulation round a circle", Circle(0.7).solve(Circulation(1))),
        "vortices": ("Two point vortices", plate.solve(street)),
        "uniform": ("Uniform flow", CircularArc(5, 0.4, 0.08).solve(Uniform())),
        "strain": ("Straining flow", CentredArc(0, 0.45).solve(Strain(x=0.5))),
        "motion": ("Heaving and pitching", plate.solve(Motion(heave_rate=-0.2, pitch_rate=60))),
    }
    folder.mkdir(parents=True, exist_ok=True)
    with style.drawing():
        figures = {"maps": _maps(), "wake": _wake(), "equilibrium": _equilibrium()}
        for name, (title, solution) in flows.items():
            figures[name] = Figure(figsize=(4.6, 3), layout="constrained")
            solution.plot(figures[name].subplots()).set_title(title)
        for name, figure in figures.items():
            figure.savefig(folder / f"{name}.png", dpi=110, bbox_inches="tight")
    return [folder / f"{name}.png" for name in figures]
