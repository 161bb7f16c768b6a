"""Which columns hold the field, where their values must settle what their names leave open."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

import numpy as np

from groundeffect.data.errors import DataError
from groundeffect.data.names import FIELD_ROLES, Label, could_be, find_roles, is_z

Values = Callable[[int], np.ndarray]  # of a column, by its index; a stack gives its first frame

ROUNDING = 0.01  # of the greatest speed, as in a table of three digits
FLAT = 1e-6  # of the field's extent; a coordinate that varies by less is constant
OTHER_PLANES = {"y": "xzuw", "x": "yzvw"}  # by the coordinate that is constant


def roles_in(
    labels: Sequence[Label], values: Values, chosen: Mapping[str, str | int], notes: list[str]
) -> dict[str, int]:
    """As `find_roles`, without a column of speeds, and in whichever plane the points span."""
    speeds = _magnitudes(labels, values)
    names = [x._replace(name="") if i in speeds else x for i, x in enumerate(labels)]
    roles = find_roles(names, chosen)
    for role in "uv":
        if roles[role] in speeds:
            raise DataError(
                f"`columns` takes {labels[roles[role]].text!r} as {role}, but that is the "
                "velocity's magnitude; name the component, or leave it out"
            )
    if {"z", "w"} <= roles.keys() and not {*FIELD_ROLES} & chosen.keys():
        extent = {axis: np.ptp(values(roles[axis])) for axis in "xyz"}
        for constant, plane in OTHER_PLANES.items():
            if extent[constant] < FLAT * extent["z"]:
                taken = {role: roles[own] for role, own in zip("xyuv", plane, strict=True)}
                roles = roles | taken | {"z": roles[constant]}
                break
    if "y" not in chosen and is_z(labels[roles["y"]]):
        x, y = (labels[roles[axis]].text for axis in "xy")
        notes.append(f"its plane is that of {x} and {y}, which are called x and y from here on")
    return roles


def _magnitudes(labels: Sequence[Label], values: Values) -> set[int]:
    """Any column that is named as a component, but is the length of two or three others."""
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
            miss = np.abs(column - length)[known]
            # It must be nearer to their length than to any one of them.
            nearest = min(np.abs(column - np.abs(part))[known].mean() for part in parts)
            if miss.max() < ROUNDING * length[known].max() and miss.mean() < nearest / 2:
                found.add(i)
    return found
