"""How the circulation changes as one edge of a box moves."""

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.field.survey import Survey
from groundeffect.pipeline.geometry import Box, Edge
from groundeffect.pipeline.variables import EDGE_SHIFTS

from .box_checks import permitted
from .line_integrals import circulations


def gamma_by_edge(survey: Survey, box: Box, max_bridged: float) -> Floats:
    """Γ* with each edge in turn moved outward, as (edge, edge_shift). NaN where not permitted."""
    moved = np.tile(np.array(box), (len(Edge), EDGE_SHIFTS.size, 1))
    for edge in Edge:
        moved[edge, :, edge] += edge.outward * EDGE_SHIFTS
    boxes = moved.reshape(-1, len(Edge))
    values = circulations(survey.u, survey.v, survey.x, survey.y, boxes)
    with np.errstate(divide="ignore", invalid="ignore"):  # a box may shrink to nothing
        values = np.where(permitted(survey, boxes, max_bridged), values, np.nan)
    return values.reshape(len(Edge), EDGE_SHIFTS.size)
