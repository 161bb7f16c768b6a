"""Place a Tecplot zone's cell-centred values at the centres of their cells."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from groundeffect.data.errors import DataError
from groundeffect.data.fields.gridding import Floats

NODES_PER_ELEMENT = {"lineseg": 2, "triangle": 3, "quadrilateral": 4, "tetrahedron": 4, "brick": 8}


def grid_corners(shape: tuple[int, int]) -> np.ndarray:
    """Return the four nodes of each cell of an ordered zone, in which I runs fastest."""
    nodes = np.arange(shape[0] * shape[1]).reshape(shape[::-1])
    corners = nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]
    return np.stack([each.ravel() for each in corners], axis=1)


def element_corners(words: Sequence[bytes], kind: str, elements: int, nodes: int) -> np.ndarray:
    """Return the nodes of each element, from a finite-element zone's connectivity list."""
    if kind not in NODES_PER_ELEMENT:
        raise DataError(
            "cell-centred values on polygons cannot be read; export the values at the nodes"
        )
    corners = np.array(words, float) - 1
    if (
        corners.size != elements * NODES_PER_ELEMENT[kind]
        or not np.isin(corners, np.arange(nodes)).all()
    ):
        raise DataError(
            f"the connectivity list does not describe the {elements} elements that the header "
            "gives, so the file is truncated or damaged; export it again"
        )
    return corners.astype(np.intp).reshape(elements, -1)


def at_centres(
    columns: Mapping[int, Floats], centred: Collection[int], corners: np.ndarray
) -> dict[int, Floats]:
    """Return every variable at the cells' centres. A nodal one is the mean over the corners."""
    # A triangle among quadrilaterals is written with one corner repeated.
    is_new = corners != np.roll(corners, 1, axis=1)
    weights = is_new / is_new.sum(axis=1, keepdims=True).clip(min=1)
    return {
        i: values if i in centred else np.sum(values[corners] * weights, axis=1)
        for i, values in columns.items()
    }
