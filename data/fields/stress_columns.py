"""Find the Reynolds stresses that are stored with a mean velocity, and convert their units.

Stresses that cannot be identified with certainty are left out with a warning. The mean velocity is
still read, and the drag then allows for the missing stresses.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from groundeffect.data.names import Label, axis_of, parse_label
from groundeffect.data.stress_names import NO_UNIT, STRESSES, StressName, parse_stress
from groundeffect.data.units import find_unit, square_root_of_unit

from .gridding import Floats

# The orders in which programs number the components of a symmetric tensor.
TENSOR_ORDERS = {
    "ParaView": ("xx", "yy", "zz", "xy", "yz", "xz"),
    "OpenFOAM": ("xx", "xy", "xz", "yy", "yz", "zz"),
}
FULL_TENSOR_ORDER = tuple(first + second for first in "xyz" for second in "xyz")
# An order is accepted only if the other order gives negative variances this many times as large.
MIN_ORDER_MARGIN = 5.0
_EXAMPLE = 'columns = {stress_uu = "<name>", stress_vv = "<name>", stress_uv = "<name>"}'


class StatedStress(NamedTuple):
    """One Reynolds stress as a file stores it. An RMS value has been squared."""

    heading: str
    values: Any  # of the same shape as u
    # The unit of speed in whose square the values are, or None if that is the velocity's own unit.
    speed_unit: str | None


class _NotUsable(Exception):
    """The file contains Reynolds stresses that cannot be used. The message says why."""


def not_used_note(why: str) -> str:
    return f"the file's Reynolds stresses are not used, because {why}"


def stated_stresses(
    labels: Sequence[Label],
    roles: Mapping[str, int],
    values: Callable[[int], Any],
    notes: list[str],
) -> dict[str, StatedStress]:
    """Return the stresses in the plane of u and v. ⟨u′v′⟩ may be absent; the others may not.

    `roles` gives the columns of u and v, and of any stress that the user has named. `values`
    returns a column by its index, or None if it does not lie on the same points as u.
    """
    chosen = {name: roles[name] for name in STRESSES if name in roles}
    parsed = ((i, parse_stress(label.text)) for i, label in enumerate(labels))
    named = {i: stress for i, stress in parsed if stress and i not in roles.values()}
    if named and _is_snapshot_beside_mean(labels, roles["u"]):
        named = {}
    named = {i: stress for i, stress in named.items() if values(i) is not None}
    try:
        if len(chosen) < len(STRESSES) and named:
            named = _with_tensor_order(named, values)
            chosen = _in_plane(labels, roles, named, skip=chosen) | chosen
        if not {"stress_uu", "stress_vv"} & chosen.keys():
            return {}
        if not {"stress_uu", "stress_vv"} <= chosen.keys():
            raise _NotUsable(
                "only one of ⟨u′u′⟩ and ⟨v′v′⟩ was found, and both are needed; name them with "
                f"{_EXAMPLE}"
            )
        return {name: _stated(labels[i], values(i)) for name, i in chosen.items()}
    except _NotUsable as problem:
        notes.append(not_used_note(str(problem)))
        return {}


def least_principal_stress(uu: Floats, vv: Floats, uv: Floats) -> Floats:
    """Return the smaller eigenvalue of the stress tensor. It is a variance, so never negative."""
    return np.asarray((uu + vv) / 2 - np.hypot((uu - vv) / 2, uv))


def _is_snapshot_beside_mean(labels: Sequence[Label], u: int) -> bool:
    """Return whether u is an instantaneous velocity, in a file that also contains the mean.

    The stresses then belong to that mean, as in OpenFOAM's U, UMean and UPrime2Mean.
    """
    means = [
        i
        for i, label in enumerate(labels)
        if re.search("mean|avg|average", label.name) and axis_of(label) is not None
    ]
    return bool(means) and u not in means


def _in_plane(
    labels: Sequence[Label],
    roles: Mapping[str, int],
    named: Mapping[int, StressName],
    skip: Mapping[str, int],
) -> dict[str, int]:
    """Return the column of each stress in the plane of the field, which may be x-z or y-z."""
    along = []
    for default, (component, position) in enumerate(zip("uv", "xy", strict=True)):
        axes = (axis_of(labels[roles[role]]) for role in (component, position))
        along.append(next((axis for axis in axes if axis is not None), default))
    u, v = along
    found = {}
    for name, axes_of_stress in zip(STRESSES, ((u, u), (v, v), tuple(sorted(along))), strict=True):
        columns = [i for i, stress in named.items() if stress.axes == axes_of_stress]
        if columns and name not in skip:
            found[name] = _best_of(columns, labels, named)
    return found


def _best_of(columns: list[int], labels: Sequence[Label], named: Mapping[int, StressName]) -> int:
    """Choose among columns of one stress: lengths before pixels, then a variance before an RMS."""

    def rank(i: int) -> tuple[bool, bool]:
        return bool(re.search("pi?x", _unit_of(labels[i]) or "", re.IGNORECASE)), named[i].is_rms

    best = [i for i in columns if rank(i) == min(map(rank, columns))]
    if len({_unit_of(labels[i]) for i in best}) < len(best):  # not one stress in several units
        headings = " and ".join(repr(labels[i].text[:40]) for i in best[:3])
        raise _NotUsable(f"{headings} could each be the same stress; choose with {_EXAMPLE}")
    return best[0]


def _with_tensor_order(
    named: dict[int, StressName], values: Callable[[int], Any]
) -> dict[int, StressName]:
    """Give axes to a tensor's numbered components, in the order that makes its variances positive.

    ParaView and OpenFOAM both write names such as UPrime2Mean_3, but in different orders.
    """
    numbered = [(stress.number, i) for i, stress in named.items() if stress.number is not None]
    columns = [i for _, i in sorted(numbered)]
    by_axes = {i: stress for i, stress in named.items() if stress.axes}
    if [number for number, _ in sorted(numbered)] == list(range(len(FULL_TENSOR_ORDER))):
        order: Sequence[str] = FULL_TENSOR_ORDER
    elif [number for number, _ in sorted(numbered)] == list(range(6)):
        parts = [np.nan_to_num(np.asarray(values(i), float)) for i in columns]
        if not np.any(parts):
            return by_axes
        ranked = sorted((_impossibility(parts, each), each) for each in TENSOR_ORDERS.values())
        (least, order), (other, _) = ranked
        if not MIN_ORDER_MARGIN * least < other:
            raise _NotUsable(
                f"the order of the tensor's six components is not clear; name them with {_EXAMPLE}"
            )
    else:
        return by_axes
    for i, letters in zip(columns, order, strict=True):
        if letters[0] <= letters[1]:
            by_axes[i] = named[i]._replace(axes=("xyz".index(letters[0]), "xyz".index(letters[1])))
    return by_axes


def _impossibility(parts: Sequence[Floats], order: Sequence[str]) -> float:
    """Return the sum of the negative variances that the tensor has, in any plane, in this order."""
    tensor = dict(zip(order, parts, strict=True))
    planes = ((tensor[a + a], tensor[b + b], tensor[a + b]) for a, b in combinations("xyz", 2))
    return float(sum(-least_principal_stress(*plane).clip(max=0).sum() for plane in planes))


def _unit_of(label: Label) -> str | None:
    """Return a stress's unit, from an attribute or a row of units, or else from its heading."""
    stress, plain = parse_stress(label.text), parse_label(label.text)
    if label.unit != plain.unit:
        return label.unit
    if stress:
        return stress.unit
    bracketed = re.search(r"\[(.*)\]\s*$", label.text)  # it may have round brackets inside it
    return bracketed[1] if bracketed else label.unit


def _stated(label: Label, values: Any) -> StatedStress:
    if values is None:
        raise _NotUsable(f"{label.text!r} does not lie on the same points as the velocity")
    stress, unit = parse_stress(label.text), _unit_of(label)
    # A column that the user has named may have any heading. Its unit then shows if it is an RMS.
    is_rms = stress.is_rms if stress else bool(find_unit(unit or ""))
    speed_unit = unit if is_rms or unit is None or unit in NO_UNIT else square_root_of_unit(unit)
    if unit and not speed_unit:
        raise _NotUsable(
            f"{label.text!r} is in {unit!r}, which is not the square of a speed; export the "
            "stresses in m²/s² (divide stresses in Pa by the density)"
        )
    values = values.astype(float)
    values = values**2 if is_rms else values * (stress.sign if stress else 1)
    return StatedStress(label.text, values, speed_unit)
