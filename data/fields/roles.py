"""Identify the columns of x, y, u and v, using their values where their names are ambiguous."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

import numpy as np

from groundeffect.data.errors import DataError
from groundeffect.data.names import FIELD_ROLES, Label, axis_of, could_be, find_roles, is_z
from groundeffect.data.stress_names import parse_stress

Values = Callable[[int], np.ndarray]  # returns a column by its index; of a stack, the first frame

MAGNITUDE_TOLERANCE = 0.01  # as a fraction of the greatest speed, as in a table with three digits
# A coordinate is constant if it varies by less than this fraction of the range of z.
CONSTANT_COORDINATE_RATIO = 1e-6
OTHER_PLANES = {"y": "xzuw", "x": "yzvw"}  # keyed by the coordinate that is constant


def roles_in(
    labels: Sequence[Label], values: Values, chosen: Mapping[str, str | int], notes: list[str]
) -> dict[str, int]:
    """Return the column index of each role, as `find_roles` does, but check the values too.

    A column that contains the velocity's magnitude is never taken as a component. If the points lie
    in an x-z or y-z plane, the axes of that plane become x and y.
    """
    speeds = _magnitudes(labels, values)
    names = [
        label._replace(name="") if i in speeds or _is_mistakable_stress(label) else label
        for i, label in enumerate(labels)
    ]
    roles = find_roles(names, chosen)
    for role in "uv":
        if roles[role] in speeds:
            raise DataError(
                f"`columns` takes {labels[roles[role]].text!r} as {role}, but that column is the "
                f"velocity's magnitude; name the component instead, or leave {role} out of "
                "`columns`"
            )
    if {"z", "w"} <= roles.keys() and not {*FIELD_ROLES} & chosen.keys():
        extent = {axis: np.ptp(values(roles[axis])) for axis in "xyz"}
        for constant, plane in OTHER_PLANES.items():
            if extent[constant] < CONSTANT_COORDINATE_RATIO * extent["z"]:
                taken = {role: roles[own] for role, own in zip("xyuv", plane, strict=True)}
                roles = roles | taken | {"z": roles[constant]}
                break
    if "y" not in chosen and is_z(labels[roles["y"]]):
        x, y = (labels[roles[axis]].text for axis in "xy")
        notes.append(
            f"the field lies in the plane of {x} and {y}. These axes are called x and y in all "
            "settings and results"
        )
    return roles


def _is_mistakable_stress(label: Label) -> bool:
    """Return whether a stress has a heading that reads as a velocity's, such as "u (rms)"."""
    return parse_stress(label.text) is not None and axis_of(label) is not None


def _magnitudes(labels: Sequence[Label], values: Values) -> set[int]:
    """Return the columns that are named like a component but are the magnitude of 2 or 3 others."""
    named = {role: [i for i, x in enumerate(labels) if could_be(role, x)] for role in "uvw"}
    if max(map(len, named.values())) < 2:
        return set()
    columns = {i: values(i) for indices in named.values() for i in indices}
    found = set()
    for i, column in columns.items():
        others = [each for j, each in columns.items() if j != i and each.shape == column.shape]
        for parts in (*combinations(others, 2), *combinations(others, 3)):
            length = np.linalg.norm(parts, axis=0)
            known = np.isfinite(length + column)
            if not known.any() or (column[known] < 0).any():
                continue
            residual = np.abs(column - length)[known]
            # The column must be closer to their magnitude than to any one of the components.
            nearest = min(np.abs(column - np.abs(part))[known].mean() for part in parts)
            if (
                residual.max() < MAGNITUDE_TOLERANCE * length[known].max()
                and residual.mean() < nearest / 2
            ):
                found.add(i)
    return found
