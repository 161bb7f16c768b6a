"""Draw the rig that `init` proposes on mean fields, in the files' own axes."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from groundeffect.pipeline.preparation.free_stream import UNIT_VECTORS
from groundeffect.workflows.report.figures import style
from groundeffect.workflows.report.figures.raw_field import plot_length_factor, raw_figure

from .rig_proposal import Observation, Proposal, Sample

ARROW_LENGTH = 0.14  # length of a direction arrow, as a fraction of the field's shorter side
# An origin farther outside the field than this fraction of the field's size is not drawn.
MAX_ORIGIN_DISTANCE = 0.3
ORIGIN_COLOUR = style.VERMILION  # the colour of the proposed origin and ground


def proposal_png(proposal: Proposal, samples: Sequence[Sample]) -> bytes:
    """Return a PNG of the first and last cases, which differ most in height and angle."""
    observations = proposal.observations or [Observation(sample, []) for sample in samples]
    shown = [observations[i] for i in sorted({0, len(observations) - 1})]
    picture = io.BytesIO()
    with style.drawing():
        title = "The proposed directions and origin, in the files' axes (grey: missing vectors)"
        figure, panels = raw_figure([each.sample.mean for each in shown], title)
        legend: dict[str, Artist] = {}
        for axes, each in zip(panels, shown, strict=True):
            axes.set_title(each.sample.name, parse_math=False)
            axes.autoscale()  # the origin may lie outside the field
            _draw_rig(axes, proposal, each, plot_length_factor(each.sample.mean))
            handles, labels = axes.get_legend_handles_labels()
            legend |= dict(zip(labels, handles, strict=True))
        if legend:
            figure.legend(handles=list(legend.values()), loc="outside lower center", ncols=2)
        figure.savefig(picture, format="png")
    return picture.getvalue()


def _draw_rig(axes: Axes, proposal: Proposal, observation: Observation, factor: float) -> None:
    if proposal.flow.value is None:
        return
    mean, along = observation.sample.mean, UNIT_VECTORS[proposal.flow.value]
    x, y = factor * mean.x.values, factor * mean.y.values
    arrow = ARROW_LENGTH * min(np.ptp(x), np.ptp(y))
    start = complex(x.min(), y.max()) + 1.6 * arrow * (1 - 1j)  # room for an arrow and its label
    for name, direction in (("flow", proposal.flow.value), ("up", proposal.up.value)):
        if direction:
            _draw_arrow(axes, start, arrow * UNIT_VECTORS[direction], f"{name} {direction}")
    if observation.wing:
        ends = (
            factor
            * along
            * np.array([observation.wing.leading_edge, observation.wing.trailing_edge])
        )
        label = "rough chord line, which a shadow can distort"
        axes.plot(ends.real, ends.imag, "k-o", markevery=[0], ms=4, label=label)
    label = "wall, located from its boundary layer"
    walls = [(wall.n * 1j * along, "-", label) for wall in observation.walls]
    origin = proposal.origin.value
    position = factor * origin.position if origin else 0j
    if origin and not (_near(position.real, x) and _near(position.imag, y)):
        axes.set_title(
            f"{observation.sample.name} (the origin is outside this picture)", parse_math=False
        )
    elif origin:
        label = f"origin: {origin.description}"
        axes.plot(
            position.real,
            position.imag,
            "+",
            color=ORIGIN_COLOUR,
            ms=16,
            mew=2,
            label=label,
            zorder=5,
        )
        if origin.on == "ground":
            walls.append((origin.position, "--", "proposed ground"))
    stations = (np.array([complex(x.min(), y.min()), complex(x.max(), y.max())]) / along).real
    for point, dashes, label in walls:
        ends = along * (stations + 1j * factor * (point / along).imag)
        axes.plot(
            ends.real,
            ends.imag,
            dashes,
            color=ORIGIN_COLOUR if dashes == "--" else "0.4",
            label=label,
        )


def _near(position: float, axis: np.ndarray) -> bool:
    return bool(
        abs(position - np.clip(position, axis.min(), axis.max()))
        <= MAX_ORIGIN_DISTANCE * np.ptp(axis)
    )


def _draw_arrow(axes: Axes, start: complex, step: complex, label: str) -> None:
    end, label_offset = start + step, 4 * step / abs(step)  # the label's offset is in points
    look = {"arrowstyle": "-|>", "color": "black", "linewidth": 1.5, "shrinkA": 0}
    axes.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=look)
    axes.annotate(
        label,
        (end.real, end.imag),
        (label_offset.real, label_offset.imag),
        textcoords="offset points",
        ha=("right", "center", "left")[int(np.sign(step.real)) + 1],
        va=("top", "center", "bottom")[int(np.sign(step.imag)) + 1],
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
    )
