"""Pictures of the paper's four maps and five flows."""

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
    Strain,
    Uniform,
    Vortex,
)
from groundeffect.model.exact.paper_wings import ExactWing

from . import style

WALL, WING = style.BLUE, style.VERMILION
RINGS, RAYS = 9, 36  # of the mesh in the annulus
SHORT_OF_POLE = 1e-3  # in radians: the maps send ζ = 1 to infinity


def _mesh(axes: Axes, wing: ExactWing, *, physical: bool) -> None:
    place: Any = wing.map if physical else np.asarray
    angles = np.linspace(SHORT_OF_POLE, 2 * np.pi - SHORT_OF_POLE, 900)
    radii = wing.q ** np.linspace(0, 1, 120)
    rings = [wing.q**share * np.exp(1j * angles) for share in np.linspace(0, 1, RINGS)]
    rays = [radii * np.exp(1j * angle) for angle in 2 * np.pi * (np.arange(RAYS) + 0.5) / RAYS]
    for curve in map(place, rings[1:-1] + rays):
        axes.plot(curve.real, curve.imag, color="0.65", linewidth=0.5)
    for curve, colour in ((place(rings[0]), WALL), (place(rings[-1]), WING)):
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


def write_gallery(folder: Path) -> list[Path]:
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
        figures = {"maps": _maps()}
        for name, (title, solution) in flows.items():
            figures[name] = Figure(figsize=(4.6, 3), layout="constrained")
            solution.plot(figures[name].subplots()).set_title(title)
        for name, figure in figures.items():
            figure.savefig(folder / f"{name}.png", dpi=110, bbox_inches="tight")
    return [folder / f"{name}.png" for name in figures]
