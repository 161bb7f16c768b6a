"""Wings and coordinate files that several test modules share."""

import numpy as np

from groundeffect.model import CentredArc, Circle, CircularArc, FlatPlate

WINGS = [
    Circle(0.52),
    Circle(3),
    FlatPlate(0, 0.4),
    FlatPlate(1e-7, 0.02),
    FlatPlate(10, 0.19),
    FlatPlate(-70, 0.3),
    FlatPlate(90, 1.2),
    FlatPlate(3, 300),
    CircularArc(4, 0.3, 0.05),
    CircularArc(0, 0.5, 0.45),
    CircularArc(-8, 0.25, -0.2),
    CircularArc(5, 40, 0.1),
    CircularArc(2, 0.5, 1e-9),
    CentredArc(15, 0.4),
]
FREE = [Circle(np.inf), FlatPlate(7, np.inf), CircularArc(-5, np.inf, 0.2), FlatPlate(0, np.inf)]


def naca(count=40, last=-0.1036):
    """The faces of a NACA 4412, from the leading edge."""
    x = (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
    half = 0.6 * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 + last * x**4)
    scale = np.where(x < 0.4, 0.04 / 0.16, 0.04 / 0.36)
    line = x + 1j * scale * (np.where(x < 0.4, 0, 0.2) + 0.8 * x - x * x)
    normal = 1j * np.exp(1j * np.arctan(scale * (0.8 - 2 * x)))
    return line + half * normal, line - half * normal


UPPER, LOWER = naca()
SELIG = np.append(UPPER[::-1], LOWER[1:])


def text(z, style="{:.7f} {:.7f}"):
    return "".join(style.format(p.real, p.imag) + "\n" for p in z)


FILES = {
    "selig": "NACA 4412\n" + text(SELIG) + "\nDrawn in 1933\n",
    "lednicer": f"NACA 4412\n41. 41.\n\n{text(UPPER)}\n{text(LOWER)}",
    "two_faces": text(UPPER) + text(LOWER),
    "clockwise_mm": text(95 * SELIG[::-1] + 20 - 7j, "{:.5f},{:.5f}"),
    "facing_right": text(-SELIG.conj()),
    "from_the_nose": text(np.append(UPPER, LOWER[-2::-1])),
    "spreadsheet": "x;y\n;\n" + text(SELIG, "{:.7f};{:.7f}").replace(".", ",").replace("-", "−"),
    "with_z": text(SELIG, "{:.6e}\t{:.6e}\t0"),
}
