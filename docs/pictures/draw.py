"""Draw the manual's pictures: python docs/pictures/draw.py [NAME ...]

The picture of the report needs Chromium.
"""

import base64
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Polygon, Rectangle

import groundeffect as ge
from groundeffect.pipeline.analysis import flow_field
from groundeffect.pipeline.core.cases import CaseIndex, RunIndex
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.pipeline.user_fields.checking import on_cases
from groundeffect.pipeline.user_fields.runs import prepared_runs
from groundeffect.workflows import run_demo
from groundeffect.workflows.demo.demo_campaign import write_demo
from groundeffect.workflows.report.figures import style
from groundeffect.workflows.report.figures.field_axes import Scene, frame, paint, view

HERE = Path(__file__).parent
sys.path += [str(HERE.parents[1] / folder) for folder in ("benchmarks", "tests")]
DPI = 130
BOX = (-0.2, 1.25, -0.17, 0.25)
SIMULATED = "Simulated NACA 0006 over a fixed floor, at α = 3° and D* = 0.3"


def arrow(axes, start, stop, colour="black", heads="->"):
    look = {"arrowstyle": heads, "color": colour, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", stop, start, arrowprops=look)


def sketch(outline, ground, limits, size):
    """Return axes that show a wing above the ground, without ticks or a frame."""
    axes = Figure(figsize=size, layout="constrained").subplots()
    axes.add_patch(Polygon(np.column_stack([outline.real, outline.imag]), color="0.15"))
    axes.fill_between(limits[:2], ground - 0.05, ground, color="0.6", linewidth=0)
    axes.set(xlim=limits[:2], ylim=limits[2:], aspect="equal")
    axes.set_axis_off()
    return axes


def contour(axes, box):
    x0, x1, y0, y1 = box
    axes.add_patch(Rectangle((x0, y0), x1 - x0, y1 - y0, fill=False, ls="--", color=style.BLUE))


def rig():
    alpha, ground = 9, -0.5
    outline = Model(ge.Aerofoil("NACA 0012", 0, 1).section).outline(alpha)
    axes = sketch(outline, ground, (-1.05, 1.75, -0.68, 0.42), (7.2, 2.9))
    contour(axes, (-0.22, 1.3, -0.33, 0.26))
    arrow(axes, (0.7, 0.26), (0.8, 0.26), style.BLUE)
    axes.text(0.55, 0.3, "contour: Γ* is positive clockwise", ha="center", color=style.BLUE)
    for y in (-0.1, 0.05, 0.2):
        arrow(axes, (-0.95, y), (-0.65, y), "0.4")
    axes.text(-0.8, 0.25, "free stream, U", ha="center", color="0.3")

    axes.plot([0, 1.2], [0, 0], ":", color="0.3", linewidth=0.8)
    axes.add_patch(Arc((0, 0), 2.2, 2.2, theta1=-alpha, theta2=0))
    axes.text(1.12, -0.1, "α")
    axes.plot(0, 0, "o", color=style.VERMILION, zorder=3)
    axes.text(-0.04, 0.09, "reference point", color=style.VERMILION)
    arrow(axes, (0, ground + 0.02), (0, -0.03), heads="<->")
    axes.text(0.03, -0.27, "height D = D* c")
    axes.plot(0, ground, "o", color=style.VERMILION, mfc="white", zorder=3)
    axes.text(-0.04, ground - 0.13, "the point of the ground below it", color=style.VERMILION)
    axes.text(1.72, ground + 0.03, "ground", ha="right", color="0.3")

    corner = np.array([-0.95, -0.42])
    for step, label in (((0.2, 0), " x: flow"), ((0, 0.2), " y: up")):
        arrow(axes, corner, corner + step)
        axes.text(*(corner + step), label, va="center")
    return axes.figure


def laminar(folder):
    return ge.open_campaign(write_demo(folder, "viscous")).sel(alpha=3, d_star=0.3).compute()


def shadow():
    with tempfile.TemporaryDirectory() as folder:
        true = laminar(Path(folder))
    model = Model.from_attrs(true.attrs)
    given = true[["u", "v"]].reset_coords(drop=True).dropna("y", how="all").sel(x=slice(-0.4, 1.5))
    given = given.sel(y=slice(None, 0.45))
    dark = (abs(given.x - 0.45 - 0.3 * given.y) < 0.15) & (given.y > 0)
    given = given.where(~dark, 0.7 * given).transpose("y", "x")
    fields = on_cases(given, alpha=3, d_star=0.3)
    (prepared,) = prepared_runs(fields, [RunIndex(CaseIndex(3, 0.3))], model, None).values()
    found = flow_field(prepared.value()).mean
    cleaned = found.classified.field[["u", "v", "rejected"]]
    z = cleaned.x.values + 1j * cleaned.y.values[:, None]
    missing = (cleaned.rejected.values > 0) & (z.imag > 0.07)
    filled = cleaned[["u", "v"]].copy(deep=True)
    fitted = found.flow.velocity(z[missing], found.flow.coefficients)
    filled.u.values[missing], filled.v.values[missing] = fitted.real, -fitted.imag

    figure = Figure(figsize=(5, 6), layout="compressed")
    style.add_title(figure, f"{SIMULATED}, with a shadow added")
    panels = figure.subplots(3, sharex=True)
    shown = {
        "As recorded": given,
        "Spurious vectors rejected (hatched)": cleaned,
        "Interpolated by the outer-flow fit": filled,
    }
    for axes, (title, field) in zip(panels, shown.items(), strict=True):
        scene = Scene.of(model, 3, 0.3)
        frame(axes, view(cleaned, scene))
        for name in "xyuv":
            field[name].attrs["units"] = "1"
        image, scale = paint(axes, field, "speed", scene)
        contour(axes, BOX)
        axes.set(title=title, ylabel="y/c")
    panels[-1].set_xlabel("x/c")
    figure.colorbar(image, ax=panels, label=scale.label, aspect=35)
    return figure


def momentum():
    outline = Model(ge.Aerofoil("NACA 0012", 0, 1).section).outline(6)
    axes = sketch(outline, -0.5, (-0.85, 2.05, -0.58, 0.55), (7.2, 2.9))
    x0, x1, y0, y1 = box = -0.25, 1.35, -0.34, 0.3
    contour(axes, box)
    for y in np.linspace(y0 + 0.04, y1 - 0.04, 8):
        arrow(axes, (x0 - 0.3, y), (x0, y), "0.4")
    axes.text(x0 - 0.3, y1 + 0.04, "momentum in", ha="center", color="0.3")

    def leaving(y):
        return x1 + 0.3 * (1 - 0.65 * np.exp(-(((y + 0.14) / 0.07) ** 2)))

    for y in np.linspace(y0 + 0.04, y1 - 0.04, 8):
        arrow(axes, (x1, y), (leaving(y), y), "0.4")
    y = np.linspace(y0, y1, 100)
    axes.plot(leaving(y), y, color="0.4")
    axes.fill_betweenx(y, leaving(y), x1 + 0.3, color=style.ORANGE, alpha=0.5, linewidth=0)
    axes.text(x1 + 0.33, -0.14, "momentum\ndeficit of\nthe wake", va="center")
    axes.text(x1 + 0.3, y1 + 0.04, "momentum out", ha="center", color="0.3")
    for x in np.linspace(0, 1.1, 5):
        arrow(axes, (x, y1 + 0.11), (x, y1), style.GREEN)
        arrow(axes, (x, y0 - 0.11), (x, y0), style.GREEN)
    axes.text(0.55, y1 + 0.15, "pressure, on every side", ha="center", color=style.GREEN)

    quarter = 0.25 * np.exp(-1j * np.radians(6))
    at = np.array([quarter.real, quarter.imag])
    for step, label in (((0, 0.25), " lift"), ((0.2, 0), "")):
        arrow(axes, at, at + step, style.VERMILION)
        axes.text(*(at + step), label, color=style.VERMILION, va="top")
    axes.text(0.45, 0.045, "drag", color=style.VERMILION)
    return axes.figure


def polars():
    from viscous_references import compared, references

    table = references()
    figure = Figure(figsize=(7.2, 3.1), layout="constrained")
    titles = {"Ladson": "NACA 0012, Re 6 million", "Somers": "NLF(1)-0416, Re 4 million"}
    for axes, source in zip(figure.subplots(1, 2, sharey=True), titles, strict=True):
        polar = compared(table[table.source == source])
        lift, size = polar.lift_coefficient_viscous, 2 * polar.lift_coefficient_uncertainty
        has_warning = polar.doubt != ""
        axes.fill_between(
            polar.alpha,
            lift - size,
            lift + size,
            alpha=0.25,
            label="±2 standard uncertainties",
            lw=0,
        )
        axes.plot(polar.alpha, lift, color=style.BLUE, label="viscous prediction")
        axes.plot(
            polar.alpha[has_warning],
            lift[has_warning],
            "x",
            c=style.VERMILION,
            label="prediction with a warning",
        )
        axes.plot(polar.alpha, polar.lift_coefficient, "k.", label="measured")
        axes.set(title=f"{titles[source]} ({source})", xlabel=style.ALPHA)
    figure.axes[0].set_ylabel("$C_L$")
    figure.axes[0].legend()
    return figure


def report():
    from browser import chromium

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    with tempfile.TemporaryDirectory() as folder, chromium(program, Path(folder, "tab")) as tab:
        run_demo(Path(folder, "demo"), example="plate")
        tab.call("Emulation.setScrollbarsHidden", hidden=True)
        tab.open(Path(folder, "demo", "report.html").as_uri(), width=1280, height=735)
        return base64.b64decode(tab.call("Page.captureScreenshot")["data"])


def boundary_layers():
    with tempfile.TemporaryDirectory() as folder:
        results = run_demo(folder, example="plate", figures=False)
    figure = Figure(figsize=(8, 3), layout="constrained")
    ge.plot_results(results, "boundary_layers", ax=figure.subplots())
    figure.suptitle(
        "Simulated: a 4%-thick plate over a fixed floor. Symbols are measured from the "
        "velocity field, and dashed lines are the viscous prediction",
        fontsize=9,
    )
    return figure


def cycle():
    with tempfile.TemporaryDirectory() as folder:
        run_demo(folder, example="pitching")
        return Path(folder, "figures", "lift_by_phase.png").read_bytes()


PICTURES = {
    each.__name__: each for each in (rig, shadow, momentum, polars, report, boundary_layers, cycle)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        with style.drawing():
            drawn = PICTURES[name]()
            if isinstance(drawn, Figure):
                drawn.savefig(HERE / f"{name}.png", dpi=DPI)
            else:
                (HERE / f"{name}.png").write_bytes(drawn)
