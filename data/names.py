"""Identify the position, velocity and flag columns of a file from their names."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from .errors import DataError
from .text.lists import listed
from .units import find_unit

_POSITION = r"(?:pos(?:ition)?|coord(?:inate)?|grid|centroid)"
_VELOCITY = r"(?:vel(?:ocity)?|component|displacement)"
_AVG = r"(?:mean(?:of)?|avg|average)?"
_ROLES = {
    **{a: rf"{_POSITION}?{a}|{a}{_POSITION}" for a in "xyz"},
    **{
        c: rf"{_AVG}(?:{_VELOCITY}?(?:{c}|[uv]{a})|{_VELOCITY}{a}|[{c}{a}]{_VELOCITY}){_AVG}"
        for c, a in zip("uvw", "xyz", strict=True)
    },
}
# The names of vectors whose components are distinguished by a suffix: Points:0, U_1, UMean_x, dx.
_VECTORS = {
    "xyz": rf"points?|{_POSITION}s?|cellcent(?:er|re)s?|cc?",
    "uvw": rf"{_AVG}(?:[uv]|{_VELOCITY}(?:vectors?)?){_AVG}|d",
}
_DUPLICATE_SUFFIX = r"\s*\(([2-9]|[1-9]\d)\)"  # DaVis numbers a repeated name, as in position(2)
_FLAG_NAMES = {
    "valid": r"(?:is|vtk)?valid(?:vector|ity|flag|pointmask)?|good|typevector|vectortype|iblank",
    "invalid": r"(?:is)?(?:nan|invalid|masked|outlier|bad)",
    "flag": r".*(?:flags?|status|mask)|chc",  # non-zero may mean valid or invalid
}
FIELD_ROLES = ("x", "y", "u", "v")


class Label(NamedTuple):
    """A column heading: its text, its name in lower case without punctuation, and its unit."""

    text: str
    name: str
    unit: str | None


@lru_cache(maxsize=1024)  # every frame of a campaign has the same headings
def parse_label(text: str) -> Label:
    """Split a heading such as "x [mm]", "X mm", "x_mm" or "u/U_in" into a name and a unit."""
    text = text.strip(" \t\"'")
    if re.search(_DUPLICATE_SUFFIX, text):
        return parse_label(re.sub(_DUPLICATE_SUFFIX, "", text))._replace(text=text)
    # STAR-CCM+ puts a vector's component in brackets too.
    if part := re.fullmatch(r"(.*\S)\[([ijkxyz])\](.*)", text, re.IGNORECASE):
        axis = part[2].lower().translate(str.maketrans("ijk", "xyz"))
        return parse_label(f"{part[1]} {axis} {part[3]}")._replace(text=text)
    name, unit = text, None
    ratio = re.fullmatch(r"([xyzuvw])\s*/\s*([^\s\[(]+)(?:\s*[\[(][-–1 ]*[\])])?", text, re.I)
    if ratio:
        name, unit = ratio[1], ratio[2]
    elif brackets := re.findall(r"[\[(]([^\])]*)[\])]", text):
        name, unit = re.split(r"[\[(]", text)[0], brackets[-1].strip()
    elif (tail := re.fullmatch(r"(.+?)[\s_,/]+(\S+)", text)) and (found := find_unit(tail[2])):
        name, unit = tail[1], None if found.kind == "time" else tail[2]  # u_ms is not in ms
    # Vertical bars are kept, since "Velocity |V|" is not "Velocity v".
    return Label(text, re.sub(r"[^\w|]|_", "", name.lower()), unit or None)


def could_be(role: str, label: Label) -> bool:
    """Return whether a heading is one of the usual names for a role, such as "x" or "u"."""
    return bool(re.fullmatch(_ROLES[role], label.name))


def is_z(label: Label) -> bool:
    return bool(re.fullmatch(rf"{_ROLES['z']}|(?:{_VECTORS['xyz']})[2z]", label.name))


def axis_of(label: Label) -> int | None:
    """Return 0, 1 or 2 if the heading is that of a position or a velocity along x, y or z."""
    for role, axis in zip("xyzuvw", 2 * (0, 1, 2), strict=True):
        if could_be(role, label) and not re.search(_DUPLICATE_SUFFIX, label.text):
            return axis
    if match := re.fullmatch(rf"(?:{'|'.join(_VECTORS.values())})([0-2xyz]?)", label.name):
        repeat = re.search(_DUPLICATE_SUFFIX, label.text)
        return int(repeat[1]) - 1 if repeat else "012xyz".index(match[1]) % 3
    return None


def find_roles(labels: Sequence[Label], chosen: Mapping[str, str | int]) -> dict[str, int]:
    """Return the column index of each role (x, y, z, u, v or w) that is present.

    `chosen` is the user's `columns` setting, which gives a column by its name or by its number,
    counted from 1. It may also name a `valid` or `invalid` flag, and the Reynolds stresses.
    """
    return dict(_find_roles(tuple(labels), tuple(chosen.items())))


@lru_cache(maxsize=64)
def _find_roles(
    labels: tuple[Label, ...], choices: tuple[tuple[str, str | int], ...]
) -> dict[str, int]:
    chosen = dict(choices)
    roles = {role: _find_chosen(labels, choice) for role, choice in chosen.items()}
    others = {role: index for role, index in roles.items() if role not in FIELD_ROLES}
    for role, pattern in _ROLES.items():
        if role in roles:
            continue
        found = [
            i
            for i, label in enumerate(labels)
            if re.fullmatch(pattern, label.name) and i not in roles.values()
        ]
        if role in "uv":  # next to Vx and Vy, a column named V is their magnitude
            found = [i for i in found if labels[i].name[1:] in ("x", "y")] or found
        if len(found) > 1 and role in FIELD_ROLES:
            found = _prefer_calibrated(labels, found, role)
        if found:
            roles[role] = found[0]
    for axes in _VECTORS:
        if not {*axes[:2]} <= roles.keys():
            _add_components(labels, axes, roles)
    if {*"xzuw"} <= roles.keys() and "y" not in roles and not {"v", "y"} & chosen.keys():
        return {role: roles[other] for role, other in zip("xyuv", "xzuw", strict=True)} | others
    if not {*FIELD_ROLES} <= roles.keys():
        raise _unrecognised(labels, roles)
    if len({roles[role] for role in FIELD_ROLES}) < len(FIELD_ROLES):
        raise DataError(
            "`columns` uses the same column for two of x, y, u and v; name four different columns"
        )
    _refuse_other_plane(labels, roles, chosen)
    return roles


def _refuse_other_plane(
    labels: Sequence[Label], roles: Mapping[str, int], chosen: Mapping[str, str | int]
) -> None:
    """Require the user to name the velocity component along z, if z is taken as an axis.

    In an x-z plane the velocity along the second axis is w, although the file has a v too.
    """
    if "w" not in roles:
        return
    for axis, component in ("xu", "yv"):
        position, third = labels[roles[axis]], labels[roles["w"]]
        if is_z(position) and component not in chosen:
            raise DataError(
                f"`columns` takes {position.text!r} as {axis}, but does not say which velocity "
                f"component lies along that axis. If the component is {third.text!r}, add "
                f'{component} = "{third.text}" to `columns`'
            )


def find_positions(labels: Sequence[Label]) -> tuple[int, int] | None:
    """Return the column indices of x and y, or None if the names do not identify x, y, u and v."""
    try:
        roles = find_roles(labels, {})
    except DataError:
        return None
    return roles["x"], roles["y"]


def find_flags(labels: Sequence[Label], roles: Mapping[str, int]) -> list[tuple[str, int]]:
    """Return the meaning and the index of each column of validity flags.

    The meaning is "valid", "invalid", or "flag" if the name does not tell. If the user named any
    such columns, only those are returned.
    """
    if chosen := [(role, roles[role]) for role in _FLAG_NAMES if role in roles]:
        return chosen
    meanings = {
        i: next((role for role in _FLAG_NAMES if re.fullmatch(_FLAG_NAMES[role], label.name)), None)
        for i, label in enumerate(labels)
        if i not in roles.values()
    }
    return [(role, i) for role in _FLAG_NAMES for i in meanings if meanings[i] == role]


def _add_components(labels: Sequence[Label], axes: str, roles: dict[str, int]) -> None:
    """Fill the roles that are still missing from a vector's components, such as U_0 and U_1."""
    vectors: dict[str, dict[str, int]] = {}
    for i, label in enumerate(labels):
        if match := re.fullmatch(rf"({_VECTORS[axes]})([0-2xyz]?)", label.name):
            repeat = re.search(_DUPLICATE_SUFFIX, label.text)
            suffix = match[2] or f"({repeat[1] if repeat else 1})"
            vectors.setdefault(match[1], {})[suffix] = i
    # Numbered components must start at 0, since u1 and u2 could be two estimates of u.
    found = [
        [parts[suffix] for suffix in suffixes if suffix in parts]
        for parts in vectors.values()
        for suffixes in (("0", "1", "2"), ("x", "y", "z"), ("(1)", "(2)", "(3)"))
        if {*suffixes[:2]} <= parts.keys()
    ]
    # If one of the two components is already identified, it must belong to the same vector.
    found = [
        indices
        for indices in found
        if all(roles.get(role, i) == i for role, i in zip(axes[:2], indices, strict=False))
    ]
    if len(found) > 1:
        raise DataError(
            f"the columns {_listing([labels[indices[0]] for indices in found])} could each be "
            f'{axes[0]}; choose one with columns = {{{axes[0]} = "<name>", {axes[1]} = "<name>"}}'
        )
    for indices in found:
        for role, i in zip(axes, indices, strict=False):
            if i not in roles.values():
                roles.setdefault(role, i)


