"""Draw the measured and the model's vorticity round a moving wing at each phase."""

import io
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.pipeline.core.geometry import Box, Solids
from groundeffect.workflows.report.picture import Picture

from . import style
from .field_axes import Scene, frame, paint, view

PRINTED_PHASES = 4  # the number of phases in the saved figure
STEP_DPI, STEP_QUALITY = 130, 50  # resolution and WebP quality of each phase in the report
# The space beside the panels, for each row's labels, and for the title, in inches.
PHASE_SIDE_SPACE, PHASE_LABEL_SPACE, PHASE_TITLE_SPACE = 1.3, 0.3, 0.7
MAX_PHASE_PANEL_HEIGHT = 2.2  # inches


def draw_phases(
    fields: xr.Dataset,
    solids: Solids,
    motion: Oscillation,
    contour: Box | None,
    case: CaseIndex,
    title: str,
) -> Picture:
    """Draw a figure of a few phases, and an image of every phase for the report to step through."""
    shown = view(fields, Scene(None, *solids.walls))
    flows = {"measured": fields[["u", "v"]]}
    if "u_model" in fields:
        flows["potential flow"] = fields[["u_model", "v_model"]].rename(u_model="u", v_model="v")

    def paint_phase(row: list[Axes], index: int) -> None:
        phase = fields.phase.values[index]
        wing = solids.at_phase(motion, phase).outline
        for axes, (name, flow) in zip(row, flows.items(), strict=True):
            for earlier in (*axes.images, *axes.collections, *axes.patches):
                earlier.remove()
            scene = Scene(wing, *solids.walls, contour if name == "measured" else None)
            paint(axes, flow.isel(phase=index), "vorticity", scene)
            axes.title.set_text(f"{name}, φ = {phase:.4g}°")

    count, steps = fields.sizes["phase"], {}
    with style.drawing():
        figure, (row,) = _panels(1, len(flows), shown, title)
        for index, phase in enumerate(fields.phase.values):
            paint_phase(row, index)
            if not index:
                _finish_layout(figure, row)
            image = io.BytesIO()
            options = {"quality": STEP_QUALITY, "method": 0}
            figure.savefig(image, format="webp", dpi=STEP_DPI, pil_kwargs=options)
            steps[f"{phase:.4g}°"] = image.getvalue()

        printed = min(PRINTED_PHASES, count)
        figure, rows = _panels(printed, len(flows), shown, f"{title}: {style.case_title(case)}")
        for i, row in enumerate(rows):
            paint_phase(row, i * count // printed)
        _finish_layout(figure, [axes for row in rows for axes in row])
        caption = (
            "Phase-averaged vorticity (positive anticlockwise), with the wing (black), "
            "any wall (dark) and the contour "
            "(dashed). Light grey marks missing vectors. In unsteady potential flow the wing has "
            "no boundary layers, and the wake is a vortex sheet, which is smoothed here to make it "
            "visible."
        )
        return style.finish(figure, f"phases_{case.stem}", caption) | {"steps": steps}


def _panels(rows: int, columns: int, shown: Box, title: str) -> tuple[Figure, list[list[Axes]]]:
    width = style.FULL_WIDTH if columns > 1 else style.WIDTH
    panel = min(
        shown.height / shown.width * (width - PHASE_SIDE_SPACE) / columns, MAX_PHASE_PANEL_HEIGHT
    )
    figure = style.new_figure(
        title, (width, rows * (panel + PHASE_LABEL_SPACE) + PHASE_TITLE_SPACE), "compressed"
    )
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    for axes in grid.flat:
        frame(axes, shown)
        axes.set(xlabel="x/c", ylabel="y/c")
        axes.label_outer()
    return figure, grid.tolist()


def _finish_layout(figure: Figure, panels: list[Axes]) -> None:
    image: Any = (panels[0].images or panels[0].collections)[0]
    low, high = image.get_clim()
    ticks = [low, 0, high]
    figure.colorbar(
        image, ax=panels, ticks=ticks, pad=0.02, aspect=6 * len(panels), label="vorticity ωc/U"
    )
    style.fix_layout(figure)
