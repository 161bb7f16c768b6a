"""From the mean fields at one height to the numbers of each case."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.pipeline.contours.box_checks import check_box, check_stream
from groundeffect.pipeline.contours.choice import Choice, choose_contours, neighbours, permitted
from groundeffect.pipeline.contours.circulation import MAX_BRIDGED
from groundeffect.pipeline.contours.line_integrals import CLOCKWISE, OUTWARD, Floats, along_edges
from groundeffect.pipeline.contours.loops import Loops, bridging_size, contour_error
from groundeffect.pipeline.contours.quality import FLAGS, quality_flags
from groundeffect.pipeline.contours.survey import Survey
from groundeffect.pipeline.fields.average import MAX_BLOCKS, drop_sparse
from groundeffect.pipeline.fields.orientation import Rig, orient
from groundeffect.pipeline.fields.solids import blank_solids, check_clearance

from .errors import CaseError
from .prediction import Model
from .variables import SHIFTS

Record = dict[str, Any]  # one case's values, by the names in `variables`


@dataclass(frozen=True)
class Contour:
    """How to integrate. Without a box, contours are chosen from the data."""

    box: tuple[float, ...] | None = None
    max_bridged: float = MAX_BRIDGED
    min_frames: int = 1


def failure(reason: object) -> Record:
    """The record of a case that gave no number."""
    return {"status": f"failed: {reason}"}


def flow_field(
    mean: xr.Dataset, rig: Rig, alpha: float, d_star: float, model: Model, min_frames: int
) -> xr.Dataset:
    """A mean field as it is both measured and drawn: oriented, without sparse or solid parts."""
    field = orient(drop_sparse(mean, min_frames), rig, d_star)
    return blank_solids(field, model.outline(alpha), model.walls(d_star))


def measure_height(
    means: dict[float, tuple[xr.Dataset, Rig]], d_star: float, contour: Contour, model: Model
) -> dict[float, Record]:
    """Measure each angle. `means` holds its mean field, in the file's axes, and its rig.

    Of the model, only the wing's outline, the walls and the baseline rule are used.
    """
    records: dict[float, Record] = {}
    surveys: dict[float, Survey] = {}
    own: dict[float, Choice | None] = {}
    for alpha, (mean, rig) in means.items():
        try:
            outline, walls = model.outline(alpha), model.walls(d_star)
            check_clearance(outline, walls)
            field = flow_field(mean, rig, alpha, d_star, model, contour.min_frames)
            notes = mean.attrs["notes"] + check_stream(field, rig) + continuity_warnings(field)
            survey = Survey(field, outline, walls)
            own[alpha] = _own_choice(survey, contour)
        except CaseError as error:
            records[alpha] = failure(error)
        else:
            surveys[alpha], records[alpha] = survey, {"status": "ok", "warnings": notes}

    baseline = [0.0] if model.subtract_baseline and 0.0 in surveys else []
    for angles in _groups(surveys, own, contour):
        group = {alpha: surveys[alpha] for alpha in sorted({*angles, *baseline})}
        try:
            boxes = _boxes(list(group.values()), contour)
        except CaseError as error:
            records |= dict.fromkeys(angles, failure(f"together with its baseline, {error}"))
            continue
        for alpha, record in _measure(group, boxes, own, contour, bool(baseline)).items():
            if alpha in angles:
                notes = records[alpha]["warnings"] + [FLAGS[name] for name in record["flags"]]
                texts = {"warnings": "\n".join(notes), "flags": ", ".join(record["flags"])}
                records[alpha] |= record | texts
    return records


def _own_choice(survey: Survey, contour: Contour) -> Choice | None:
    """The rectangles that this field would have alone. A user's box can do without them."""
    if contour.box is None:
        return choose_contours([survey], contour.max_bridged)
    check_box(survey.field, np.array(contour.box), survey.wing, survey.walls, contour.max_bridged)
    try:
        return choose_contours([survey], 1.0)
    except CaseError:
        return None