def _unrecognised(labels: Sequence[Label], roles: Mapping[str, int]) -> DataError:
    """Return an error that lists the headings and shows how to set `columns`, without guessing."""
    missing = [role for role in FIELD_ROLES if role not in roles]
    line = ", ".join(f'{role} = "<name>"' for role in missing)
    either = listed(missing, "or")
    return DataError(
        f"found no {either} among {_listing(labels)}. If the file has other names for them, set "
        f"columns = {{{line}}} under [data]. If it is not a vector field, export the vector field"
    )


def _prefer_calibrated(labels: Sequence[Label], found: list[int], role: str) -> list[int]:
    """Choose among several columns for one role: physical units first, then pixels.

    A column without a unit, such as a grid index, is never chosen.
    """
    wanted = ("length", "pixel") if role in "xy" else ("speed", "pixel/s", "length", "pixel")
    kinds = {i: unit.kind for i in found if (unit := find_unit(labels[i].unit or ""))}
    for kind in wanted:
        best = [i for i in kinds if kinds[i] == kind]
        names, units = {labels[i].name for i in best}, {labels[i].unit for i in best}
        if len(names) == 1 and len(units) == len(best):  # one quantity in several units
            return best
        if best:
            break
    raise DataError(
        f"the columns {_listing([labels[i] for i in found])} could each be {role}; choose one "
        f'with columns = {{{role} = "<name>"}}'
    )


def _find_chosen(labels: Sequence[Label], choice: str | int) -> int:
    """Return the index of the column that the user gave by name or by number."""
    if isinstance(choice, int):
        found = [choice - 1] if 1 <= choice <= len(labels) else []
    else:
        found = [i for i, label in enumerate(labels) if label.text == choice]
        found = found or [i for i, x in enumerate(labels) if x.text.lower() == choice.lower()]
        found = found or [i for i, x in enumerate(labels) if x.name == parse_label(choice).name]
    if len(found) != 1:
        raise DataError(
            f"`columns` asks for {choice!r}, which matches {len(found) or 'none'} of "
            f"{_listing(labels)}; give one column's full name, or its number counted from 1"
        )
    return found[0]


def _listing(labels: Sequence[Label]) -> str:
    return ", ".join(repr(label.text[:40]) for label in labels[:40]) or "the file's contents"
