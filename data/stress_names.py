"""Recognise the headings under which PIV programs and flow solvers store Reynolds stresses."""

import re
from functools import lru_cache
from typing import NamedTuple

from .names import axis_of, parse_label
from .units import find_unit, relative_unit, square_root_of_unit

STRESSES = ("stress_uu", "stress_vv", "stress_uv")
NO_UNIT = ("", "-", "–", "1", "unknown")

# Headings are matched in lower case, without spaces or punctuation. These words may stand anywhere.
_ANY = (
    r"(?:reynolds|rey|re|stress(?:es)?|normal|shear|resolved|turbulent|mean|avg|average|bar|"
    r"overline|[lr]angle|prime|p|fluct(?:uation)?|of|and|velocity|vel|component)*"
)
# A velocity component: u, Vx, Velocity[i] or x-velocity. One of the groups captures the axis.
_COMPONENT = r"(?:[uv]([xyz])|vel(?:ocity)?([xyzijk])|([xyz])vel(?:ocity)?|([uvw]))"
_RMS = r"(?:rmse?|std|std?dev|standarddeviation|sd|sigma|σ)"
_VARIANCE = r"var(?:iance)?"
_TENSOR = r"(?:uprime2mean|(?:turbulenceproperties)?rs?|(?:rey?|reynolds)(?:normal|shear)?stress)"
_PRODUCTS = (
    rf"{_ANY}(?:r|rs|cov(?:ar(?:iance)?)?)?{_ANY}{_COMPONENT}{_ANY}{_COMPONENT}{_ANY}",
    rf"{_TENSOR}r?([xyz1-3])([xyz1-3])",
    r"([xyz])([xyz])reynoldsstress",
)
_AXES = dict(zip("xyzuvwijk123", 4 * (0, 1, 2), strict=True))


class StressName(NamedTuple):
    """What a heading says about the Reynolds stress in its column."""

    # The two velocity components, as 0, 1 or 2 for x, y or z. None for a numbered component.
    axes: tuple[int, int] | None
    number: int | None = None  # the component's position in a tensor, as in UPrime2Mean:3
    is_rms: bool = False  # the column contains the square root of a normal stress
    sign: int = 1  # −1 for a heading such as -u'v'
    unit: str | None = None


@lru_cache(maxsize=1024)  # every frame of a campaign has the same headings
def parse_stress(heading: str) -> StressName | None:
    """Return the stress that a heading names, such as "u'v' [m²/s²]", or None if it names none."""
    label = parse_label(heading)
    if axis_of(label) is not None and relative_unit(label.unit or "", "u"):
        return None  # a velocity divided by the free-stream speed, such as u/U
    for cut in re.finditer(r"[\s_,/\[(]", heading):
        name, tail = heading[: cut.start()], heading[cut.start() :].strip()
        unit = _unit_in(tail)
        if unit is not None and (found := _without_unit(name)):
            return found._replace(unit=unit)
    return _without_unit(heading)


def _unit_in(tail: str) -> str | None:
    """Return the unit with which a heading ends, or None if the tail is not a unit."""
    tail = re.sub(r"(?<=\S)\s*[\[(][-–1 ]*[\])]$", "", tail)  # as in uu/U² [-]
    bracketed = tail[:1] + tail[-1:] in ("[]", "()")
    unit = (tail[1:-1] if bracketed else tail.lstrip("_,/")).strip()
    is_speed = find_unit(unit) or re.match("/ *[uUV]", tail)
    return unit if bracketed or is_speed or square_root_of_unit(unit) else None


def _without_unit(text: str) -> StressName | None:
    if re.search("/ *[UV]", text):  # a ratio, and not a product
        return None
    sign = -1 if re.match(r"[\s<⟨$]*(?:[-−–]|minus)", text, re.IGNORECASE) else 1
    name = re.sub(r"[\W_]|^minus", "", text.lower().replace("²", "2"))
    for pattern in _PRODUCTS:
        if match := re.fullmatch(pattern, name):
            first, second = sorted(_axes(match))
            return StressName((first, second), sign=sign)
    if match := re.fullmatch(rf"{_TENSOR}([0-8])", name):
        return StressName(None, int(match[1]), sign=sign)

    # Without a prime or a power, u2 may well be a component of the velocity.
    square = "2" if re.search(r"['′^²]|\*\*|prime", text.lower()) else _VARIANCE
    for statistic, is_rms in ((_RMS, True), (rf"(?:{_VARIANCE}|{square})", False)):
        for first_part, second_part in ((statistic, _COMPONENT), (_COMPONENT, statistic)):
            if match := re.fullmatch(rf"{_ANY}{first_part}{_ANY}{second_part}{_ANY}", name):
                (axis,) = _axes(match)
                return StressName((axis, axis), is_rms=is_rms, sign=sign)
    return None


def _axes(match: re.Match[str]) -> list[int]:
    return [_AXES[letter] for letter in match.groups() if letter]