def _groups(
    surveys: dict[float, Survey], own: dict[float, Choice | None], contour: Contour
) -> list[list[float]]:
    """The angles that share rectangles: all that can do so cleanly, then the rest one by one."""
    if contour.box is not None:
        return [list(surveys)] if surveys else []
    sound = [
        alpha
        for alpha, choice in own.items()
        if choice and not quality_flags(surveys[alpha], choice.boxes, 0.0, choice.unclean)
    ]
    try:
        if not sound or choose_contours([surveys[a] for a in sound], contour.max_bridged).unclean:
            sound = []
    except CaseError:
        sound = []
    return [sound] * bool(sound) + [[alpha] for alpha in surveys if alpha not in sound]


def _boxes(surveys: list[Survey], contour: Contour) -> Floats:
    if contour.box is None:
        return choose_contours(surveys, contour.max_bridged).boxes
    return neighbours(surveys, np.array(contour.box), contour.max_bridged)


def _measure(
    group: dict[float, Survey],
    boxes: Floats,
    own: dict[float, Choice | None],
    contour: Contour,
    subtract: bool,
) -> dict[float, Record]:
    fixed = contour.box is not None
    loops = {alpha: Loops(survey, boxes, fixed=fixed) for alpha, survey in group.items()}
    # The box that comes nearest to the reported values stands for the set.
    misses = sum(np.abs(loop.values - loop.gamma) for loop in loops.values())
    box = boxes[0 if fixed else np.argmin(np.round(misses, 10))]
    flags = {}
    for alpha, survey in group.items():
        choice = own[alpha]
        unclean = choice.unclean if choice else []
        found = quality_flags(survey, boxes[loops[alpha].core], loops[alpha].flux, unclean)
        flags[alpha] = [name for name in found if not (fixed and name == "no_clean_contour")]

    records = {}
    for alpha, survey in group.items():
        loop, base = loops[alpha], loops[0.0] if subtract and alpha != 0 else None
        records[alpha] = {
            "gamma_raw": loop.gamma,
            "flags": flags[alpha] + ["baseline"] * bool(base and flags[0.0]),
            "contours": 1 if fixed else len(boxes),
            "contour_spread": loop.values.std(),
            "bridged_fraction": loop.bridged,
            "net_flux": loop.flux,
            "uncertainty_sampling": loop.sampling,
            "sampling_freedom": loop.freedom,
            "uncertainty_contour": contour_error(loop, base),
            "uncertainty_bridging": bridging_size(loop, base),
            **dict(zip(("box_x0", "box_x1", "box_y0", "box_y1"), box, strict=True)),
            **{k: survey.field.attrs[k] for k in ("frames", "outlier_fraction", "sparse_fraction")},
            **_convergence(loop, survey.field.attrs["block_frames"]),
            "gamma_by_edge": _by_edge(survey, box, contour.max_bridged),
        }
        if base:
            records[alpha] |= {
                "gamma_baseline": base.gamma,
                "uncertainty_baseline": base.sampling,
                "baseline_freedom": base.freedom,
            }
    return records


def _convergence(loop: Loops, block_frames: list[int]) -> Record:
    """Γ* from the first so many frames, block by block."""
    frames = np.cumsum(block_frames, dtype=float)
    running = loop.gamma + np.cumsum(loop.series) * frames[-1] / frames
    room = (0, MAX_BLOCKS - frames.size)
    return {
        "running_frames": np.pad(frames, room, constant_values=np.nan),
        "running_gamma": np.pad(running, room, constant_values=np.nan),
    }


def _by_edge(survey: Survey, box: Floats, max_bridged: float) -> Floats:
    """Γ* as each edge in turn moves outward by each of `SHIFTS`."""
    boxes = (box + np.diag(OUTWARD)[:, None] * SHIFTS[:, None]).reshape(-1, 4)
    values = along_edges(survey.u, survey.v, survey.x, survey.y, boxes) @ CLOCKWISE
    with np.errstate(divide="ignore", invalid="ignore"):  # a box may shrink to nothing
        return np.where(permitted(survey, boxes, max_bridged), values, np.nan).reshape(4, -1)
