"""Draw the manual's pictures: python docs/pictures/draw.py [NAME ...]"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

from groundeffect.workflows.report.figures import style

HERE = Path(__file__).parent
sys.path.append(str(HERE.parents[1] / "benchmarks"))


def polars():
    from viscous_references import compared, references

    table = references()
    figure = Figure(figsize=(7.2, 3.1), layout="constrained")
    titles = {"Ladson": "NACA 0012, Re 6 million", "Somers": "NLF(1)-0416, Re 4 million"}
    for axes, source in zip(figure.subplots(1, 2, sharey=True), titles, strict=True):
        polar = compared(table[table.source == source])
        lift, size = polar.lift_coefficient_viscous, 2 * polar.lift_coefficient_uncertainty
        doubted = polar.doubt != ""
        axes.fill_between(polar.alpha, lift - size, lift + size, alpha=0.25, label="±2σ", lw=0)
        axes.plot(polar.alpha, lift, color=style.BLUE, label="viscous prediction")
        axes.plot(polar.alpha[doubted], lift[doubted], "x", c=style.VERMILION, label="cautioned")
        axes.plot(polar.alpha, polar.lift_coefficient, "k.", label="measured")
        axes.set(title=f"{titles[source]} ({source})", xlabel=style.ALPHA)
    figure.axes[0].set_ylabel("$C_L$")
    figure.axes[0].legend()
    return figure


PICTURES = {each.__name__: each for each in (polars,)}

if __name__ == "__main__":
    with style.drawing():
        for name in sys.argv[1:] or PICTURES:
            PICTURES[name]().savefig(HERE / f"{name}.png", dpi=130)
