"""Flags that say why a case's number, though computed, should not be taken at face value."""

import numpy as np

from .line_integrals import Floats, along_edges, edge_lengths
from .survey import Survey

FLAGS = {
    "stall": "the flow is separated, so the circulation depends on where the contour cuts the wake",
    "wall_layer": "an edge of the contour lies in the wall layer, which falsifies the circulation",
    "wing_layer": "the contour's top or bottom edge cuts the wing's boundary layer or wake",
    "merged_layers": "no irrotational flow is left between the wing's layer and the wall layer",
    "disturbed_inflow": "the contour's upstream edge lies in rotational flow or among bad vectors",
    "no_clean_contour": "no rectangle stays in measured, irrotational flow; the least bad are used",
    "dead_vectors": "the contour crosses nearly zero vectors, such as a shadow that is not masked",
    "wing_not_seen": "no mask or shear layer lies where the wing should be; check the origin",
    "net_flux": "the contour gains or loses fluid, so the flow is not planar or v is wrong",
    "baseline": "the α = 0 case that is subtracted is itself flagged on this contour",
}
GRAZING = np.array([0.15, 1, 0.06, 0.06])  # the share of each edge that may be vortical
WAKE_WIDTH = 0.15  # chords of the downstream edge at under half the stream's speed
REVERSED_AREA = 0.005  # square chords
FLUX = 0.05  # in cU


def quality_flags(survey: Survey, boxes: Floats, flux: float, unclean: list[str]) -> list[str]:
    """Judge the typical box of a set. `unclean` lists the edges for which no clean line exists."""

    def lengths(level: Floats, upright: Floats) -> Floats:
        return along_edges(1.0 * level, 1.0 * upright, survey.x, survey.y, boxes)

    # A gap with a shear layer at its ends counts as part of it.
    unknown = [np.where(np.isnan(part), np.nan, 0) for part in survey.spin]
    level, upright = survey.vortical
    clockwise, anticlockwise = (
        np.median(
            lengths((level == sign) + unknown[0], (upright == sign) + unknown[1])
            / edge_lengths(boxes),
            axis=0,
        )
        for sign in (-1, 1)
    )
    vortical = clockwise + anticlockwise > GRAZING
    masked = np.median(lengths(survey.shroud, survey.shroud) / edge_lengths(boxes), axis=0)
    cutting = vortical | (masked > 2 * GRAZING)
    # Whether the field comes near the ground, and near the far wall.
    near = np.abs(survey.y[:, None] - survey.walls).min(axis=0) < 0.3
    # Under the wing the wall layer turns clockwise and the wing's own layer the other way, and
    # above the wing the reverse.
    in_wall_layer = near & vortical[2:] & ((clockwise - anticlockwise)[2:] * [1, -1] > 0)
    wide_wake = np.median(lengths(survey.u < 0.5, survey.u < 0.5)[:, 1]) > WAKE_WIDTH
    stalled = wide_wake or _reversed_area(survey, np.median(boxes, axis=0)) > REVERSED_AREA
    dead = np.median(lengths(survey.dead, survey.dead), axis=0)
    raised = {
        "stall": stalled,
        "wall_layer": in_wall_layer.any(),
        "wing_layer": (cutting[2:] & ~in_wall_layer).any(),
        "merged_layers": (near & np.isin(["bottom", "top"], unclean)).any(),
        "disturbed_inflow": vortical[0],
        "no_clean_contour": bool(unclean),
        "dead_vectors": dead[[0, 2, 3]].max() > 0.01 and not stalled,
        "wing_not_seen": not _wing_seen(survey),
        "net_flux": abs(flux) > FLUX,
    }
    return [name for name in raised if raised[name]]


def _reversed_area(survey: Survey, box: Floats) -> float:
    x, y = survey.x, survey.y
    widths = np.gradient(x) * ((x > box[0]) & (x < box[1]))
    heights = np.gradient(y) * ((y > box[2]) & (y < box[3]))
    return float(heights @ (survey.u < -0.02) @ widths)


def _wing_seen(survey: Survey) -> bool:
    """Whether something disturbs the field along most of the chord."""
    (x0, x1, y0, y1), x, y = survey.wing, survey.x, survey.y
    margin = 0.05 + 2 * max(survey.cells)
    near = np.ix_((y > y0 - margin) & (y < y1 + margin), (x > x0 - 0.02) & (x < x1 + 0.02))
    disturbed = (survey.doubtful > 0) | (survey.vortical[0] != 0)
    # A level plate of no thickness in an inviscid simulation leaves no trace anywhere.
    traceless = not disturbed[(y > survey.walls[0] + 0.15) & (y < survey.walls[1] - 0.15)].any()
    return bool(traceless or disturbed[near].any(axis=0).mean() > 0.4)
